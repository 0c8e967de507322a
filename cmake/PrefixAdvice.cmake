# SPDX-License-Identifier: GPL-3.0-or-later
execute_process(
    COMMAND ${PYTHON_EXECUTABLE} -c "from gnuradio import gr; print(gr.prefix(), end='')"
    OUTPUT_VARIABLE gnuradio_prefix)
if(NOT CMAKE_INSTALL_PREFIX STREQUAL gnuradio_prefix)
    message(STATUS
        "The install prefix ${CMAKE_INSTALL_PREFIX} is not GNU Radio's (${gnuradio_prefix}). If Python or "
        "GRC does not find the installed module, set:\n"
        "     export PYTHONPATH=${CMAKE_INSTALL_PREFIX}/${GR_PYTHON_DIR}\n"
        "     export GRC_BLOCKS_PATH=${CMAKE_INSTALL_PREFIX}/share/gnuradio/grc/blocks")
endif()
