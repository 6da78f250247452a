# The peers are told the LDPC matrix, which libuwa does not export.
add_executable(decoder_speed decoder_speed.cc peers.cc)
target_link_libraries(decoder_speed PRIVATE uwa-objects gnuradio::gnuradio-fec ${UWA_FEC} ${UWA_ITPP}
                      ${CMAKE_DL_LIBS})
target_include_directories(decoder_speed PRIVATE ${PROJECT_SOURCE_DIR}/lib/blocks)

add_executable(equalizer_speed equalizer_speed.cc)
target_link_libraries(equalizer_speed PRIVATE uwa-objects fftw3f ${CMAKE_DL_LIBS})
target_include_directories(equalizer_speed PRIVATE ${PROJECT_SOURCE_DIR}/lib/blocks)
add_executable(hand_over hand_over.c)
target_link_libraries(hand_over PRIVATE uwa m)
