# SPDX-License-Identifier: GPL-3.0-or-later
"""The rows of `gr_cibs bench`. Private."""
