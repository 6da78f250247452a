/** @file
 * A sampled impulse response, as channels and estimators give it and equalisers take it.
 */
#ifndef UWA_RESPONSE_H
#define UWA_RESPONSE_H

#include <uwa/types.h>

/** With s samples per symbol, receiver r hears y[m] = sum over t, n of h[r][t][m - s n] x[t][n]. */
typedef struct {
    const uwa_complex *values; /**< [segments][hydrophones][transmitters][taps] */
    size_t segments;           /**< equal stretches of a burst, each with its own response */
    size_t hydrophones, transmitters, taps;
} uwa_response;

#endif
