# Gives the target gnuradio::gnuradio-uwa.
include(CMakeFindDependencyMacro)
find_dependency(uwa HINTS ${CMAKE_CURRENT_LIST_DIR}/../uwa)
find_dependency(Gnuradio 3.10 COMPONENTS blocks fec)
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-uwaTargets.cmake)
