install(DIRECTORY ./ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks FILES_MATCHING
        PATTERN *.block.yml PATTERN __pycache__ EXCLUDE)
