/*
 * Successive cancellation that is told every earlier bit. All its nodes then work at once, on the
 * odds r that a bit is wrong: a sum has (a + b) / (1 + a b), and two copies a b.
 *
 * A node's Bhattacharyya parameter is the mean of sqrt(r). By the symmetry of true LLRs that is
 * also the mean of 2 sqrt(r) / (1 + r), which is at most 1, and so does not hang on a few huge
 * values.
 */
#ifndef UWA_CODES_POLAR_GENIE_H
#define UWA_CODES_POLAR_GENIE_H

#include "core/dispatch.h"
#include "core/maths.h"

typedef struct {
    /*
     * Takes llr[size], signed so that positive is right, and uses it up, with spare[size]. Adds to
     * sums[levels + 1][size], where entry i of row d belongs to that level's node i mod 2^d.
     */
    void (*survey)(float *llr, float *spare, size_t size, float *sums);
} uwa_genie_kernels;

extern const uwa_genie_kernels UWA_VARIANTS(uwa_genie);

#define UWA_GENIE_MAX_LLR 40.0f

/* The same from odds. It is plain, and vectorises for whichever instruction set includes it. */
UWA_SPECIALIZED void uwa_genie_polarize(float *odds, float *spare, size_t size, float *sums)
{
    for (size_t nodes = 1;; nodes *= 2, sums += size) {
        const float *restrict from = odds;
        float *restrict to = spare;
        float *restrict row = sums;
        for (size_t i = 0; i < size; i++)
            row[i] += 2 * sqrtf(from[i]) / (1 + from[i]);
        if (nodes == size)
            return;
        for (size_t i = 0; i < size / 2; i++) {
            const float both = from[i] * from[size / 2 + i];
            const float capped = both < 2e17f ? both : 2e17f;
            to[2 * i] = (from[i] + from[size / 2 + i]) / (1 + both);
            to[2 * i + 1] = capped > 5e-18f ? capped : 5e-18f;
        }
        spare = odds;
        odds = to;
    }
}

#endif
