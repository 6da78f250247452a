# Gives the target uwa::uwa.
include(${CMAKE_CURRENT_LIST_DIR}/uwaTargets.cmake)
