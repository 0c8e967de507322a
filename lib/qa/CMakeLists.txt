# SPDX-License-Identifier: GPL-3.0-or-later
pkg_check_modules(CPPUNIT REQUIRED IMPORTED_TARGET cppunit)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(core_tests ${sources})
target_link_libraries(core_tests PRIVATE cibs_internal PkgConfig::CPPUNIT)
target_link_options(core_tests PRIVATE LINKER:--wrap=malloc,--wrap=aligned_alloc)
