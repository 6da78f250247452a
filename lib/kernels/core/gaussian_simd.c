/* The generator of gaussian.c, with series in place of the C library's functions. */
#include "core/gaussian.h"
#include "core/vector_float.h"

#include <math.h>

static inline vec_u32 rotate_left(vec_u32 value, int places)
{
    return value << places | value >> (32 - places);
}

static inline vec_i32 next_word(vec_u32 s[4])
{
    const vec_u32 result = rotate_left(s[0] + s[3], 7) + s[0];
    const vec_u32 shifted = s[1] << 9;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = rotate_left(s[3], 11);
    return (vec_i32)result;
}

static inline vec_f32 as_float(vec_i32 value)
{
    return __builtin_convertvector(value, vec_f32);
}

static inline void add_pair(vec_u32 state[4], float sigma, float *values)
{
    const vec_i32 first = next_word(state);
    const vec_i32 second = next_word(state);
    const vec_f32 fraction = (as_float(second & 255) + 0.5f) * 0x1p-8f;
    const vec_f32 uniform = (as_float(first & INT32_MAX) + fraction) * 0x1p-31f;
    const vec_f32 radius = vec_f32_sqrt(-2.0f * vec_f32_log(uniform));

    /* Taylor's series for half of the angle, which is within pi/4. */
    const vec_f32 half = (as_float(second >> 8) + 0.5f) * (0x1p-25f * (float)M_PI);
    const vec_f32 h2 = half * half;
    const vec_f32 sine = half * (1.0f - h2 * (1.0f / 6 - h2 * (1.0f / 120 - h2 * (1.0f / 5040))));
    const vec_f32 cosine = 1.0f - h2 * (1.0f / 2 - h2 * (1.0f / 24 - h2 * (1.0f / 720)));
    const vec_f32 x = radius * vec_f32_negate_where(1.0f - 2.0f * sine * sine, first);
    const vec_f32 y = radius * (2.0f * sine * cosine);
    vec_f32_store(values, vec_f32_load(values) + sigma * x);
    vec_f32_store(values + UWA_GAUSSIAN_LANES,
                  vec_f32_load(values + UWA_GAUSSIAN_LANES) + sigma * y);
}

void UWA_SIMD(uwa_gaussian)(uint32_t lanes[4][UWA_GAUSSIAN_LANES], float sigma, float *values,
                            size_t blocks)
{
    for (size_t lane = 0; lane < UWA_GAUSSIAN_LANES; lane += VEC_WORDS) {
        vec_u32 state[4];
        for (size_t word = 0; word < 4; word++)
            memcpy(&state[word], &lanes[word][lane], VEC_BYTES);
        for (size_t block = 0; block < blocks; block++)
            add_pair(state, sigma, values + block * UWA_GAUSSIAN_BLOCK + lane);
        for (size_t word = 0; word < 4; word++)
            memcpy(&lanes[word][lane], &state[word], VEC_BYTES);
    }
}
