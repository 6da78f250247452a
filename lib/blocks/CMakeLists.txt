file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-uwa SHARED ${sources})
target_link_libraries(gnuradio-uwa PUBLIC uwa gnuradio::gnuradio-runtime gnuradio::gnuradio-fec)
# GNU Radio's headers take most of the time, so they are read once for several files.
set_target_properties(gnuradio-uwa PROPERTIES CXX_VISIBILITY_PRESET hidden
                      DEFINE_SYMBOL gnuradio_uwa_EXPORTS UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 6)
uwa_export_only(gnuradio-uwa "_ZN2gr3uwa*; _ZNK2gr3uwa*; _ZT?N2gr3uwa*")
uwa_install_library(gnuradio-uwa gnuradio)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/gnuradio TYPE INCLUDE)
