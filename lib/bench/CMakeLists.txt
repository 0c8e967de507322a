# SPDX-License-Identifier: GPL-3.0-or-later
# The compiled loops that `gr_cibs bench` times.
file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_python_module(_bench ${sources})
target_precompile_headers(_bench REUSE_FROM cibs_python)
