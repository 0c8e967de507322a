# SPDX-License-Identifier: GPL-3.0-or-later
"""Block-spread CDMA for GNU Radio: many transmitters on one band, separated exactly."""

try:
    from .cibs_python import *  # noqa: F401, F403
    from .cibs_python import __version__  # noqa: F401
except ImportError as error:
    if "unknown base type" not in str(error):
        raise
    raise ImportError(
        f"gr-cibs and GNU Radio were built with different pybind11 versions or compilers ({error})."
        " Rebuild gr-cibs with the pybind11 that `gnuradio-config-info --pybind` names."
    ) from error

from .channel_file import read_channels  # noqa: F401
