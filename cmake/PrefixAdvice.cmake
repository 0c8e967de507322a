# SPDX-License-Identifier: GPL-3.0-or-later
# Given when configuring, and again when installing, where the prefix may be another.
execute_process(
    COMMAND ${PYTHON_EXECUTABLE} -c
        "import os; from gnuradio import gr; print(os.path.normpath(gr.prefix()), end='')"
    OUTPUT_VARIABLE gnuradio_prefix)

set(advice [[
if(NOT CMAKE_INSTALL_PREFIX STREQUAL "@gnuradio_prefix@")
    message(STATUS "The prefix ${CMAKE_INSTALL_PREFIX} is not GNU Radio's (@gnuradio_prefix@). "
        "If `gr_cibs doctor` finds that it is not searched, set:")
    foreach(setting "PYTHONPATH=@GR_PYTHON_DIR@" "GRC_BLOCKS_PATH=@CIBS_BLOCKS_DIR@"
                    "SOAPY_SDR_PLUGIN_PATH=@CIBS_RADIO_DIR@")
        if(setting MATCHES "^([A-Z_]+)=(.+)")
            get_filename_component(folder "${CMAKE_MATCH_2}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
            message(STATUS "    export ${CMAKE_MATCH_1}=\"${folder}\"")
        endif()
    endforeach()
endif()]])
string(CONFIGURE "${advice}" advice @ONLY)
cmake_language(EVAL CODE "${advice}")
install(CODE "${advice}")
