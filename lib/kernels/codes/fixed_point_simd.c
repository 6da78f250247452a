#include "codes/fixed_point.h"
#include "core/maths.h"
#include "core/vector.h"

#include <string.h>

static void survey(const float *llr, size_t count, uwa_llr_survey *survey)
{
    const size_t whole = count - count % VEC_WORDS;
    vec_i32 certain = {0};
    vec_i32 ordinary = {0};
    vec_i32 level_sum = {0};
    for (size_t i = 0; i < whole; i += VEC_WORDS) {
        vec_i32 bits;
        memcpy(&bits, llr + i, sizeof bits);
        const vec_i32 level = (bits & INT32_MAX) >> 16;
        /* A comparison gives -1 where it holds. */
        const vec_i32 is_large = level > UWA_LEVEL_CERTAIN - 1;
        const vec_i32 is_ordinary = (level > UWA_LEVEL_ERASED - 1) & ~is_large;
        certain -= is_large & ~(level > UWA_LEVEL_INFINITE);
        ordinary -= is_ordinary;
        level_sum += level & is_ordinary;
    }
    for (size_t lane = 0; lane < VEC_WORDS; lane++) {
        survey->certain += certain[lane];
        survey->ordinary += ordinary[lane];
        survey->level_sum += level_sum[lane];
    }
    uwa_fixed_point_scalar.survey(llr + whole, count - whole, survey);
}

static void quantize(const float *llr, size_t count, float gain, int8_t *fixed)
{
    if (count < VEC_BYTES) {
        uwa_fixed_point_scalar.quantize(llr, count, gain, fixed);
        return;
    }
    for (size_t i = 0; i < count; i += VEC_BYTES) {
        const size_t start = uwa_min(i, count - VEC_BYTES);
        vec_i8_store(fixed + start, vec_i8_quantize(llr + start, gain));
    }
}

const uwa_fixed_point_kernels UWA_SIMD(uwa_fixed_point) = {survey, quantize};
