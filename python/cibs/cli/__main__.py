# SPDX-License-Identifier: GPL-3.0-or-later
"""`python -m gnuradio.cibs.cli` is gr_cibs."""

import sys

from . import main

sys.exit(main())
