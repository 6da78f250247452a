/* What the AVX2 and AVX-512 back ends share. Each defines vec_i8 and VEC_X86() first. */
#ifndef UWA_CORE_VECTOR_X86_H
#define UWA_CORE_VECTOR_X86_H

#include <stdint.h>
#include <string.h>

typedef int32_t vec_i32 __attribute__((vector_size(VEC_BYTES)));

#define vec_native_min VEC_X86(min_ps)
#define vec_native_fma(a, b, c) VEC_X86(fmadd_ps)(a, b, c)
#define vec_native_fma_f64(a, b, c) VEC_X86(fmadd_pd)(a, b, c)
#define vec_native_sqrt VEC_X86(sqrt_ps)

static inline vec_i8 vec_i8_splat(int8_t value)
{
    return VEC_X86(set1_epi8)(value);
}

static inline vec_i8 vec_i8_add(vec_i8 a, vec_i8 b)
{
    return VEC_X86(adds_epi8)(a, b);
}

static inline vec_i8 vec_i8_sub(vec_i8 a, vec_i8 b)
{
    return VEC_X86(subs_epi8)(a, b);
}

static inline vec_i8 vec_u8_sub(vec_i8 a, vec_i8 b)
{
    return VEC_X86(subs_epu8)(a, b);
}

static inline vec_i8 vec_u8_min(vec_i8 a, vec_i8 b)
{
    return VEC_X86(min_epu8)(a, b);
}

static inline vec_i8 vec_u8_max(vec_i8 a, vec_i8 b)
{
    return VEC_X86(max_epu8)(a, b);
}

static inline vec_i8 vec_u8_add(vec_i8 a, vec_i8 b)
{
    return VEC_X86(adds_epu8)(a, b);
}

static inline vec_i8 vec_i8_max(vec_i8 a, vec_i8 b)
{
    return VEC_X86(max_epi8)(a, b);
}

static inline vec_i8 vec_i8_splat_word(const int8_t *from)
{
    int32_t word;
    memcpy(&word, from, sizeof word);
    return VEC_X86(set1_epi32)(word);
}

static inline vec_i8 vec_i8_lookup(vec_i8 table, vec_i8 indices)
{
    return VEC_X86(shuffle_epi8)(table, indices);
}

static inline vec_i8 vec_i8_abs(vec_i8 a)
{
    return VEC_X86(abs_epi8)(a);
}

static inline vec_i8 vec_i8_wrapping_add(vec_i8 a, vec_i8 b)
{
    return VEC_X86(add_epi8)(a, b);
}

static inline vec_i8 vec_i8_wrapping_sub(vec_i8 a, vec_i8 b)
{
    return VEC_X86(sub_epi8)(a, b);
}

static inline vec_i8 vec_u8_scaled_difference(vec_i8 a, vec_i8 b, int16_t factor)
{
    const vec_i8 plus_and_minus = VEC_X86(set1_epi16)(-255); /* the bytes 1 and -1 */
    const vec_i8 low = VEC_X86(maddubs_epi16)(VEC_X86(unpacklo_epi8)(a, b), plus_and_minus);
    const vec_i8 high = VEC_X86(maddubs_epi16)(VEC_X86(unpackhi_epi8)(a, b), plus_and_minus);
    return VEC_X86(packs_epi16)(VEC_X86(mulhrs_epi16)(low, VEC_X86(set1_epi16)(factor)),
                                VEC_X86(mulhrs_epi16)(high, VEC_X86(set1_epi16)(factor)));
}

static inline void vec_permute_32_bytes(const int8_t *from, const int8_t *indices, int8_t *to)
{
    const __m256i index = _mm256_loadu_si256((const void *)indices);
    const __m256i low = _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)from));
    const __m256i high = _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)(from + 16)));
    _mm256_storeu_si256((void *)to, _mm256_blendv_epi8(_mm256_shuffle_epi8(low, index),
                                                       _mm256_shuffle_epi8(high, index),
                                                       _mm256_slli_epi16(index, 3)));
}

#endif
