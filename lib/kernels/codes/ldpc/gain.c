#include "codes/ldpc/settings.h"
#include "core/dispatch.h"

#include <math.h>

/*
 * Simulation puts the best gain for true LLRs at 4.7 up to rate R = 1/2, falling to 3.4 at 5/6.
 * Where the code starts to work, the geometric mean of |LLR| is then 4.5 + 24 R^2 steps, and LLRs
 * of unknown scale are brought to that. Known and erased bits change the rate in effect.
 */
float uwa_minsum_gain(const uwa_ldpc_settings *settings, const float *llr, bool calibrated)
{
    uwa_llr_survey survey = {0};
    UWA_DISPATCH(uwa_minsum, settings->isa)->survey(llr, settings->n, &survey);
    if (survey.ordinary == 0)
        return 1.0f;
    const double unknown = fmax((double)settings->k - survey.certain, 0);
    const double rate = fmin(unknown / survey.ordinary, 1);
    const double mean_level = (double)survey.level_sum / survey.ordinary;
    const double level_bias = 0.061; /* the mean of log2 |x| less its level, in octaves */
    const double typical = exp2((mean_level - UWA_LEVEL_OF_ONE) / 128 + level_bias);
    const double gain = (4.5 + 24 * rate * rate) / typical;
    return (float)(calibrated ? fmin(gain, 4.7 - 4 * fmax(rate - 0.5, 0)) : gain);
}
