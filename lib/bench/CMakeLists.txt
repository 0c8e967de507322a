# SPDX-License-Identifier: GPL-3.0-or-later
# The compiled loops that `gr_cibs bench` times.
file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_python_module(_bench ${sources})
# The static core supplies only what libcibs hides.
target_link_libraries(_bench PRIVATE gnuradio::gnuradio-fft cibs cibs_internal)
target_link_options(_bench PRIVATE LINKER:--exclude-libs,ALL)
set_source_files_properties(baselines.cc PROPERTIES COMPILE_OPTIONS -O3)
