/*
 * The MMSE frequency-domain turbo equaliser, with soft interference cancellation (Tuechler and
 * Hagenauer, "Turbo Equalization Using Frequency Domain Equalizers").
 *
 * Each sample phase of each hydrophone is a branch at the symbol rate, with spectrum Y, response H
 * and noise power s. With the symbols' prior means X and their average variance v:
 *
 *   matched   M = sum over branches of H* Y / s
 *   snr       G = sum over branches of |H|^2 / s
 *   gain      g = mean of G / (1 + v G)
 *   estimate  x + IDFT[(M - G X) / (1 + v G)] / g
 *   error     mean of 1 / (1 + v G), over g
 *
 * BPSK is real, so bins k and -k tell of the same thing: G[k] + G[-k] takes the place of G in the
 * denominators. A burst without prefixes is made cyclic by padding it with known zeros.
 */
#include "core/fft.h"
#include "core/maths.h"
#include "equalizer/equalizer.h"

#include <string.h>

enum { PARAM_ITERS = UWA_FRAME_PARAM_COUNT };

static const uwa_param params[] = {
    UWA_FRAME_PARAMS,
    [PARAM_ITERS] = UWA_ITERS_PARAM,
};

typedef struct {
    uwa_burst_shape shape;
    uwa_fft fft;
    bool real_symbols;
    uwa_complex *matched;  /* [blocks][bins] */
    float *snr;            /* [blocks][bins] */
    float *useful_snr;     /* [blocks][bins]: G, or G[k] + G[-k] */
    uwa_complex *response; /* [bins] */
    float *weight;         /* [bins] */
} fde;

static void init(void *object, const uwa_spec *spec, uwa_pool *pool, uwa_equalizer_info *info)
{
    fde *self = object;
    const uwa_burst_shape *shape = &info->shape;
    const size_t blocks = shape->symbols / uwa_block_symbols(shape);
    const size_t bins =
        shape->block ? shape->block : uwa_fft_fast_size(shape->symbols + shape->taps);
    self->shape = *shape;
    self->matched = UWA_NEW(pool, uwa_complex, blocks * bins);
    self->snr = UWA_NEW(pool, float, blocks *bins);
    self->useful_snr = UWA_NEW(pool, float, blocks *bins);
    self->response = UWA_NEW(pool, uwa_complex, bins);
    self->weight = UWA_NEW(pool, float, bins);
    uwa_fft_init(&self->fft, bins, pool);
    info->passes = (unsigned)spec->values[PARAM_ITERS].number;
    info->passes_chosen = spec->values[PARAM_ITERS].given;
}

static void release(void *object)
{
    uwa_fft_release(&((fde *)object)->fft);
}

/* Transforms one phase of values[count]. What outlasts the block wraps around. */
static void transform_phase(const fde *self, const uwa_complex *values, size_t count, size_t phase)
{
    const uwa_fft *fft = &self->fft;
    memset(fft->time, 0, fft->size * sizeof *fft->time);
    for (size_t i = phase, n = 0; i < count; i += self->shape.samples_per_symbol) {
        fft->time[n] += uwa_sanitize_complex(values[i]);
        n = n + 1 == fft->size ? 0 : n + 1;
    }
    uwa_fft_forward(fft);
}

static void add_branch(const uwa_complex *restrict response, const uwa_complex *restrict spectrum,
                       float precision, size_t bins, uwa_complex *restrict matched,
                       float *restrict snr)
{
    for (size_t k = 0; k < bins; k++) {
        matched[k] += precision * conjf(response[k]) * spectrum[k];
        snr[k] += precision * uwa_power(response[k]);
    }
}

static void load(void *object, const uwa_burst *burst, const uwa_block *block)
{
    fde *self = object;
    const size_t bins = self->fft.size;
    const size_t taps = burst->response.taps;
    uwa_complex *matched = memset(self->matched + block->index * bins, 0, bins * sizeof *matched);
    float *snr = memset(self->snr + block->index * bins, 0, bins * sizeof *snr);
    for (size_t r = 0; r < self->shape.receivers; r++) {
        const uwa_complex *response = block->response + r * taps;
        const float precision =
            uwa_noise_precision(burst->noise_power[r], uwa_energy(response, taps));
        for (size_t phase = 0; phase < self->shape.samples_per_symbol; phase++) {
            transform_phase(self, response, taps, phase);
            memcpy(self->response, self->fft.frequency, bins * sizeof *self->response);
            transform_phase(self, burst->samples[r] + block->first_sample, block->samples, phase);
            add_branch(self->response, self->fft.frequency, precision, bins, matched, snr);
        }
    }
    self->real_symbols = burst->constellation->kind == UWA_CONSTELLATION_BPSK;
    float *useful_snr = memcpy(self->useful_snr + block->index * bins, snr, bins * sizeof *snr);
    for (size_t k = 0; self->real_symbols && k < bins; k++)
        useful_snr[k] += snr[k ? bins - k : 0];
}

static float estimate(void *object, size_t block, const uwa_complex *mean, float variance,
                      uwa_complex *estimate)
{
    fde *self = object;
    const uwa_fft *fft = &self->fft;
    const size_t bins = fft->size;
    const size_t symbols = uwa_block_symbols(&self->shape);
    const uwa_complex *matched = self->matched + block * bins;
    const float *snr = self->snr + block * bins;
    const float *useful_snr = self->useful_snr + block * bins;

    memcpy(fft->time, mean, symbols * sizeof *mean);
    memset(fft->time + symbols, 0, (bins - symbols) * sizeof *mean);
    uwa_fft_forward(fft);
    for (size_t k = 0; k < bins; k++)
        self->weight[k] = 1 / (1 + variance * useful_snr[k]);
    double gain_sum = 0;
    double weight_sum = 0;
    for (size_t k = 0; k < bins; k++) {
        fft->frequency[k] = self->weight[k] * (matched[k] - snr[k] * fft->frequency[k]);
        gain_sum += self->weight[k] * useful_snr[k];
        weight_sum += self->weight[k];
    }
    if (!(gain_sum > weight_sum / UWA_ERROR_POWER_BLIND)) {
        memset(estimate, 0, symbols * sizeof *estimate);
        return UWA_ERROR_POWER_BLIND;
    }
    uwa_fft_inverse(fft);

    const double both_bins = self->real_symbols ? 2 : 1;
    const float scale = (float)(both_bins / gain_sum);
    for (size_t n = 0; n < symbols; n++)
        estimate[n] = mean[n] + scale * fft->time[n];
    return (float)(both_bins * weight_sum / gain_sum);
}

const uwa_equalizer_family uwa_fde_family = {
    .family = {"fde", "FDE",
               "Linear MMSE in the frequency domain, cancelling what the decoder already knows.",
               params, UWA_COUNT_OF(params)},
    .size = sizeof(fde),
    .init = init,
    .release = release,
    .load = load,
    .estimate = estimate,
};
