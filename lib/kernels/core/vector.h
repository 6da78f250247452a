/*
 * The vector layer. A file named *_simd.c is written once over these operations and compiled for
 * each instruction set, where UWA_SIMD(name) gives its symbols that set's suffix. A new back end
 * is one header with the same operations, and one line in cmake/Simd.cmake.
 *
 * vec_i8 is opaque. vec_i32 is the compiler's vector, and takes its operators.
 * Loads and stores need no alignment.
 *
 *   vec_i8_add, vec_i8_sub          signed, saturating
 *   vec_i8_wrapping_add, vec_i8_wrapping_sub
 *                                   modulo 256, which some processors do twice as fast
 *   vec_u8_add                      unsigned, stopping at 255
 *   vec_u8_sub                      unsigned, stopping at 0
 *   vec_i8_abs                      unsigned result: |-128| is 128
 *   vec_u8_min, vec_u8_max          unsigned
 *   vec_i8_max                      signed
 *   vec_u8_min_lane                 the smallest lane, in every lane
 *   vec_u8_sums                     a vec_i32 whose lanes add up to the same as these
 *   vec_i8_first                    lane 0
 *   vec_i8_splat_word(from)         four bytes from memory, over and over
 *   vec_i8_splat_table(from)        sixteen likewise
 *   vec_i8_lookup(table, indices)   within each group of 16 lanes, table[index]
 *   vec_i8_zip(a, b, both)          both[2] = a0 b0 a1 b1 and so on
 *   vec_i8_equal_lanes(a, b)        a bit for each lane, set where they are equal
 *   vec_i8_xor                      its sign is the product of the signs
 *   vec_i8_if_equal(a, b, x, y)     a == b ? x : y
 *   vec_i8_negate_where(x, s)       s < 0 ? -x : x
 *   vec_i8_negative_lanes           a bit for each lane, set where it is below zero
 *   vec_i8_quantize(values, gain)
 *                                   VEC_BYTES floats times gain, to the nearest of -127 to 127;
 *                                   NaN gives 0
 *   vec_i8_load_rows(from, stride)  32 bytes from each of as many rows as the vector holds
 *   vec_i8_store_rows(to, stride, a)
 *   vec_u8_scaled_difference(a, b, factor)
 *                                   (a - b) times factor / 2^15, rounded, signed and saturating
 *   vec_i32_narrow(a, b, c, d)      all their lanes in one vec_i8, saturating
 *   vec_i32_zip, vec_i32_negative_lanes
 *                                   as on bytes
 *   vec_permute_32_bytes(from, indices, to)
 *                                   to[i] = from[indices[i]], whatever the vector's width
 *   vec_native_min, vec_native_sqrt, vec_native_fma, vec_native_fma_f64
 *                                   on floats and doubles, for core/vector_float.h
 */
#ifndef UWA_CORE_VECTOR_H
#define UWA_CORE_VECTOR_H

#include <stddef.h>
#include <stdint.h>

#if defined(UWA_TARGET_AVX512)
#include "core/vector_avx512.h"
#elif defined(UWA_TARGET_AVX2)
#include "core/vector_avx2.h"
#elif defined(UWA_TARGET_NEON)
#include "core/vector_neon.h"
#else
#error "compile *_simd.c through uwa_add_simd_sources()"
#endif

/* Else GCC loads it again for each use, and unaligned loads become the limit. */
#if defined(UWA_TARGET_NEON) || defined(UWA_EMULATE_AVX512)
#define VEC_IN_REGISTER(value) (void)(value)
#else
#define VEC_IN_REGISTER(value) __asm__("" : "+v"(value))
#endif

enum { VEC_WORDS = VEC_BYTES / 4 };

#ifndef UWA_TARGET_AVX512
static inline vec_i8 vec_i8_load_rows(const int8_t *from, size_t stride)
{
    return vec_i8_load(from);
}

static inline void vec_i8_store_rows(int8_t *to, size_t stride, vec_i8 value)
{
    vec_i8_store(to, value);
}
#endif

#endif
