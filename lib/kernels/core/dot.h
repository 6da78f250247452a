/*
 * Dot products, by VOLK. Always its unaligned kernels, so that an address never changes rounding.
 * Its product of complex values and real taps is left out: in VOLK 2.5 the unaligned AVX2 kernel
 * crashes on unaligned data. Real taps are held as complex ones instead.
 */
#ifndef UWA_CORE_DOT_H
#define UWA_CORE_DOT_H

#include <uwa/types.h>
#include <volk/volk.h>

static inline uwa_complex uwa_dot(const uwa_complex *a, const uwa_complex *b, size_t count)
{
    uwa_complex sum = 0;
    volk_32fc_x2_dot_prod_32fc_u(&sum, a, b, (unsigned)count);
    return sum;
}

/* The sum of a conj(b). */
static inline uwa_complex uwa_dot_conjugate(const uwa_complex *a, const uwa_complex *b,
                                            size_t count)
{
    uwa_complex sum = 0;
    volk_32fc_x2_conjugate_dot_prod_32fc_u(&sum, a, b, (unsigned)count);
    return sum;
}

/* Element by element. */
static inline void uwa_multiply(const uwa_complex *a, const uwa_complex *b, size_t count,
                                uwa_complex *product)
{
    volk_32fc_x2_multiply_32fc_u(product, a, b, (unsigned)count);
}

static inline float uwa_dot_real(const float *a, const float *b, size_t count)
{
    float sum = 0;
    volk_32f_x2_dot_prod_32f_u(&sum, a, b, (unsigned)count);
    return sum;
}

#endif
