include(CheckCCompilerFlag)
include(Simd)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(UWA_VOLK REQUIRED IMPORTED_TARGET volk)
pkg_check_modules(UWA_FFTW REQUIRED IMPORTED_TARGET fftw3f)
find_library(UWA_FFTW_THREADS fftw3f_threads HINTS ${UWA_FFTW_LIBRARY_DIRS} REQUIRED)

add_library(uwa-settings INTERFACE)
target_include_directories(uwa-settings INTERFACE ${PROJECT_SOURCE_DIR}/include
                           ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(uwa-settings INTERFACE _XOPEN_SOURCE=700 UWA_VERSION="${PROJECT_VERSION}"
                           $<$<BOOL:${UWA_EMULATE_AVX512}>:UWA_EMULATE_AVX512>)
# No fused multiply-add, so that a loop rounds alike in its vector body and its scalar tail.
target_compile_options(uwa-settings INTERFACE -fvisibility=hidden -ffp-contract=off -fno-math-errno
                       -fno-trapping-math -Wshadow -Wvla)
if(NOT UWA_SANITIZE) # whose instrumentation GCC would take for conversions
    target_compile_options(uwa-settings INTERFACE -Wconversion)
endif()
# Complex products by the plain formula, which vectorises.
check_c_compiler_flag(-fcx-limited-range UWA_HAS_CX_LIMITED_RANGE)
if(UWA_HAS_CX_LIMITED_RANGE)
    target_compile_options(uwa-settings INTERFACE -fcx-limited-range)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
file(GLOB_RECURSE simd_sources CONFIGURE_DEPENDS *_simd.c)
list(REMOVE_ITEM sources ${simd_sources})

add_library(uwa SHARED ${sources})
uwa_add_simd_sources(uwa ${simd_sources})
target_include_directories(uwa PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(uwa PRIVATE uwa-settings PkgConfig::UWA_VOLK ${UWA_FFTW_THREADS}
                      PkgConfig::UWA_FFTW Threads::Threads m)
set_target_properties(uwa PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

file(RELATIVE_PATH headers_from_libdir ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(${PROJECT_SOURCE_DIR}/cmake/uwa.pc.in uwa.pc @ONLY)
install(TARGETS uwa)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/uwa TYPE INCLUDE)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/uwa.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
