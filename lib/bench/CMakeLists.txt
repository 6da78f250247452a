# The peers are told the LDPC matrix, which libuwa does not export.
set(ldpc ${PROJECT_SOURCE_DIR}/lib/kernels/codes/ldpc)
add_executable(decoder_speed decoder_speed.cc peers.cc ${ldpc}/matrix.c ${ldpc}/tables.c)
target_link_libraries(decoder_speed PRIVATE uwa gnuradio::gnuradio-fec fec itpp)
target_include_directories(decoder_speed PRIVATE ${PROJECT_SOURCE_DIR}/lib/blocks
                           ${PROJECT_SOURCE_DIR}/lib/kernels)

add_executable(equalizer_speed equalizer_speed.cc)
target_link_libraries(equalizer_speed PRIVATE uwa fftw3f)
target_include_directories(equalizer_speed PRIVATE ${PROJECT_SOURCE_DIR}/lib/blocks)
