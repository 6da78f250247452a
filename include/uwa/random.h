/** @file
 * Seeded random numbers: xoshiro256++ (Blackman and Vigna, "Scrambled Linear Pseudorandom Number
 * Generators"). A sequence depends on its seed and index alone.
 */
#ifndef UWA_RANDOM_H
#define UWA_RANDOM_H

#include <uwa/isa.h>

UWA_BEGIN_DECLS

enum { UWA_GAUSSIAN_LANES = 16, UWA_GAUSSIAN_BLOCK = 2 * UWA_GAUSSIAN_LANES };

typedef struct {
    uint64_t state[4];
    uwa_isa isa; /**< of the Gaussian kernel; it may be set after seeding */
    bool has_lanes;
    uint32_t lanes[4][UWA_GAUSSIAN_LANES];
    float spares[UWA_GAUSSIAN_BLOCK];
    size_t spare_count;
} uwa_random;

/** Starts sequence number @p index of @p seed. Different pairs give independent sequences. */
UWA_API void uwa_random_seed(uwa_random *random, uint64_t seed, uint64_t index);

UWA_API uint64_t uwa_random_next(uwa_random *random);

/** Uniform on [0, 1). */
UWA_API double uwa_random_uniform(uwa_random *random);

/** Fills bits[count] with 0 and 1. */
UWA_API void uwa_random_bits(uwa_random *random, uint8_t *bits, size_t count);

/**
 * Adds Gaussian noise of standard deviation @p sigma to values[count]. The tails are true to 7.4
 * sigma, and the noise does not depend on how it is cut into calls.
 */
UWA_API void uwa_random_add_gaussian(uwa_random *random, float sigma, float *values, size_t count);

UWA_END_DECLS
#endif
