# SPDX-License-Identifier: GPL-3.0-or-later
# The Debian package that `./run deb` makes.
function(debian_packages result groups)
    file(STRINGS ${PROJECT_SOURCE_DIR}/cmake/debian-packages.txt lines REGEX "^(${groups}): ")
    list(TRANSFORM lines REPLACE "^[a-z]+: " "")
    string(REGEX REPLACE "[ ;]" ", " packages "${lines}")
    set(${result} ${packages} PARENT_SCOPE)
endfunction()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS cmake/debian-packages.txt)

# The compiled modules fit one minor version of Python.
execute_process(
    COMMAND ${PYTHON_EXECUTABLE} -c
        "import sys; n = sys.version_info.minor; print(f'python3 (>= 3.{n}), python3 (<< 3.{n + 1})', end='')"
    OUTPUT_VARIABLE python_range)
debian_packages(run_packages run)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "${python_range}, ${run_packages}")
debian_packages(CPACK_DEBIAN_PACKAGE_RECOMMENDS "grc|bench")

set(CPACK_GENERATOR DEB)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The gr-cibs contributors")
set(CPACK_PACKAGE_DESCRIPTION
    "GNU Radio blocks, the gr_cibs command, a virtual radio, and the C library libcibs.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
# Packed as one component, which has its own manifest. Otherwise CPack overwrites the one that
# `uninstall` reads with paths in /usr.
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL Unspecified)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)
include(CPack)
