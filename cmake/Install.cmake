# The target uninstall, and uwa_install_library(<target> <namespace>), which installs a versioned
# library with the files that find_package(<target>) reads.
include(CMakePackageConfigHelpers)

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_LIST_DIR}/uninstall.cmake
                  WORKING_DIRECTORY ${PROJECT_BINARY_DIR})

function(uwa_install_library target namespace)
    set(folder ${CMAKE_INSTALL_LIBDIR}/cmake/${target})
    set_target_properties(${target} PROPERTIES VERSION ${PROJECT_VERSION}
                          SOVERSION ${PROJECT_VERSION_MAJOR})
    install(TARGETS ${target} EXPORT ${target}Targets
            INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
    install(EXPORT ${target}Targets NAMESPACE ${namespace}:: DESTINATION ${folder})
    write_basic_package_version_file(${target}ConfigVersion.cmake COMPATIBILITY SameMajorVersion)
    install(FILES ${PROJECT_SOURCE_DIR}/cmake/${target}Config.cmake
            ${CMAKE_CURRENT_BINARY_DIR}/${target}ConfigVersion.cmake DESTINATION ${folder})
endfunction()

# Hidden visibility does not cover the standard library's templates, so the linker is told too.
function(uwa_export_only target symbols)
    if(NOT APPLE)
        set(script ${CMAKE_CURRENT_BINARY_DIR}/${target}.map)
        file(CONFIGURE OUTPUT ${script} CONTENT "{ global: ${symbols}; local: *; };\n")
        target_link_options(${target} PRIVATE LINKER:--version-script=${script})
    endif()
endfunction()
