# SPDX-License-Identifier: GPL-3.0-or-later
find_package(SoapySDR CONFIG QUIET)
if(NOT SoapySDR_FOUND)
    message(STATUS "SoapySDR is absent, so the virtual radio is not built")
    return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(cibs_virtual_radio MODULE ${sources})
target_link_libraries(cibs_virtual_radio PRIVATE cibs_internal SoapySDR)
# It has its own copy of the core, which must not mix with that of a libcibs in the same process.
target_link_options(cibs_virtual_radio PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(cibs_virtual_radio PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/soapy)
set(destination ${CMAKE_INSTALL_LIBDIR}/SoapySDR/modules${SOAPY_SDR_ABI_VERSION})
cibs_install(cibs_virtual_radio ${destination})
set(CIBS_RADIO_DIR ${destination} PARENT_SCOPE)
