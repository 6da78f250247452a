/* The vector layer on AVX-512 F and BW. core/vector.h describes the operations. */
#ifndef UWA_CORE_VECTOR_AVX512_H
#define UWA_CORE_VECTOR_AVX512_H

#ifdef UWA_EMULATE_AVX512
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
/* SIMDe 0.7 lacks this one. Adding 1.5 * 2^23 leaves the rounded value in the low bits. */
#undef _mm512_cvtps_epi32
#define _mm512_cvtps_epi32(x)                                                                      \
    _mm512_sub_epi32(_mm512_castps_si512(_mm512_add_ps(x, _mm512_set1_ps(0x1.8p23f))),             \
                     _mm512_set1_epi32(0x4B400000))
#else
#include <immintrin.h>
#endif

#include <stdint.h>

#define UWA_SIMD(name) name##_avx512
#define VEC_X86(operation) _mm512_##operation

enum { VEC_BYTES = 64 };
typedef __m512i vec_i8;
typedef __m512 vec_native_f32;
typedef __m512d vec_native_f64;

#include "core/vector_x86.h"

static inline vec_i8 vec_i8_load(const int8_t *from)
{
    return _mm512_loadu_si512((const void *)from);
}

static inline void vec_i8_store(int8_t *to, vec_i8 value)
{
    _mm512_storeu_si512((void *)to, value);
}

static inline vec_i8 vec_u8_min_lane(vec_i8 a)
{
    const __m256i half =
        _mm256_min_epu8(_mm512_castsi512_si256(a), _mm512_extracti64x4_epi64(a, 1));
    const __m128i quarter =
        _mm_min_epu8(_mm256_castsi256_si128(half), _mm256_extracti128_si256(half, 1));
    return _mm512_broadcastb_epi8(
        _mm_minpos_epu16(_mm_min_epu8(quarter, _mm_srli_epi16(quarter, 8))));
}

static inline uint8_t vec_i8_first(vec_i8 a)
{
    return (uint8_t)_mm_cvtsi128_si32(_mm512_castsi512_si128(a));
}

static inline vec_i8 vec_i8_splat_table(const int8_t *from)
{
    return _mm512_broadcast_i32x4(_mm_loadu_si128((const void *)from));
}

static inline void vec_i8_zip(vec_i8 a, vec_i8 b, vec_i8 *both)
{
    const vec_i8 low = _mm512_unpacklo_epi8(a, b);
    const vec_i8 high = _mm512_unpackhi_epi8(a, b);
    both[0] = _mm512_permutex2var_epi64(low, _mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11), high);
    both[1] = _mm512_permutex2var_epi64(low, _mm512_setr_epi64(4, 5, 12, 13, 6, 7, 14, 15), high);
}

static inline uint64_t vec_i8_equal_lanes(vec_i8 a, vec_i8 b)
{
    return _mm512_cmpeq_epi8_mask(a, b);
}

static inline vec_i8 vec_i8_xor(vec_i8 a, vec_i8 b)
{
    return _mm512_xor_si512(a, b);
}

static inline vec_i8 vec_i8_if_equal(vec_i8 a, vec_i8 b, vec_i8 x, vec_i8 y)
{
    return _mm512_mask_blend_epi8(_mm512_cmpeq_epi8_mask(a, b), y, x);
}

static inline vec_i8 vec_i8_negate_where(vec_i8 x, vec_i8 sign)
{
    return _mm512_mask_sub_epi8(x, _mm512_movepi8_mask(sign), _mm512_setzero_si512(), x);
}

static inline uint64_t vec_i8_negative_lanes(vec_i8 a)
{
    return _mm512_movepi8_mask(a);
}

static inline vec_i8 vec_i8_load_rows(const int8_t *from, size_t stride)
{
    return _mm512_inserti64x4(_mm512_castsi256_si512(_mm256_loadu_si256((const void *)from)),
                              _mm256_loadu_si256((const void *)(from + stride)), 1);
}

static inline void vec_i8_store_rows(int8_t *to, size_t stride, vec_i8 value)
{
    _mm256_storeu_si256((void *)to, _mm512_castsi512_si256(value));
    _mm256_storeu_si256((void *)(to + stride), _mm512_extracti64x4_epi64(value, 1));
}

static inline vec_i32 vec_u8_sums(vec_i8 a)
{
    return (vec_i32)_mm512_sad_epu8(a, _mm512_setzero_si512());
}

static inline vec_i8 vec_i32_narrow(vec_i32 a, vec_i32 b, vec_i32 c, vec_i32 d)
{
    const __m512i packed = _mm512_packs_epi16(_mm512_packs_epi32((vec_i8)a, (vec_i8)b),
                                              _mm512_packs_epi32((vec_i8)c, (vec_i8)d));
    /* Packing works within 128-bit lanes, and leaves groups of four out of order. */
    return _mm512_permutexvar_epi32(
        _mm512_setr_epi32(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15), packed);
}

static inline void vec_i32_zip(vec_i32 a, vec_i32 b, vec_i32 *both)
{
    const vec_i32 low = {0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23};
    both[0] = (vec_i32)_mm512_permutex2var_epi32((vec_i8)a, (vec_i8)low, (vec_i8)b);
    both[1] = (vec_i32)_mm512_permutex2var_epi32((vec_i8)a, (vec_i8)(low + 8), (vec_i8)b);
}

static inline uint64_t vec_i32_negative_lanes(vec_i32 a)
{
    return _mm512_cmpgt_epi32_mask(_mm512_setzero_si512(), (vec_i8)a);
}

static inline vec_i32 vec_quantize_quarter(const float *values, float gain)
{
    const __m512 x = _mm512_mul_ps(_mm512_loadu_ps(values), _mm512_set1_ps(gain));
    const __m512 number = _mm512_maskz_mov_ps(_mm512_cmp_ps_mask(x, x, _CMP_EQ_OQ), x);
    const __m512 below = _mm512_min_ps(number, _mm512_set1_ps(127.0f));
    return (vec_i32)_mm512_cvtps_epi32(_mm512_max_ps(below, _mm512_set1_ps(-127.0f)));
}

static inline vec_i8 vec_i8_quantize(const float *values, float gain)
{
    return vec_i32_narrow(
        vec_quantize_quarter(values, gain), vec_quantize_quarter(values + 16, gain),
        vec_quantize_quarter(values + 32, gain), vec_quantize_quarter(values + 48, gain));
}

#endif
