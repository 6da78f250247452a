# A Debian package, by cpack.
file(STRINGS ${CMAKE_CURRENT_LIST_DIR}/packages.txt needed REGEX "^runtime:")
string(REGEX REPLACE "^runtime: *" "" needed "${needed}")
string(REPLACE " " ", " needed "${needed}")

# The extension suits the Python that it was built for, and no other.
execute_process(COMMAND ${UWA_PYTHON} -c "import sys; print(sys.version_info.minor, end='')"
                OUTPUT_VARIABLE minor)
math(EXPR next "${minor} + 1")

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The developers of gr-uwa")
set(CPACK_PACKAGE_DESCRIPTION "C kernels, GNU Radio blocks, NumPy classes and the command uwa.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "${needed}, python3 (>= 3.${minor}), python3 (<< 3.${next})")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS gir1.2-gtk-3.0)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3-distributed, gnuradio-dev")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/deb/postinst
    ${CMAKE_CURRENT_LIST_DIR}/deb/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
# Under any other prefix the Python module goes to a folder that would not be searched in /usr.
if(NOT CMAKE_INSTALL_PREFIX STREQUAL /usr/local)
    set(CPACK_PACKAGING_INSTALL_PREFIX ${CMAKE_INSTALL_PREFIX})
endif()
include(CPack)
