/* The inner loops of factorising and solving, on complex doubles. The variants agree to rounding.
 */
#ifndef UWA_DSP_LINEAR_ALGEBRA_H
#define UWA_DSP_LINEAR_ALGEBRA_H

#include "core/dispatch.h"

#include <uwa/types.h>

enum { UWA_COMBINATION_BLOCK = 16 }; /* values past its end that `combine` may read or write */

#ifdef __cplusplus
typedef std::complex<double> uwa_double_complex;
#else
typedef double _Complex uwa_double_complex;
#endif

/* A vector and its gain. Where a longer one goes on, the block past its own count holds zeros. */
typedef struct {
    uwa_double_complex gain;
    const uwa_double_complex *values;
    size_t count;
} uwa_term;

typedef struct {
    double cosine;
    uwa_double_complex back, forth;
} uwa_rotation;

typedef struct {
    /* sum[count] = the terms' sum, as BLAS's gemv. No term is longer than the one before. */
    void (*combine)(const uwa_term *terms, size_t term_count, size_t count,
                    uwa_double_complex *sum);
    /* from[count] -= gain values[count] */
    void (*subtract)(uwa_double_complex *from, uwa_double_complex gain,
                     const uwa_double_complex *values, size_t count);
    /* The sum of conj(a) b. */
    uwa_double_complex (*inner_product)(const uwa_double_complex *a, const uwa_double_complex *b,
                                        size_t count);
    /* (a, b) = (cosine a + back b, cosine b + forth a) */
    void (*rotate)(uwa_double_complex *a, uwa_double_complex *b, const uwa_rotation *rotation,
                   size_t count);
} uwa_linear_algebra_kernels;

extern const uwa_linear_algebra_kernels UWA_VARIANTS(uwa_linear_algebra);

const uwa_linear_algebra_kernels *uwa_linear_algebra_for(uwa_isa isa);

#endif
