# SPDX-License-Identifier: GPL-3.0-or-later
# The first python3 on PATH may be a pyenv or conda one that cannot import GNU Radio.
execute_process(
    COMMAND ${PROJECT_SOURCE_DIR}/cmake/find-python ${PYTHON_EXECUTABLE}
    OUTPUT_VARIABLE found_python
    OUTPUT_STRIP_TRAILING_WHITESPACE)
if(NOT found_python)
    message(FATAL_ERROR "No Python can import GNU Radio. Install it, pass -DPYTHON_EXECUTABLE=..., "
                        "or build libcibs alone with -DENABLE_GNURADIO=OFF.")
endif()
set(PYTHON_EXECUTABLE ${found_python} CACHE FILEPATH "The Python that imports GNU Radio" FORCE)
