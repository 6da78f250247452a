find_package(pybind11 REQUIRED)

# The package is laid out in the build tree as it is when installed, so it runs from there.
set(package ${CMAKE_CURRENT_BINARY_DIR}/gnuradio/uwa)
file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cc)
list(FILTER bindings EXCLUDE REGEX /tables.cc$)
pybind11_add_module(_native NO_EXTRAS ${bindings})
pybind11_add_module(_tables NO_EXTRAS bindings/tables.cc)
target_link_libraries(_native PRIVATE gnuradio-uwa)
target_link_libraries(_tables PRIVATE uwa)
add_dependencies(_native _tables)
foreach(module _native _tables)
    target_include_directories(${module} PRIVATE ${PROJECT_SOURCE_DIR}/lib/blocks)
    set_target_properties(${module} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package} UNITY_BUILD ON)
    uwa_export_only(${module} PyInit_${module})
endforeach()

# Modules share types only if their ABI tags match, and conda-forge's GNU Radio blanks its own.
file(STRINGS ${Gnuradio_DIR}/GrPybind.cmake blanks_tags REGEX "PYBIND11_COMPILER_TYPE=\"\"")
if(blanks_tags)
    target_compile_definitions(_native PRIVATE PYBIND11_COMPILER_TYPE="" PYBIND11_BUILD_ABI="")
endif()

# The links are made anew, so that a module that has moved leaves none behind.
file(GLOB_RECURSE links ${package}/*.py ${package}/*.pyc)
file(REMOVE ${package}/__init__.py ${links})
file(GLOB_RECURSE modules RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/uwa CONFIGURE_DEPENDS uwa/*.py)
foreach(module ${modules})
    get_filename_component(folder ${package}/${module} DIRECTORY)
    file(MAKE_DIRECTORY ${folder})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/uwa/${module} ${package}/${module} SYMBOLIC)
endforeach()

# Its bytecode is made now, since a user may not write beside the installed modules. It is checked
# against the source's hash, which a copy keeps.
add_custom_target(bytecode ALL COMMAND ${PYTHON_EXECUTABLE} -m compileall -q
                  --invalidation-mode checked-hash ${package})

# Where this Python already looks under the prefix; or else its usual place there.
if(NOT DEFINED GR_PYTHON_DIR)
    execute_process(COMMAND ${PYTHON_EXECUTABLE} ${PROJECT_SOURCE_DIR}/cmake/python_dir.py
                    ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE GR_PYTHON_DIR
                    OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()
get_filename_component(packages ${GR_PYTHON_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH to_libraries ${packages}/gnuradio/uwa ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(_native _tables PROPERTIES INSTALL_RPATH $ORIGIN/${to_libraries})
install(TARGETS _native _tables DESTINATION ${GR_PYTHON_DIR}/gnuradio/uwa)
install(DIRECTORY uwa DESTINATION ${GR_PYTHON_DIR}/gnuradio FILES_MATCHING PATTERN *.py
        PATTERN __pycache__ EXCLUDE)
install(DIRECTORY ${package} DESTINATION ${GR_PYTHON_DIR}/gnuradio FILES_MATCHING PATTERN *.pyc)

set(UWA_PYTHON_DIR ${packages} PARENT_SCOPE)
set(UWA_PYTHON ${PYTHON_EXECUTABLE} PARENT_SCOPE)

if(ENABLE_TESTING)
    add_custom_command(OUTPUT ${package}/_native.pyi ${package}/_tables.pyi
        DEPENDS bindings/stub.py _native _tables VERBATIM
        COMMAND ${CMAKE_COMMAND} -E env PYTHONPATH=${package}
                ${PYTHON_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/bindings/stub.py)
    add_custom_target(native_stub ALL DEPENDS ${package}/_native.pyi)
    find_library(UWA_SOAPY SoapySDR)
    if(UWA_SOAPY)
        add_library(loopback_radio MODULE tests/loopback_radio.cc)
        target_link_libraries(loopback_radio PRIVATE ${UWA_SOAPY})
        set_target_properties(loopback_radio PROPERTIES LIBRARY_OUTPUT_DIRECTORY soapy)
    endif()
    # The tests start the command a thousand times, so its bytecode is worth keeping.
    set(environment UWA_BUILD_DIR=${PROJECT_BINARY_DIR} PYTHONPATH=${CMAKE_CURRENT_BINARY_DIR}
        PYTHONDONTWRITEBYTECODE=)
    file(GLOB tests CONFIGURE_DEPENDS tests/test_*.py)
    foreach(test ${tests})
        get_filename_component(name ${test} NAME_WE)
        string(REPLACE test_ python. name ${name})
        add_test(NAME ${name} COMMAND ${PYTHON_EXECUTABLE} -m pytest -q -rs -p no:cacheprovider ${test})
        set_tests_properties(${name} PROPERTIES TIMEOUT 600 ENVIRONMENT "${environment}")
    endforeach()
endif()
