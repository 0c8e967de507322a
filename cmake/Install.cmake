# SPDX-License-Identifier: GPL-3.0-or-later
# Installed files find each other by relative paths, and the layout is the same under every prefix.
# So one build serves the Debian package and any `cmake --install --prefix`.

# Debian's SoapySDR searches this folder under both /usr and /usr/local, but not /usr/lib itself.
if(EXISTS /etc/debian_version AND CMAKE_LIBRARY_ARCHITECTURE AND NOT DEFINED CMAKE_INSTALL_LIBDIR)
    set(CMAKE_INSTALL_LIBDIR lib/${CMAKE_LIBRARY_ARCHITECTURE} CACHE PATH "Libraries")
endif()
include(GNUInstallDirs)

# The way from one installed folder to another. Each is absolute, or relative to the prefix.
function(cibs_relative_path result from to)
    cmake_path(ABSOLUTE_PATH from BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} NORMALIZE)
    cmake_path(ABSOLUTE_PATH to BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} NORMALIZE)
    cmake_path(RELATIVE_PATH to BASE_DIRECTORY ${from})
    set(${result} ${to} PARENT_SCOPE)
endfunction()

function(cibs_install target destination)
    cibs_relative_path(to_libraries ${destination} ${CMAKE_INSTALL_LIBDIR})
    set_target_properties(${target} PROPERTIES INSTALL_RPATH "$ORIGIN/${to_libraries}")
    install(TARGETS ${target} ${ARGN} DESTINATION ${destination})
endfunction()

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_LIST_DIR}/Uninstall.cmake)
