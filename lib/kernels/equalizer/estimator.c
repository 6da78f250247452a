/*
 * Soft, sparse channel estimation.
 *
 * The samples pass the pulse's matched filter, which also keeps noise from outside the band out of
 * every measurement. Paths are then picked on the sample grid, by least squares against the
 * symbols' means, for as long as they stand out from what is left. The noise is what is left, less
 * the interference that the symbols' variances predict.
 */
#include "core/dot.h"
#include "core/error.h"
#include "core/maths.h"
#include "equalizer/pursuit.h"

#include <stdlib.h>
#include <string.h>
#include <uwa/estimator.h>
#include <uwa/framing.h>

enum { MAX_RECEIVERS = 64, MAX_ROUNDS = 4 };
static const float max_snr = 1e5f; /* past this, more paths would only fit rounding errors */

/*
 * Signals are held as one row for each sample phase, so that every filter runs at the symbol rate.
 * The symbols' arrays have `span` zeros on either side.
 */
struct uwa_estimator {
    uwa_pool pool;
    size_t symbols, taps, phases, receivers;
    size_t samples;     /* per receiver */
    size_t half;        /* of the pulse, either side of its centre */
    size_t span;        /* of the response, in symbols */
    size_t periods;     /* in a row: symbols + span */
    uwa_complex *pulse; /* [2 half + 1], real: see uwa_dot() */
    float *overlap;     /* [2 half + 1]: the pulse's autocorrelation */
    float *observed;    /* [periods]: 0 in and after prefixed frames' guards, else 1 */
    bool is_cyclic;
    uwa_pursuit pursuit;

    uwa_complex *mean, *observed_mean;
    float *variance;
    float *coverage;                /* [periods]: the known energy that can reach each period */
    double effective_symbols;       /* how many periods that amounts to */
    uwa_complex *padded;            /* the samples, with zeros on either side */
    uwa_complex *filtered;          /* [phases][periods] */
    float *residual, *interference; /* [phases][periods]: powers */
    uwa_complex *filtered_response; /* [span * phases] */
    uwa_complex *reversed;          /* [span]: one phase of it, last tap first */
    float *reversed_power;          /* [span] */

    uwa_complex *response; /* [receivers][taps] */
    float *noise_power;    /* [receivers] */
};

static uwa_status take_lengths(uwa_estimator *self, const uwa_estimator_config *config,
                               uwa_error *error)
{
    const size_t pulse_length = config->pulse ? config->pulse_length : 1;
    if (config->symbols < 1 || config->symbols > UWA_MAX_FRAME_SYMBOLS ||
        config->samples_per_symbol > 2 || config->receivers > MAX_RECEIVERS)
        return UWA_FAIL(
            error, UWA_ERROR_ARGUMENT,
            "an estimator takes 1 to %d symbols of 1 or 2 samples, from at most %d receivers",
            UWA_MAX_FRAME_SYMBOLS, MAX_RECEIVERS);
    if (pulse_length % 2 == 0 || config->taps < pulse_length ||
        config->taps > UWA_ESTIMATOR_MAX_TAPS)
        return UWA_FAIL(
            error, UWA_ERROR_ARGUMENT,
            "an estimator takes a pulse of odd length, and from that many to %d taps, not %zu",
            UWA_ESTIMATOR_MAX_TAPS, config->taps);
    self->symbols = config->symbols;
    self->taps = config->taps;
    self->phases = uwa_max(config->samples_per_symbol, 1);
    self->receivers = uwa_max(config->receivers, 1);
    self->is_cyclic = config->in_prefix != NULL;
    self->samples =
        self->phases * (self->symbols - 1) + (self->is_cyclic ? self->phases : self->taps);
    self->half = pulse_length / 2;
    self->span = uwa_divide_up(self->taps, self->phases);
    self->periods = self->symbols + self->span;
    return UWA_OK;
}

static void allocate(uwa_estimator *self)
{
    uwa_pool *pool = &self->pool;
    const size_t rows = self->phases * self->periods;
    self->pulse = UWA_NEW(pool, uwa_complex, 2 * self->half + 1);
    self->overlap = UWA_NEW(pool, float, 2 * self->half + 1);
    self->observed = UWA_NEW(pool, float, self->periods);
    self->mean = UWA_NEW(pool, uwa_complex, self->span + self->periods);
    self->variance = UWA_NEW(pool, float, self->span + self->periods);
    self->observed_mean = UWA_NEW(pool, uwa_complex, self->span + self->periods);
    self->coverage = UWA_NEW(pool, float, self->periods);
    self->padded = UWA_NEW(pool, uwa_complex, rows + 2 * self->half);
    self->filtered = UWA_NEW(pool, uwa_complex, rows);
    self->residual = UWA_NEW(pool, float, rows);
    self->interference = UWA_NEW(pool, float, rows);
    self->filtered_response = UWA_NEW(pool, uwa_complex, self->span * self->phases);
    self->reversed = UWA_NEW(pool, uwa_complex, self->span);
    self->reversed_power = UWA_NEW(pool, float, self->span);
    self->response = UWA_NEW(pool, uwa_complex, self->receivers * self->taps);
    self->noise_power = UWA_NEW(pool, float, self->receivers);
    uwa_pursuit_init(&self->pursuit, self->taps - 2 * self->half, pool);
}

