#include "codes/fixed_point.h"
#include "codes/ldpc/settings.h"

#include <math.h>

/*
 * Simulation puts the best gain for true LLRs at 4.7 up to rate R = 1/2, falling to 3.4 at 5/6.
 * Where the code starts to work, the geometric mean of |LLR| is then 4.5 + 24 R^2 steps, and LLRs
 * of unknown scale are brought to that. Known and erased bits change the rate in effect.
 */
float uwa_minsum_gain(const uwa_ldpc_settings *settings, const float *llr, bool calibrated)
{
    uwa_llr_survey survey = {0};
    uwa_llr_survey_add(&survey, settings->isa, llr, settings->n);
    if (survey.ordinary == 0)
        return 1.0f;
    const double unknown = fmax((double)settings->k - (double)survey.certain, 0);
    const double rate = fmin(unknown / (double)survey.ordinary, 1);
    const double gain = (4.5 + 24 * rate * rate) / uwa_llr_typical(&survey);
    return (float)(calibrated ? fmin(gain, 4.7 - 4 * fmax(rate - 0.5, 0)) : gain);
}
