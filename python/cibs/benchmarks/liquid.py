# SPDX-License-Identifier: GPL-3.0-or-later
"""liquid-dsp's OFDM receiver on its own uncoded QPSK frames, with its default framing."""

import ctypes
from ctypes import c_int, c_uint, c_void_p

import numpy as np

from .harness import Job, Samples, Unavailable, noise

_SUBCARRIERS, _PREFIX, _TAPER = 64, 16, 4
_CALLBACK = ctypes.CFUNCTYPE(c_int, c_void_p, c_int, c_void_p, c_uint, c_int)


def receiver(payload: Samples) -> Job:
    try:
        library = ctypes.CDLL("libliquid.so.1")
    except OSError:
        raise Unavailable("it needs liquid-dsp (Debian: libliquid1)") from None
    library.ofdmflexframegen_create.restype = library.ofdmflexframesync_create.restype = c_void_p
    sizes = (_SUBCARRIERS, _PREFIX, _TAPER, None)

    names = (
        library.liquid_getopt_str2crc(b"crc32"),
        library.liquid_getopt_str2fec(b"none"),
        library.liquid_getopt_str2fec(b"none"),
        library.liquid_getopt_str2mod(b"qpsk"),
    )
    sender = c_void_p(library.ofdmflexframegen_create(*sizes, (c_uint * 4)(*names)))
    library.ofdmflexframegen_assemble(sender, bytes(14), payload.tobytes(), payload.size)
    parts, ended = [], False
    while not ended:
        parts.append(np.zeros(_SUBCARRIERS + _PREFIX, np.complex64))
        ended = library.ofdmflexframegen_write(
            sender, c_void_p(parts[-1].ctypes.data), parts[-1].size
        )
    library.ofdmflexframegen_destroy(sender)
    samples = np.tile(np.pad(np.concatenate(parts), 80), 8)
    samples += 0.01 * noise(samples.size)

    def run(repeats: int, callback: object = None) -> int:
        synchronizer = c_void_p(library.ofdmflexframesync_create(*sizes, callback, None))
        for _ in range(repeats):
            library.ofdmflexframesync_execute(
                synchronizer, c_void_p(samples.ctypes.data), samples.size
            )
        library.ofdmflexframesync_destroy(synchronizer)
        return repeats * int(samples.size)

    found = []

    def keep(_header: int, _header_valid: int, data: int, length: int, valid: int) -> int:
        found.append(valid and ctypes.string_at(data, length) == payload.tobytes())
        return 0

    run(1, _CALLBACK(keep))
    if found != [True] * 8:
        raise RuntimeError("ofdmflexframesync gave wrong output, so its speed means nothing")
    return run
