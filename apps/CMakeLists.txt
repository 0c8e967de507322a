# SPDX-License-Identifier: GPL-3.0-or-later
# The command, and the layout that its doctor checks: once for the build tree, once as installed.
function(describe_layout script_file layout_file bin site blocks radio)
    cibs_relative_path(SITE_FROM_BIN ${bin} ${site})
    cibs_relative_path(BLOCKS_FROM_SITE ${site} ${blocks})
    cibs_relative_path(RADIO_FROM_SITE ${site} "${radio}")
    configure_file(gr_cibs.in ${script_file} @ONLY)
    configure_file(layout.json.in ${layout_file} @ONLY)
endfunction()

set(build ${PROJECT_BINARY_DIR})
describe_layout(${build}/gr_cibs ${build}/site/gnuradio/cibs/layout.json
    ${build} ${build}/site ${PROJECT_SOURCE_DIR}/grc ${build}/soapy)
describe_layout(gr_cibs layout.json
    ${CMAKE_INSTALL_BINDIR} ${GR_PYTHON_DIR} ${CIBS_BLOCKS_DIR} "${CIBS_RADIO_DIR}")

install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/gr_cibs TYPE BIN)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/layout.json DESTINATION ${GR_PYTHON_DIR}/gnuradio/cibs)
