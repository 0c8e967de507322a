# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx says at the end: each user's result, and where decoding stopped."""

import math
from typing import Any, Optional, Sequence

from gnuradio import cibs

from . import output
from .rx_files import UserFile

Stats = dict[str, Any]
_SETTINGS = "--waveform, --preset and the frame flags"


def print_users(stats: Stats, files: Sequence[UserFile]) -> None:
    rows = [
        [
            file.user,
            file.packets,
            f"{file.missing}{'' if file.ended else ' + end'}",
            file.bytes,
            f"{user['snr_db']:.1f}",
            round(user["offset_hz"]),
            "DAMAGED" if file.faults else "whole",
            file.path,
        ]
        for file, user in zip(files, stats["users"])
        if file.heard
    ]
    if rows:
        headings = ["user", "packets", "missing", "bytes", "SNR dB", "offset Hz", "state", "file"]
        output.print_table(headings, rows, ">>>>>><<")


def judge(
    stats: Stats, files: Sequence[UserFile], awaited: set[int], cut: Optional[str]
) -> tuple[list[str], bool]:
    """Returns the warnings, and whether all that was heard or awaited came whole."""
    warnings = []
    if cut or stats["truncated"]:
        warnings.append(f"the samples are truncated: {cut or 'they end inside a frame'}")
    if stats["gaps"]:
        warnings.append(f"the radio lost samples {stats['gaps']} times; try a lower --chip-rate")
    if stats["invalid"]:
        warnings.append("some samples are NaN, infinite or huge; check the sample type")
    failures = []
    for file, user in zip(files, stats["users"]):
        if user["version_errors"]:
            failures.append(
                f"user {file.user}: {user['version_errors']} frames have frame version"
                f" {user['version']}, but this gr-cibs knows only {cibs.FRAME_VERSION}"
            )
        if file.faults:
            failures.append(f"user {file.user}: {file.describe_faults()} (see {file.note})")
        elif not file.heard and (user["frames"] > user["header_errors"] or file.user in awaited):
            failures.append(f"user {file.user}: no packet came ({_counts([user])})")
        elif not file.heard and user["frames"] and any(other.heard for other in files):
            warnings.append(f"user {file.user} may be there, but too weak ({_counts([user])})")
    if not any(file.heard for file in files):
        failures.append(f"nothing decoded: {_diagnosis(stats)}")
    if failures:
        failures.append(
            f"{stats['samples']} samples, level {stats['level_db']:.1f} dBFS, {stats['clipped']}"
            f" near clipping, {stats['detections']} detections, {_counts(stats['users'])}"
        )
    return warnings + failures, not failures


def _total(users: Sequence[Stats], key: str) -> int:
    return sum(user[key] for user in users)


def _counts(users: Sequence[Stats]) -> str:
    return (
        f"{_total(users, 'frames')} frames, {_total(users, 'header_errors')} bad headers,"
        f" {_total(users, 'crc_errors')} CRC errors"
    )


def _diagnosis(stats: Stats) -> str:
    """Names the furthest stage that was reached."""
    users = stats["users"]
    clipping = "; if the radio clips, lower --gain" if stats["clipped"] else ""
    if _total(users, "version_errors"):
        return "the frame version is unknown; use the sender's version of gr-cibs"
    if _total(users, "crc_errors"):
        return f"headers are read, but payloads fail their CRC; the signal is too weak{clipping}"
    if _total(users, "frames") > _total(users, "header_errors"):
        return "frames are read, but no packet is complete"
    if _total(users, "frames"):
        return f"frames are found, but no header is valid; check {_SETTINGS}{clipping}"
    if stats["truncated"] and not stats["frames"]:
        return "the samples end before the first frame does"
    if stats["detections"]:
        return f"preambles are detected, but no user's training; check {_SETTINGS}{clipping}"
    if not math.isfinite(stats["level_db"]):
        return "the input is silent; check the sender, --antenna and --gain"
    return f"no preamble is detected; check the frequency, the rates and the sample type{clipping}"
