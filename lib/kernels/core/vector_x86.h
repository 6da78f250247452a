/* What the AVX2 and AVX-512 back ends share. Each includes this after its intrinsics. */
#ifndef UWA_CORE_VECTOR_X86_H
#define UWA_CORE_VECTOR_X86_H

#include <stdint.h>

static inline void vec_permute_32_bytes(const int8_t *from, const int8_t *places, int8_t *to)
{
    const __m256i index = _mm256_loadu_si256((const void *)places);
    const __m256i low = _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)from));
    const __m256i high = _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)(from + 16)));
    _mm256_storeu_si256((void *)to, _mm256_blendv_epi8(_mm256_shuffle_epi8(low, index),
                                                       _mm256_shuffle_epi8(high, index),
                                                       _mm256_slli_epi16(index, 3)));
}

#endif
