#include "modem/stretch.h"

#include "core/dot.h"
#include "core/error.h"
#include "core/maths.h"
#include "core/oscillator.h"
#include "equalizer/equalizer.h"

#include <string.h>

enum { GROUP_SYMBOLS = 32, STEPS_PER_LOBE = 32 };

/* Past this, the phase turns so far within the header that no packet gets here. */
static const double max_stretch = 4e-4;

/* What a stretch must add to the log-likelihood. Noise alone adds as much in 1 packet of 20. */
static const double significance = 2.0;

uwa_status uwa_stretch_init(uwa_stretch *self, const uwa_waveform *waveform, size_t max_symbols,
                            uwa_pool *pool, uwa_error *error)
{
    const uwa_front_end_config *sampling = &waveform->sampling;
    const double edge = sampling->band / 2 / sampling->output_rate;
    const uwa_resampler_config resampler = {.ratio = 1, .passband = edge, .stopband = 1 - edge};
    self->cycles_per_sample = sampling->carrier / sampling->output_rate;
    self->groups = UWA_NEW(pool, uwa_complex, uwa_divide_up(max_symbols, GROUP_SYMBOLS));
    return self->groups ? uwa_resampler_create(&self->resampler, &resampler, error)
                        : UWA_OUT_OF_MEMORY(error);
}

void uwa_stretch_release(uwa_stretch *self)
{
    uwa_resampler_destroy(self->resampler);
}

/* Sums the matched filter's outputs, turned back by their known symbols. Returns their count. */
static size_t gather_phasors(uwa_stretch *self, const uwa_complex *const *samples,
                             const uwa_framing_info *frame, const uwa_estimate *channel,
                             double *energy)
{
    const uwa_response *response = &channel->response;
    size_t count = 0;
    memset(self->groups, 0, uwa_divide_up(frame->symbols, GROUP_SYMBOLS) * sizeof *self->groups);
    float precision[UWA_FRONT_END_MAX_INPUTS] = {0};
    for (size_t r = 0; r < response->receivers; r++)
        precision[r] =
            uwa_noise_precision(channel->noise_power[r],
                                uwa_energy(response->values + r * response->taps, response->taps));
    for (size_t n = 0; n < frame->symbols; n++) {
        if (!frame->known[n])
            continue;
        uwa_complex phasor = 0;
        for (size_t r = 0; r < response->receivers; r++) {
            const uwa_complex matched =
                uwa_dot_conjugate(samples[r] + UWA_SAMPLES_PER_SYMBOL * n,
                                  response->values + r * response->taps, response->taps);
            phasor += precision[r] * matched * conjf(frame->known_values[n]);
        }
        self->groups[n / GROUP_SYMBOLS] += phasor;
        *energy += uwa_power(phasor);
        count++;
    }
    return count;
}

static double alignment(const uwa_stretch *self, size_t groups, double stretch)
{
    const double cycles =
        stretch * self->cycles_per_sample * UWA_SAMPLES_PER_SYMBOL * GROUP_SYMBOLS;
    const uwa_complex turn = uwa_phasor(-2 * M_PI * cycles);
    uwa_complex sum = 0;
    for (size_t g = groups; g-- > 0;)
        sum = sum * turn + self->groups[g];
    return uwa_power(sum);
}

double uwa_stretch_measure(uwa_stretch *self, const uwa_complex *const *samples,
                           const uwa_framing_info *frame, const uwa_estimate *channel)
{
    double energy = 0;
    const double count = (double)gather_phasors(self, samples, frame, channel, &energy);
    const size_t groups = uwa_divide_up(frame->symbols, GROUP_SYMBOLS);
    const double lobe =
        1 / (self->cycles_per_sample * UWA_SAMPLES_PER_SYMBOL * (double)frame->symbols);
    const long steps = lround(max_stretch / lobe * STEPS_PER_LOBE);
    const double unstretched = alignment(self, groups, 0);
    double best = unstretched;
    double best_stretch = 0;
    for (long step = -steps; step <= steps; step++) {
        const double stretch = (double)step * lobe / STEPS_PER_LOBE;
        const double aligned = alignment(self, groups, stretch);
        if (aligned > best) {
            best = aligned;
            best_stretch = stretch;
        }
    }
    const double scatter = energy - best / count; /* count times a phasor's variance */
    return best - unstretched > significance * scatter ? best_stretch : 0;
}

void uwa_stretch_undo(uwa_stretch *self, double stretch, const uwa_complex *in, size_t count,
                      uwa_complex *out)
{
    size_t taken = 0;
    uwa_resampler_reset(self->resampler, 0);
    (void)uwa_resampler_set_ratio(self->resampler, 1 + stretch, NULL);
    const size_t made = uwa_resampler_process(self->resampler, in, count, &taken, out, count);
    uwa_resampler_process(self->resampler, NULL, SIZE_MAX, &taken, out + made, count - made);
    uwa_oscillator turn;
    uwa_oscillator_init(&turn, -self->cycles_per_sample * stretch / (1 + stretch));
    uwa_oscillator_mix(&turn, 0, out, count);
}
