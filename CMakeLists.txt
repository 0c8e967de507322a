# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.20)
project(gr-cibs VERSION 0.1.0 LANGUAGES C CXX)

option(ENABLE_GNURADIO "Build the GNU Radio module as well as libcibs" ON)
option(CIBS_TESTS "Build the core's tests" OFF)
option(CIBS_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra $<$<BOOL:${CIBS_WERROR}>:-Werror>)

include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

# Installed files find our libraries relative to themselves, so no prefix needs loader settings.
function(cibs_install target destination)
    cmake_path(ABSOLUTE_PATH destination BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE full)
    file(RELATIVE_PATH to_libraries ${full} ${CMAKE_INSTALL_FULL_LIBDIR})
    set_target_properties(${target} PROPERTIES INSTALL_RPATH "$ORIGIN/${to_libraries}")
    install(TARGETS ${target} ${ARGN} DESTINATION ${destination})
endfunction()

add_subdirectory(lib/core)
add_executable(two_users examples/two_users.c)
target_link_libraries(two_users PRIVATE cibs m)

if(CIBS_TESTS)
    add_subdirectory(lib/qa)
endif()

if(ENABLE_GNURADIO)
    include(cmake/FindGnuradioPython.cmake)
    find_package(Gnuradio "3.10" REQUIRED COMPONENTS fft)
    include(cmake/PrefixAdvice.cmake)
    add_subdirectory(lib/blocks)
    add_subdirectory(python/cibs)
    install(DIRECTORY grc/ DESTINATION share/gnuradio/grc/blocks)
    install(DIRECTORY examples/ DESTINATION share/gnuradio/examples/cibs)
endif()