static uwa_status init(uwa_estimator *self, const uwa_estimator_config *config, uwa_error *error)
{
    UWA_TRY(take_lengths(self, config, error));
    allocate(self);
    if (self->pool.failed)
        return UWA_OUT_OF_MEMORY(error);
    const size_t length = 2 * self->half + 1;
    for (size_t i = 0; i < length; i++)
        self->pulse[i] = config->pulse ? config->pulse[i] : 1;
    for (size_t shift = 0; shift < length; shift++)
        for (size_t i = shift; i < length; i++)
            self->overlap[shift] += crealf(self->pulse[i] * self->pulse[i - shift]);
    for (size_t n = 0; n < self->periods; n++)
        self->observed[n] =
            !self->is_cyclic || (n < self->symbols && !config->in_prefix[n]) ? 1 : 0;
    return UWA_OK;
}

uwa_status uwa_estimator_create(uwa_estimator **estimator, const uwa_estimator_config *config,
                                uwa_error *error)
{
    uwa_estimator *self = calloc(1, sizeof *self);
    const uwa_status status = self ? init(self, config, error) : UWA_OUT_OF_MEMORY(error);
    if (status != UWA_OK)
        uwa_estimator_destroy(self);
    *estimator = status == UWA_OK ? self : NULL;
    return status;
}

void uwa_estimator_destroy(uwa_estimator *estimator)
{
    if (estimator)
        uwa_pool_release(&estimator->pool);
    free(estimator);
}

static size_t distance(size_t a, size_t b)
{
    return a > b ? a - b : b - a;
}

static float overlap_at(const uwa_estimator *self, size_t shift)
{
    return shift <= 2 * self->half ? self->overlap[shift] : 0;
}

/* The sum of row[n] conj(mean[n]) over the frame's symbols. */
static uwa_complex correlate(const uwa_estimator *self, const uwa_complex *row)
{
    return uwa_dot_conjugate(row, self->mean + self->span, self->symbols);
}

/* The echoes' Gram matrix is the symbols' autocorrelation, convolved with the pulse's. */
static void take_symbols(uwa_estimator *self, const uwa_complex *mean, const float *variance)
{
    memcpy(self->mean + self->span, mean, self->symbols * sizeof *mean);
    memcpy(self->variance + self->span, variance, self->symbols * sizeof *variance);
    double reaching = 0;
    double sum = 0;
    double squares = 0;
    for (size_t n = 0; n < self->periods; n++) {
        self->observed_mean[n] = self->observed[n] * self->mean[self->span + n];
        reaching += (double)uwa_power(self->mean[self->span + n]) - uwa_power(self->mean[n]);
        self->coverage[n] = self->observed[n] * (float)fmax(reaching, 0);
        sum += self->coverage[n];
        squares += self->coverage[n] * self->coverage[n];
    }
    self->effective_symbols = squares > 0 ? sum * sum / squares : 1;
    uwa_complex *gram = memset(self->pursuit.gram, 0, self->pursuit.lags * sizeof *gram);
    for (size_t shift = 0; shift < self->span; shift++) {
        const uwa_complex similarity = correlate(self, self->observed_mean + shift);
        const size_t centre = shift * self->phases;
        for (size_t d = 0; d < self->pursuit.lags; d++)
            gram[d] += overlap_at(self, distance(d, centre)) * similarity +
                       (shift ? overlap_at(self, d + centre) * conjf(similarity) : 0);
    }
}

static void take_samples(uwa_estimator *self, const uwa_complex *samples)
{
    for (size_t m = 0; m < self->samples; m++)
        self->padded[self->half + m] = uwa_sanitize_complex(samples[m]);
    for (size_t phase = 0; phase < self->phases; phase++)
        for (size_t n = 0; n < self->periods; n++) {
            const uwa_complex *under = self->padded + n * self->phases + phase;
            const uwa_complex value =
                self->half ? uwa_dot(under, self->pulse, 2 * self->half + 1) : *under;
            self->filtered[phase * self->periods + n] = self->observed[n] * value;
            self->residual[phase * self->periods + n] = self->observed[n] * uwa_power(value);
        }
    for (size_t phase = 0; phase < self->phases; phase++)
        for (size_t n = 0, centre = phase; centre + self->half < self->taps;
             n++, centre += self->phases)
            if (centre >= self->half)
                self->pursuit.correlation[centre - self->half] =
                    correlate(self, self->filtered + phase * self->periods + n);
}

