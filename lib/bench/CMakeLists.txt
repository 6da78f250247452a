add_executable(decoder_speed decoder_speed.cc)
target_link_libraries(decoder_speed PRIVATE uwa gnuradio::gnuradio-fec fec)
target_include_directories(decoder_speed PRIVATE ${PROJECT_SOURCE_DIR}/lib/blocks)

add_executable(equalizer_speed equalizer_speed.cc)
target_link_libraries(equalizer_speed PRIVATE uwa fftw3f)
target_include_directories(equalizer_speed PRIVATE ${PROJECT_SOURCE_DIR}/lib/blocks)
