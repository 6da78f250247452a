#include "core/random.h"

#include <math.h>

uint64_t uwa_splitmix64(uint64_t *state)
{
    uint64_t z = *state += 0x9E3779B97F4A7C15u;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9u;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBu;
    return z ^ (z >> 31);
}

static uint64_t rotate_left(uint64_t value, int places)
{
    return value << places | value >> (64 - places);
}

void uwa_random_seed(uwa_random *random, uint64_t seed, uint64_t index)
{
    uint64_t mixer = uwa_splitmix64(&seed) ^ index;
    mixer = uwa_splitmix64(&mixer);
    for (int i = 0; i < 4; i++)
        random->state[i] = uwa_splitmix64(&mixer);
    random->spare_gaussian = 0;
    random->has_spare = false;
}

uint64_t uwa_random_next(uwa_random *random)
{
    uint64_t *s = random->state;
    const uint64_t result = rotate_left(s[0] + s[3], 23) + s[0];
    const uint64_t shifted = s[1] << 17;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = rotate_left(s[3], 45);
    return result;
}

double uwa_random_uniform(uwa_random *random)
{
    return (double)(uwa_random_next(random) >> 11) * 0x1p-53;
}

void uwa_random_bits(uwa_random *random, uint8_t *bits, size_t count)
{
    for (size_t i = 0; i < count; i++)
        bits[i] = (uint8_t)(uwa_random_next(random) >> 63);
}

/* Box and Muller: a Rayleigh radius and a uniform angle make two Gaussians. */
static float next_gaussian(uwa_random *random)
{
    random->has_spare = !random->has_spare;
    if (!random->has_spare)
        return random->spare_gaussian;
    const float radius = sqrtf(-2.0f * logf((float)(1.0 - uwa_random_uniform(random))));
    const float angle = (float)(2.0 * M_PI * uwa_random_uniform(random));
    random->spare_gaussian = radius * sinf(angle);
    return radius * cosf(angle);
}

void uwa_random_add_gaussian(uwa_random *random, float sigma, float *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        values[i] += sigma * next_gaussian(random);
}