/* The paths' response before and after the matched filter. */
static void build_responses(uwa_estimator *self, uwa_complex *response)
{
    memset(response, 0, self->taps * sizeof *response);
    memset(self->filtered_response, 0, self->span * self->phases * sizeof *response);
    for (size_t k = 0; k < self->pursuit.paths; k++) {
        const size_t lag = self->pursuit.lag[k];
        const uwa_complex gain = self->pursuit.gain[k];
        for (size_t i = 0; i <= 2 * self->half; i++)
            response[lag + i] += gain * self->pulse[i];
        for (size_t tap = 0; tap < self->taps; tap++)
            self->filtered_response[tap] +=
                gain * overlap_at(self, distance(tap, lag + self->half));
    }
}

static void reverse_phase(uwa_estimator *self, size_t phase)
{
    for (size_t j = 0; j < self->span; j++) {
        self->reversed[j] = self->filtered_response[(self->span - 1 - j) * self->phases + phase];
        self->reversed_power[j] = uwa_power(self->reversed[j]);
    }
}

static void update_residual(uwa_estimator *self)
{
    for (size_t phase = 0; phase < self->phases; phase++) {
        reverse_phase(self, phase);
        for (size_t n = 0, m = phase * self->periods; n < self->periods; n++, m++) {
            const uwa_complex expected = uwa_dot(self->mean + n + 1, self->reversed, self->span);
            self->residual[m] = self->observed[n] * uwa_power(self->filtered[m] - expected);
        }
    }
}

static void predict_interference(uwa_estimator *self)
{
    for (size_t phase = 0; phase < self->phases; phase++) {
        reverse_phase(self, phase);
        for (size_t n = 0, m = phase * self->periods; n < self->periods; n++, m++)
            self->interference[m] =
                uwa_dot_real(self->variance + n + 1, self->reversed_power, self->span);
    }
}

/* Each path takes some noise out of the residual, and puts as much again into the response. */
static float overfitting(const uwa_estimator *self)
{
    return (float)(1 / fmax(1 - 2 * (double)self->pursuit.paths / self->effective_symbols, 0.5));
}

/* The residual's power as the correlations feel it: noise and unknown symbols together. */
static float disturbance(const uwa_estimator *self)
{
    double sum = 0;
    double weights = 0;
    for (size_t phase = 0; phase < self->phases; phase++)
        for (size_t n = 0; n < self->periods; n++) {
            sum += (double)self->coverage[n] * self->residual[phase * self->periods + n];
            weights += self->coverage[n];
        }
    return weights > 0 ? overfitting(self) * (float)(sum / weights) : 0;
}

/* The symbol period in which the response has gathered this share of its energy. */
static size_t energy_quantile(const uwa_estimator *self, double share)
{
    double left = share * uwa_energy(self->filtered_response, self->taps);
    size_t tap = 0;
    while (tap + 1 < self->taps && left > uwa_power(self->filtered_response[tap]))
        left -= uwa_power(self->filtered_response[tap++]);
    return tap / self->phases;
}

/* Weights each sample by the inverse variance of what it says, starting from a guess. */
static float measure_noise(const uwa_estimator *self, float guess, float least)
{
    /* At its ends, a frame without prefixes overlaps the echoes of its neighbours. */
    const size_t first = self->is_cyclic ? 0 : energy_quantile(self, 0.998);
    const size_t end = self->symbols + (self->is_cyclic ? 0 : energy_quantile(self, 0.002));
    float noise = guess;
    for (int step = 0; step < 3 && noise > 0; step++) {
        double sum = 0;
        double weights = 0;
        for (size_t phase = 0; phase < self->phases; phase++)
            for (size_t n = first, m = phase * self->periods + first; n < end; n++, m++) {
                const float share = self->observed[n] * noise / (noise + self->interference[m]);
                sum += share * share * (self->residual[m] - self->interference[m]);
                weights += share * share;
            }
        if (weights > 0)
            noise = fmaxf(fmaxf(overfitting(self) * (float)(sum / weights), noise / 30), least);
    }
    return noise;
}

static float estimate_receiver(uwa_estimator *self, const uwa_complex *samples,
                               uwa_complex *response)
{
    take_samples(self, samples);
    uwa_pursuit_start(&self->pursuit);
    build_responses(self, response);
    float level = disturbance(self);
    const float least = level / max_snr;
    for (int round = 0; round < MAX_ROUNDS && uwa_pursuit_extend(&self->pursuit, level); round++) {
        build_responses(self, response);
        update_residual(self);
        level = fmaxf(disturbance(self), least);
    }
    predict_interference(self);
    return measure_noise(self, level, least);
}

uwa_estimate uwa_estimator_run(uwa_estimator *estimator, const uwa_complex *const *samples,
                               const uwa_complex *mean, const float *variance)
{
    uwa_estimator *self = estimator;
    take_symbols(self, mean, variance);
    for (size_t r = 0; r < self->receivers; r++)
        self->noise_power[r] = estimate_receiver(self, samples[r], self->response + r * self->taps);
    return (uwa_estimate){{self->response, 1, self->receivers, 1, self->taps}, self->noise_power};
}
