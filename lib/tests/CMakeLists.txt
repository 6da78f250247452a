find_package(Boost REQUIRED COMPONENTS unit_test_framework)

# A file is one suite, named as the file is, and one CTest test.
file(GLOB_RECURSE suites RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS */*.cc)
add_executable(kernel_tests main.cc ${suites})
target_include_directories(kernel_tests PRIVATE . ${PROJECT_SOURCE_DIR}/lib/blocks)
target_compile_definitions(kernel_tests PRIVATE BOOST_TEST_DYN_LINK)
target_compile_options(kernel_tests PRIVATE -O1 -Wno-missing-field-initializers)
target_link_libraries(kernel_tests PRIVATE uwa fec itpp Boost::unit_test_framework)
set_target_properties(kernel_tests PROPERTIES UNITY_BUILD ON)
set_source_files_properties(main.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

foreach(file ${suites})
    get_filename_component(suite ${file} NAME_WE)
    get_filename_component(folder ${file} DIRECTORY)
    add_test(NAME ${folder}.${suite} COMMAND kernel_tests --run_test=${suite} --log_level=message)
    set_tests_properties(${folder}.${suite} PROPERTIES TIMEOUT 600)
endforeach()
