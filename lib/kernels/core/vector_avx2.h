/* The vector layer on AVX2. core/vector.h describes the operations. */
#ifndef UWA_CORE_VECTOR_AVX2_H
#define UWA_CORE_VECTOR_AVX2_H

#include <immintrin.h>

#include <stdint.h>

#define UWA_SIMD(name) name##_avx2
#define VEC_X86(operation) _mm256_##operation

enum { VEC_BYTES = 32 };
typedef __m256i vec_i8;
typedef __m256 vec_native_f32;
typedef __m256d vec_native_f64;

#include "core/vector_x86.h"

static inline vec_i8 vec_i8_load(const int8_t *from)
{
    return _mm256_loadu_si256((const void *)from);
}

static inline void vec_i8_store(int8_t *to, vec_i8 value)
{
    _mm256_storeu_si256((void *)to, value);
}

static inline vec_i8 vec_u8_min_lane(vec_i8 a)
{
    const __m128i quarter = _mm_min_epu8(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1));
    return _mm256_broadcastb_epi8(
        _mm_minpos_epu16(_mm_min_epu8(quarter, _mm_srli_epi16(quarter, 8))));
}

static inline uint8_t vec_i8_first(vec_i8 a)
{
    return (uint8_t)_mm_cvtsi128_si32(_mm256_castsi256_si128(a));
}

static inline vec_i8 vec_i8_splat_table(const int8_t *from)
{
    return _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)from));
}

static inline void vec_i8_zip(vec_i8 a, vec_i8 b, vec_i8 *both)
{
    const vec_i8 low = _mm256_unpacklo_epi8(a, b);
    const vec_i8 high = _mm256_unpackhi_epi8(a, b);
    both[0] = _mm256_permute2x128_si256(low, high, 0x20);
    both[1] = _mm256_permute2x128_si256(low, high, 0x31);
}

static inline uint64_t vec_i8_equal_lanes(vec_i8 a, vec_i8 b)
{
    return (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b));
}

static inline vec_i8 vec_i8_xor(vec_i8 a, vec_i8 b)
{
    return _mm256_xor_si256(a, b);
}

static inline vec_i8 vec_i8_if_equal(vec_i8 a, vec_i8 b, vec_i8 x, vec_i8 y)
{
    return _mm256_blendv_epi8(y, x, _mm256_cmpeq_epi8(a, b));
}

static inline vec_i8 vec_i8_negate_where(vec_i8 x, vec_i8 sign)
{
    /* The instruction gives 0 for a sign of 0, so make that 1. */
    return _mm256_sign_epi8(x, _mm256_or_si256(sign, _mm256_set1_epi8(1)));
}

static inline uint64_t vec_i8_negative_lanes(vec_i8 a)
{
    return (uint32_t)_mm256_movemask_epi8(a);
}

static inline vec_i32 vec_u8_sums(vec_i8 a)
{
    return (vec_i32)_mm256_sad_epu8(a, _mm256_setzero_si256());
}

static inline vec_i8 vec_i32_narrow(vec_i32 a, vec_i32 b, vec_i32 c, vec_i32 d)
{
    const __m256i packed = _mm256_packs_epi16(_mm256_packs_epi32((vec_i8)a, (vec_i8)b),
                                              _mm256_packs_epi32((vec_i8)c, (vec_i8)d));
    /* Packing works within 128-bit lanes, and leaves groups of four out of order. */
    return _mm256_permutevar8x32_epi32(packed, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
}

static inline void vec_i32_zip(vec_i32 a, vec_i32 b, vec_i32 *both)
{
    const vec_i8 low = _mm256_unpacklo_epi32((vec_i8)a, (vec_i8)b);
    const vec_i8 high = _mm256_unpackhi_epi32((vec_i8)a, (vec_i8)b);
    both[0] = (vec_i32)_mm256_permute2x128_si256(low, high, 0x20);
    both[1] = (vec_i32)_mm256_permute2x128_si256(low, high, 0x31);
}

static inline uint64_t vec_i32_negative_lanes(vec_i32 a)
{
    return (uint32_t)_mm256_movemask_ps((__m256)a);
}

/* NaN passes through both limits, and becomes the most negative integer. */
static inline vec_i32 vec_quantize_quarter(const float *values, float gain)
{
    const __m256 x = _mm256_mul_ps(_mm256_loadu_ps(values), _mm256_set1_ps(gain));
    const __m256 below = _mm256_min_ps(_mm256_set1_ps(127.0f), x);
    return (vec_i32)_mm256_cvtps_epi32(_mm256_max_ps(_mm256_set1_ps(-127.0f), below));
}

static inline vec_i8 vec_i8_quantize(const float *values, float gain)
{
    const vec_i8 bytes = vec_i32_narrow(
        vec_quantize_quarter(values, gain), vec_quantize_quarter(values + 8, gain),
        vec_quantize_quarter(values + 16, gain), vec_quantize_quarter(values + 24, gain));
    return _mm256_andnot_si256(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(INT8_MIN)), bytes);
}

#endif
