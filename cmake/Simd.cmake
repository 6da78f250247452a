# uwa_add_simd_sources(<objects> <source>...) compiles the sources once for each instruction set of
# the processor family, and defines UWA_HAVE_<SET> in the target. The rest of the target stays
# portable, and picks a set at run time.

function(uwa_add_simd_variant target name flags sources)
    string(TOUPPER ${name} upper)
    set(variant ${target}-${name})
    add_library(${variant} OBJECT ${sources})
    target_link_libraries(${variant} PRIVATE uwa-settings)
    target_compile_options(${variant} PRIVATE ${flags})
    target_compile_definitions(${variant} PRIVATE UWA_TARGET_${upper})
    target_sources(${target} INTERFACE $<TARGET_OBJECTS:${variant}>)
    target_compile_definitions(${target} PRIVATE UWA_HAVE_${upper})
endfunction()

function(uwa_add_simd_sources target)
    if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
        uwa_add_simd_variant(${target} avx2 "-mavx2;-mfma" "${ARGN}")
        if(UWA_EMULATE_AVX512)
            uwa_add_simd_variant(${target} avx512 "-Wno-psabi" "${ARGN}")
        else()
            uwa_add_simd_variant(${target} avx512 "-mavx512f;-mavx512bw" "${ARGN}")
        endif()
    elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64|ARM64")
        uwa_add_simd_variant(${target} neon "" "${ARGN}")
    endif()
endfunction()
