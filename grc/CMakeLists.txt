# Companion's block files: those written here, and one for each family from its parameter table.
file(GLOB written CONFIGURE_DEPENDS *.yml *.py)
add_custom_command(OUTPUT reference.md
    COMMAND ${CMAKE_COMMAND} -E rm -rf blocks
    COMMAND ${CMAKE_COMMAND} -E make_directory blocks
    COMMAND ${CMAKE_COMMAND} -E env PYTHONPATH=${PROJECT_BINARY_DIR}/python/gnuradio
            ${UWA_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/generate.py
    DEPENDS ${written} ${PROJECT_SOURCE_DIR}/python/uwa/specs/families.py
            ${PROJECT_SOURCE_DIR}/python/uwa/apps/companion.py uwa _native _tables
    COMMENT "Generating Companion's block files" VERBATIM)
add_custom_target(companion_blocks ALL DEPENDS reference.md)
install(DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/blocks DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc)
