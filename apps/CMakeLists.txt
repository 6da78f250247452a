# The command finds its package by a relative path, in the build tree and under any prefix.
set(package_path python)
configure_file(uwa.in ${PROJECT_BINARY_DIR}/uwa @ONLY)

file(RELATIVE_PATH package_path ${CMAKE_INSTALL_FULL_BINDIR} ${UWA_PYTHON_DIR})
configure_file(uwa.in uwa @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/uwa TYPE BIN)
