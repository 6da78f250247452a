/* No equaliser: each hydrophone's strongest tap, combined at maximal ratio. Other taps are noise.
 */
#include "core/maths.h"
#include "equalizer/equalizer.h"

#include <string.h>

static const uwa_param params[] = {UWA_FRAME_PARAMS};

typedef struct {
    uwa_burst_shape shape;
    uwa_complex *combined; /* [symbols] */
    float *error;          /* [blocks] */
} none;

static void init(void *object, const uwa_spec *spec, uwa_pool *pool, uwa_equalizer_info *info)
{
    none *self = object;
    self->shape = info->shape;
    self->combined = UWA_NEW(pool, uwa_complex, self->shape.symbols);
    self->error = UWA_NEW(pool, float, self->shape.symbols / uwa_block_symbols(&self->shape));
}

static size_t strongest_tap(const uwa_complex *response, size_t taps)
{
    size_t strongest = 0;
    for (size_t tap = 1; tap < taps; tap++)
        if (uwa_power(response[tap]) > uwa_power(response[strongest]))
            strongest = tap;
    return strongest;
}

static void load(void *object, const uwa_burst *burst, const uwa_block *block)
{
    none *self = object;
    const size_t taps = burst->response.taps;
    const size_t step = self->shape.samples_per_symbol;
    uwa_complex *combined = self->combined + block->index * block->symbols;
    memset(combined, 0, block->symbols * sizeof *combined);
    float snr = 0;
    for (size_t r = 0; r < self->shape.receivers; r++) {
        const uwa_complex *response = block->response + r * taps;
        const uwa_complex *samples = burst->samples[r] + block->first_sample;
        const size_t main = strongest_tap(response, taps);
        float disturbance = burst->noise_power[r];
        for (size_t tap = main % step; tap < taps; tap += step)
            disturbance += tap == main ? 0 : uwa_power(response[tap]);
        const float precision = uwa_noise_precision(disturbance, uwa_power(response[main]));
        const uwa_complex weight = precision * conjf(response[main]);
        for (size_t n = 0, m = main % block->samples; n < block->symbols; n++) {
            combined[n] += weight * uwa_sanitize_complex(samples[m]);
            m = m + step < block->samples ? m + step : m + step - block->samples;
        }
        snr += precision * uwa_power(response[main]);
    }
    const float error = snr > 1 / UWA_ERROR_POWER_BLIND ? 1 / snr : UWA_ERROR_POWER_BLIND;
    for (size_t n = 0; n < block->symbols; n++)
        combined[n] *= error;
    self->error[block->index] = error;
}

static float estimate(void *object, size_t block, const uwa_complex *mean, float variance,
                      uwa_complex *estimate)
{
    const none *self = object;
    const size_t symbols = uwa_block_symbols(&self->shape);
    memcpy(estimate, self->combined + block * symbols, symbols * sizeof *estimate);
    return self->error[block];
}

const uwa_equalizer_family uwa_none_family = {
    .family = {"none", "None", "Demaps with the strongest tap's gain, and takes echoes as noise.",
               params, UWA_COUNT_OF(params)},
    .size = sizeof(none),
    .init = init,
    .load = load,
    .estimate = estimate,
};
