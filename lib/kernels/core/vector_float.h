/* Floats on the vector layer: the compiler's operators, and the functions that those lack. */
#ifndef UWA_CORE_VECTOR_FLOAT_H
#define UWA_CORE_VECTOR_FLOAT_H

#include "core/vector.h"

#include <string.h>

typedef float vec_f32 __attribute__((vector_size(VEC_BYTES)));
typedef double vec_f64 __attribute__((vector_size(VEC_BYTES)));
typedef uint32_t vec_u32 __attribute__((vector_size(VEC_BYTES)));

static inline vec_f32 vec_f32_load(const float *from)
{
    vec_f32 value;
    memcpy(&value, from, sizeof value);
    return value;
}

static inline void vec_f32_store(float *to, vec_f32 value)
{
    memcpy(to, &value, sizeof value);
}

static inline vec_f32 vec_f32_splat(float value)
{
    return (vec_f32){0} + value;
}

static inline vec_f32 vec_f32_abs(vec_f32 x)
{
    return (vec_f32)((vec_i32)x & INT32_MAX);
}

/* -x where the top bit of `sign` is set */
static inline vec_f32 vec_f32_negate_where(vec_f32 x, vec_i32 sign)
{
    return (vec_f32)((vec_i32)x ^ (sign & INT32_MIN));
}

static inline vec_f32 vec_f32_min(vec_f32 a, vec_f32 b)
{
    return (vec_f32)vec_native_min((vec_native_f32)a, (vec_native_f32)b);
}

/* a b + c, rounded once */
static inline vec_f32 vec_f32_fma(vec_f32 a, float b, vec_f32 c)
{
    return (vec_f32)vec_native_fma((vec_native_f32)a, (vec_native_f32)(b - (vec_f32){0}),
                                   (vec_native_f32)c);
}

static inline vec_f64 vec_f64_fma(vec_f64 a, double b, vec_f64 c)
{
    return (vec_f64)vec_native_fma_f64((vec_native_f64)a, (vec_native_f64)(b - (vec_f64){0}),
                                       (vec_native_f64)c);
}

static inline vec_f32 vec_f32_sqrt(vec_f32 x)
{
    return (vec_f32)vec_native_sqrt((vec_native_f32)x);
}

/* As uwa_series_log(). */
static inline vec_f32 vec_f32_log(vec_f32 x)
{
    const int32_t bits_of_root_half = 0x3F3504F3;
    const vec_i32 above = (vec_i32)x - bits_of_root_half;
    const vec_f32 m = (vec_f32)((above & 0x7FFFFF) + bits_of_root_half);
    const vec_f32 s = (m - 1.0f) / (m + 1.0f);
    const vec_f32 s2 = s * s;
    const vec_f32 series = (2.0f + 2.0f / 3 * s2) + s2 * s2 * (2.0f / 5 + 2.0f / 7 * s2);
    return __builtin_convertvector(above >> 23, vec_f32) * 0.69314718f + s * series;
}

/* As uwa_series_exp(). */
static inline vec_f32 vec_f32_exp(vec_f32 x)
{
    const float rounder = 0x1.8p23f;
    const vec_f32 rounded = x * 1.44269504f + rounder;
    const vec_f32 r = x - (rounded - rounder) * 0.69314718f;
    const vec_f32 r2 = r * r;
    const vec_f32 series =
        ((1.0f + r) + r2 * (1.0f / 2 + 1.0f / 6 * r)) + r2 * r2 * (1.0f / 24 + 1.0f / 120 * r);
    return (vec_f32)((vec_u32)series + ((vec_u32)rounded << 23));
}

#endif
