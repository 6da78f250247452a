/* The vector layer on 64-bit ARM's NEON. core/vector.h describes the operations. */
#ifndef UWA_CORE_VECTOR_NEON_H
#define UWA_CORE_VECTOR_NEON_H

#include <arm_neon.h>
#include <stdint.h>
#include <string.h>

#define UWA_SIMD(name) name##_neon

enum { VEC_BYTES = 16 };
typedef int8x16_t vec_i8 __attribute__((may_alias));
typedef int32_t vec_i32 __attribute__((vector_size(VEC_BYTES)));
typedef float32x4_t vec_native_f32;
typedef float64x2_t vec_native_f64;

#define vec_native_fma(a, b, c) vfmaq_f32(c, a, b)
#define vec_native_fma_f64(a, b, c) vfmaq_f64(c, a, b)
#define vec_native_sqrt vsqrtq_f32

/* As on x86, it gives b if either is NaN. */
static inline vec_native_f32 vec_native_min(vec_native_f32 a, vec_native_f32 b)
{
    return vbslq_f32(vcltq_f32(a, b), a, b);
}

static inline vec_i8 vec_i8_load(const int8_t *from)
{
    return vld1q_s8(from);
}

static inline void vec_i8_store(int8_t *to, vec_i8 value)
{
    vst1q_s8(to, value);
}

static inline vec_i8 vec_i8_splat(int8_t value)
{
    return vdupq_n_s8(value);
}

static inline vec_i8 vec_i8_add(vec_i8 a, vec_i8 b)
{
    return vqaddq_s8(a, b);
}

static inline vec_i8 vec_i8_sub(vec_i8 a, vec_i8 b)
{
    return vqsubq_s8(a, b);
}

static inline vec_i8 vec_i8_max(vec_i8 a, vec_i8 b)
{
    return vmaxq_s8(a, b);
}

static inline vec_i8 vec_i8_xor(vec_i8 a, vec_i8 b)
{
    return veorq_s8(a, b);
}

static inline vec_i8 vec_u8_add(vec_i8 a, vec_i8 b)
{
    return (vec_i8)vqaddq_u8((uint8x16_t)a, (uint8x16_t)b);
}

static inline vec_i8 vec_u8_sub(vec_i8 a, vec_i8 b)
{
    return (vec_i8)vqsubq_u8((uint8x16_t)a, (uint8x16_t)b);
}

static inline vec_i8 vec_u8_min(vec_i8 a, vec_i8 b)
{
    return (vec_i8)vminq_u8((uint8x16_t)a, (uint8x16_t)b);
}

static inline vec_i8 vec_u8_max(vec_i8 a, vec_i8 b)
{
    return (vec_i8)vmaxq_u8((uint8x16_t)a, (uint8x16_t)b);
}

static inline vec_i8 vec_u8_min_lane(vec_i8 a)
{
    return (vec_i8)vdupq_n_u8(vminvq_u8((uint8x16_t)a));
}

static inline uint8_t vec_i8_first(vec_i8 a)
{
    return vgetq_lane_u8((uint8x16_t)a, 0);
}

static inline vec_i8 vec_i8_splat_word(const int8_t *from)
{
    int32_t word;
    memcpy(&word, from, sizeof word);
    return (vec_i8)vdupq_n_s32(word);
}

static inline vec_i8 vec_i8_splat_table(const int8_t *from)
{
    return vld1q_s8(from);
}

static inline vec_i8 vec_i8_lookup(vec_i8 table, vec_i8 indices)
{
    return vqtbl1q_s8(table, (uint8x16_t)indices);
}

static inline void vec_i8_zip(vec_i8 a, vec_i8 b, vec_i8 *both)
{
    both[0] = vzip1q_s8(a, b);
    both[1] = vzip2q_s8(a, b);
}

/* A bit for each lane, from lanes of all ones or all zeros. */
static inline uint64_t vec_gather_bits(uint8x16_t mask)
{
    const uint8x16_t bits = vandq_u8(mask, (uint8x16_t)vdupq_n_u64(0x8040201008040201u));
    return vaddv_u8(vget_low_u8(bits)) | (uint64_t)vaddv_u8(vget_high_u8(bits)) << 8;
}

