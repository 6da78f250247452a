/*
 * Soft symbols by expectation propagation (Minka, "Expectation Propagation for Approximate Bayesian
 * Inference"). A cell's estimate z has an error of power s. With the constellation and the
 * decoder's priors it gives the mean m and the variance p a posteriori. What these add to z is
 *
 *   mean = (m - a z) / (1 - a)      variance = p / (1 - a)      a = p / s
 *
 * That tells the channel estimator and the equaliser more than the priors alone, and its error is
 * still uncorrelated with the noise in z. One cell's own p scatters so much that a may pass 1. So p
 * is what a linear estimate would leave, times a factor that is measured over all the cells with a
 * like ratio of prior variance to s (as in Ma and Ping, "Orthogonal AMP").
 */
#include "waveform/ofdm/feedback.h"

#include "core/maths.h"
#include "modulation/soft_symbols.h"

#include <string.h>

enum { CLASSES = 12, LOWEST_OCTAVE = -5 }; /* of that ratio, an octave each */
static const float prior_cells = 5;        /* the weight in each class of a factor of 1 */

void uwa_ofdm_feedback_init(uwa_ofdm_feedback *self, const uwa_ofdm *frame, uwa_pool *pool)
{
    const size_t count = frame->info.data_cells;
    *self = (uwa_ofdm_feedback){frame, UWA_NEW(pool, uwa_complex, count),
                                UWA_NEW(pool, uwa_complex, count), UWA_NEW(pool, float, count),
                                UWA_NEW(pool, float, count)};
}

void uwa_ofdm_feedback_start(const uwa_ofdm_feedback *self, uwa_soft_cells *cells)
{
    const uwa_ofdm *frame = self->frame;
    const float none[UWA_MAX_BITS_PER_SYMBOL] = {0};
    uwa_complex mean = 0;
    float variance = 0;
    cells->preamble_gain = 1;
    uwa_soft_map(&self->frame->points, none, 1, &mean, &variance);
    for (size_t cell = 0; cell < frame->cells; cell++) {
        const bool is_data = frame->kinds[cell] == UWA_CELL_DATA;
        cells->mean[cell] = is_data && cabsf(mean) > 1e-3f ? mean : frame->pilots[cell];
        cells->variance[cell] = is_data ? variance : 0;
    }
}

void uwa_ofdm_demap(const uwa_ofdm_feedback *self, const uwa_ici_equalizer *equalized, size_t count,
                    const float *prior, float *llr)
{
    for (size_t i = 0; i < count; i++) {
        const size_t cell = self->frame->data[i];
        self->mean[i] = 1 / sqrtf(equalized->error[cell]);
        self->weighted[i] = equalized->estimate[cell] * crealf(self->mean[i]);
    }
    uwa_demap(&self->frame->points, self->weighted, count, self->mean, 1, prior, llr);
}

static size_t class_of(float prior_variance, float error)
{
    const int octave = ilogbf(prior_variance / error + 1e-20f) - LOWEST_OCTAVE;
    return octave < 0 ? 0 : uwa_min((size_t)octave, CLASSES - 1);
}

float uwa_ofdm_feed_back(uwa_ofdm_feedback *self, const uwa_ici_equalizer *equalized, size_t count,
                         const float *prior, float damping, const uwa_soft_cells *cells)
{
    const uwa_ofdm *frame = self->frame;
    const float none[UWA_MAX_BITS_PER_SYMBOL] = {0};
    const bool is_real = uwa_constellation_is_real(&self->frame->points);
    const float share = is_real ? 0.5f : 1; /* of the error, that lies along the symbols */
    double found[CLASSES] = {0};
    double linear[CLASSES] = {0};
    double sizes[CLASSES] = {0};
    for (size_t i = 0; i < frame->info.data_cells; i++) {
        const size_t cell = frame->data[i];
        const float *own = i < count ? prior + i * self->frame->points.bits : none;
        const uwa_complex estimate = equalized->estimate[cell] * conjf(frame->rotation[cell]);
        const float error = share * equalized->error[cell];
        self->weighted[i] = is_real ? crealf(estimate) : estimate;
        uwa_soft_map(&self->frame->points, own, 1, self->mean + i, self->prior_variance + i);
        uwa_posterior_of(&self->frame->points, estimate, equalized->error[cell], own,
                         self->mean + i, self->variance + i);
        const size_t class = class_of(self->prior_variance[i], error);
        found[class] += self->variance[i] / error;
        linear[class] += self->prior_variance[i] / (self->prior_variance[i] + error);
        sizes[class]++;
    }
    double sum = 0;
    for (size_t i = 0; i < frame->info.data_cells; i++) {
        const size_t cell = frame->data[i];
        const float error = share * equalized->error[cell];
        const size_t class = class_of(self->prior_variance[i], error);
        const double typical = prior_cells * linear[class] / sizes[class] + 1e-20;
        const float factor =
            fminf((float)((found[class] + typical) / (linear[class] + typical)), 1);
        const float slope = factor * self->prior_variance[i] / (self->prior_variance[i] + error);
        const float kept = fmaxf(1 - slope, 1e-3f);
        const uwa_complex mean =
            (self->mean[i] - slope * self->weighted[i]) / kept * frame->rotation[cell];
        cells->mean[cell] += (1 - damping) * (mean - cells->mean[cell]);
        cells->variance[cell] += (1 - damping) * (slope * error / kept - cells->variance[cell]);
        sum += self->variance[i];
    }
    return (float)(sum / (double)frame->info.data_cells);
}
