cmake_minimum_required(VERSION 3.18)
project(gr-uwa VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Error correction, channel models and turbo equalisation for underwater acoustics")

option(ENABLE_GNURADIO "Build the blocks, the Python module and the command, besides libuwa" ON)
option(ENABLE_TESTING "Build the tests" OFF)
option(UWA_WERROR "Treat warnings as errors" OFF)
option(UWA_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(UWA_EMULATE_AVX512 "Run the AVX-512 kernels through SIMDe, to test them on any processor" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug, Release or RelWithDebInfo" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(GNUInstallDirs)
set(CMAKE_INSTALL_RPATH $ORIGIN) # relative, so that an installation can move

# Functions behind a table share one signature, so some leave a parameter unused.
add_compile_options(-Wall -Wextra -Wno-unused-parameter $<$<BOOL:${UWA_WERROR}>:-Werror>)
if(UWA_SANITIZE)
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -g)
    add_link_options(-fsanitize=address,undefined)
endif()

if(ENABLE_GNURADIO OR ENABLE_TESTING)
    enable_language(CXX)
endif()
if(ENABLE_TESTING)
    enable_testing()
endif()

add_subdirectory(lib/kernels)
if(ENABLE_TESTING)
    add_subdirectory(lib/tests)
endif()
if(ENABLE_GNURADIO)
    # This also finds the Python that has GNU Radio, so it comes before pybind11.
    find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fec)
    add_subdirectory(lib/blocks)
    add_subdirectory(python)
    add_subdirectory(apps)
    add_subdirectory(grc)
    if(ENABLE_TESTING)
        add_subdirectory(lib/bench)
    endif()
    install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/uwa
            USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)
endif()
