# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate curves by Monte Carlo, with no flowgraph. docs/ber.md is the manual."""

from .engine import Stop, simulate
from .results import Curve, Point
from .setup import Paths, Setup
from .theory import closed_form

__all__ = ["Curve", "Paths", "Point", "Setup", "Stop", "closed_form", "simulate"]
