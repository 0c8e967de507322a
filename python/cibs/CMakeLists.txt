# SPDX-License-Identifier: GPL-3.0-or-later
find_package(pybind11 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(cibs_python NO_EXTRAS ${sources})
target_link_libraries(cibs_python PRIVATE gnuradio-cibs)
target_include_directories(cibs_python PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_compile_definitions(cibs_python PRIVATE CIBS_VERSION="${PROJECT_VERSION}")
target_compile_options(cibs_python PRIVATE -O1) # glue: builds in half the time
target_precompile_headers(cibs_python PRIVATE bindings/bindings.h)

# The build tree holds the package as it is installed, with links to the sources.
set(package ${PROJECT_BINARY_DIR}/site/gnuradio/cibs)
set_target_properties(cibs_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py)
file(GLOB subpackages CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */__init__.py)
list(TRANSFORM subpackages REPLACE "/__init__.py" "")
file(MAKE_DIRECTORY ${package})
foreach(entry ${modules} ${subpackages})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${package}/${entry} SYMBOLIC)
endforeach()

set(destination ${GR_PYTHON_DIR}/gnuradio/cibs)
cibs_install(cibs_python ${destination})
install(FILES ${modules} DESTINATION ${destination})
install(DIRECTORY ${subpackages} DESTINATION ${destination} PATTERN __pycache__ EXCLUDE)

file(RELATIVE_PATH SITE_FROM_BIN ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_PREFIX}/${GR_PYTHON_DIR})
configure_file(${PROJECT_SOURCE_DIR}/apps/gr_cibs.in ${PROJECT_BINARY_DIR}/gr_cibs @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/gr_cibs TYPE BIN)