static inline uint64_t vec_i8_equal_lanes(vec_i8 a, vec_i8 b)
{
    return vec_gather_bits(vceqq_s8(a, b));
}

static inline uint64_t vec_i8_negative_lanes(vec_i8 a)
{
    return vec_gather_bits(vcltzq_s8(a));
}

static inline vec_i8 vec_i8_abs(vec_i8 a)
{
    return vabsq_s8(a);
}

static inline vec_i8 vec_i8_if_equal(vec_i8 a, vec_i8 b, vec_i8 x, vec_i8 y)
{
    return vbslq_s8(vceqq_s8(a, b), x, y);
}

static inline vec_i8 vec_i8_negate_where(vec_i8 x, vec_i8 sign)
{
    return vbslq_s8(vcltzq_s8(sign), (vec_i8) - (uint8x16_t)x, x);
}

static inline vec_i8 vec_i8_wrapping_add(vec_i8 a, vec_i8 b)
{
    return (vec_i8)vaddq_u8((uint8x16_t)a, (uint8x16_t)b);
}

static inline vec_i8 vec_i8_wrapping_sub(vec_i8 a, vec_i8 b)
{
    return (vec_i8)vsubq_u8((uint8x16_t)a, (uint8x16_t)b);
}

static inline vec_i8 vec_u8_scaled_difference(vec_i8 a, vec_i8 b, int16_t factor)
{
    const uint16x8_t low = vsubl_u8(vget_low_u8((uint8x16_t)a), vget_low_u8((uint8x16_t)b));
    const uint16x8_t high = vsubl_high_u8((uint8x16_t)a, (uint8x16_t)b);
    return vcombine_s8(vqmovn_s16(vqrdmulhq_n_s16((int16x8_t)low, factor)),
                       vqmovn_s16(vqrdmulhq_n_s16((int16x8_t)high, factor)));
}

static inline vec_i32 vec_u8_sums(vec_i8 a)
{
    return (vec_i32)vpaddlq_u16(vpaddlq_u8((uint8x16_t)a));
}

static inline vec_i8 vec_i32_narrow(vec_i32 a, vec_i32 b, vec_i32 c, vec_i32 d)
{
    return vcombine_s8(
        vqmovn_s16(vcombine_s16(vqmovn_s32((int32x4_t)a), vqmovn_s32((int32x4_t)b))),
        vqmovn_s16(vcombine_s16(vqmovn_s32((int32x4_t)c), vqmovn_s32((int32x4_t)d))));
}

static inline void vec_i32_zip(vec_i32 a, vec_i32 b, vec_i32 *both)
{
    both[0] = (vec_i32)vzip1q_s32((int32x4_t)a, (int32x4_t)b);
    both[1] = (vec_i32)vzip2q_s32((int32x4_t)a, (int32x4_t)b);
}

static inline uint64_t vec_i32_negative_lanes(vec_i32 a)
{
    return vaddvq_u32(vandq_u32(vcltzq_s32((int32x4_t)a), (uint32x4_t){1, 2, 4, 8}));
}

/* The conversion saturates, and gives 0 for NaN. */
static inline vec_i32 vec_quantize_quarter(const float *values, float gain)
{
    return (vec_i32)vcvtnq_s32_f32(vmulq_n_f32(vld1q_f32(values), gain));
}

static inline vec_i8 vec_i8_quantize(const float *values, float gain)
{
    return vmaxq_s8(vec_i32_narrow(vec_quantize_quarter(values, gain),
                                   vec_quantize_quarter(values + 4, gain),
                                   vec_quantize_quarter(values + 8, gain),
                                   vec_quantize_quarter(values + 12, gain)),
                    vdupq_n_s8(-127));
}

static inline void vec_permute_32_bytes(const int8_t *from, const int8_t *indices, int8_t *to)
{
    const int8x16x2_t table = {{vld1q_s8(from), vld1q_s8(from + 16)}};
    vst1q_s8(to, vqtbl2q_s8(table, (uint8x16_t)vld1q_s8(indices)));
    vst1q_s8(to + 16, vqtbl2q_s8(table, (uint8x16_t)vld1q_s8(indices + 16)));
}

#endif
