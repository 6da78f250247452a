#include "codes/fixed_point.h"

#include "core/dispatch.h"
#include "core/maths.h"

#include <string.h>

static void survey(const float *llr, size_t count, uwa_llr_survey *survey)
{
    for (size_t i = 0; i < count; i++) {
        int32_t bits = 0;
        memcpy(&bits, &llr[i], sizeof bits);
        const int32_t level = (bits & INT32_MAX) >> 16;
        if (level >= UWA_LEVEL_CERTAIN) {
            survey->certain += level <= UWA_LEVEL_INFINITE;
        } else if (level >= UWA_LEVEL_ERASED) {
            survey->ordinary++;
            survey->level_sum += level;
        }
    }
}

static void quantize(const float *llr, size_t count, float gain, int8_t *fixed)
{
    for (size_t i = 0; i < count; i++)
        fixed[i] = (int8_t)lrintf(uwa_saturate(llr[i] * gain, INT8_MAX));
}

const uwa_fixed_point_kernels uwa_fixed_point_scalar = {survey, quantize};

void uwa_llr_survey_add(uwa_llr_survey *survey, uwa_isa isa, const float *llr, size_t count)
{
    for (size_t first = 0; first < count; first += UWA_MAX_SURVEY)
        UWA_DISPATCH(uwa_fixed_point, isa)
            ->survey(llr + first, uwa_min(count - first, UWA_MAX_SURVEY), survey);
}

void uwa_llr_survey_sample(uwa_llr_survey *survey, uwa_isa isa, const float *llr, size_t count)
{
    const size_t runs = 4;
    const size_t length = 128;
    for (size_t run = 0; count > runs * length && run < runs; run++)
        uwa_llr_survey_add(survey, isa, llr + run * (count - length) / (runs - 1), length);
    if (survey->ordinary < (int64_t)length)
        uwa_llr_survey_add(survey, isa, llr, count);
}

double uwa_llr_typical(const uwa_llr_survey *survey)
{
    if (survey->ordinary == 0)
        return 1;
    const double mean_level = (double)survey->level_sum / (double)survey->ordinary;
    const double level_bias = 0.061; /* the mean of log2 |x| less its level, in octaves */
    return exp2((mean_level - UWA_LEVEL_OF_ONE) / 128 + level_bias);
}

void uwa_llr_quantize(uwa_isa isa, const float *llr, size_t count, float gain, int8_t *fixed)
{
    UWA_DISPATCH(uwa_fixed_point, isa)->quantize(llr, count, gain, fixed);
}
