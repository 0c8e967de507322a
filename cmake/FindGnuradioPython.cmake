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

# GNU Radio's own choice under /usr is site-packages, which Debian's Python does not search.
if(NOT DEFINED GR_PYTHON_DIR)
    execute_process(
        COMMAND ${PYTHON_EXECUTABLE} -c [[
import os, site, sys
prefix = sys.argv[1]
is_users = prefix == site.getuserbase()
folder = site.getusersitepackages() if is_users else site.getsitepackages([prefix])[-1]
print(os.path.relpath(folder, prefix), end="")]] ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE GR_PYTHON_DIR
        COMMAND_ERROR_IS_FATAL ANY)
endif()
