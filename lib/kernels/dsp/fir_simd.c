/* As fir.c, with a block of outputs in registers: apart for the taps' real and imaginary parts. */
#include "core/vector_float.h"
#include "dsp/fir.h"

#include <complex.h>

typedef uint64_t vec_pairs __attribute__((vector_size(VEC_BYTES)));

enum { VALUES = VEC_WORDS / 2 /* in a vector */, VECTORS = 6, BLOCK = VECTORS * VALUES };

static inline vec_f32 times_i(vec_f32 value)
{
    const vec_f32 swapped = (vec_f32)((vec_pairs)value << 32 | (vec_pairs)value >> 32);
    return vec_f32_negate_where(swapped, (vec_i32)((vec_pairs){0} + UINT32_MAX));
}

static inline __attribute__((always_inline)) void filter_block(const uwa_complex *taps,
                                                               size_t length, const uwa_complex *in,
                                                               size_t stride, size_t vectors,
                                                               uwa_complex *out)
{
    vec_f32 real[VECTORS] = {0};
    vec_f32 imaginary[VECTORS] = {0};
    for (size_t j = 0; j < length; j++, in += stride) {
        uint64_t bits = 0;
        memcpy(&bits, taps + j, sizeof bits);
        if ((bits & 0x7FFFFFFF7FFFFFFFu) == 0)
            continue;
        for (size_t v = 0; v < vectors; v++) {
            vec_f32 values = vec_f32_load((const float *)(in + v * VALUES));
            VEC_IN_REGISTER(values);
            real[v] = vec_f32_fma(values, crealf(taps[j]), real[v]);
            imaginary[v] = vec_f32_fma(values, cimagf(taps[j]), imaginary[v]);
        }
    }
    for (size_t v = 0; v < vectors; v++) {
        float *own = (float *)(out + v * VALUES);
        vec_f32_store(own, vec_f32_load(own) + real[v] + times_i(imaginary[v]));
    }
}

void UWA_SIMD(uwa_fir)(const uwa_complex *taps, size_t length, const uwa_complex *in, size_t stride,
                       size_t count, uwa_complex *out)
{
    size_t first = 0;
    for (; first + BLOCK <= count; first += BLOCK)
        filter_block(taps, length, in + first, stride, VECTORS, out + first);
    for (; first + BLOCK / 2 <= count; first += BLOCK / 2)
        filter_block(taps, length, in + first, stride, VECTORS / 2, out + first);
    for (; first + VALUES <= count; first += VALUES)
        filter_block(taps, length, in + first, stride, 1, out + first);
    if (first < count)
        uwa_fir_scalar(taps, length, in + first, stride, count - first, out + first);
}
