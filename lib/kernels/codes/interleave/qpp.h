/*
 * Quadratic permutation polynomials (Sun and Takeshita, "Interleavers for Turbo Codes Using
 * Permutation Polynomials over Integer Rings"): output i is input (f1 i + f2 i^2) mod n.
 */
#ifndef UWA_CODES_INTERLEAVE_QPP_H
#define UWA_CODES_INTERLEAVE_QPP_H

#include "core/spec.h"

/* Writes sources[n] by the keys f1 and f2, and chooses those that are absent. */
uwa_status uwa_qpp_fill(uwa_spec *spec, size_t n, uint32_t *sources, uwa_error *error);

#endif
