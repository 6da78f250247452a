/*
 * A normalised correlator. After the pulse's matched filter, noise is white at the symbol spacing,
 * so the score |sum of conj(preamble) y|^2 / sum of |y|^2 is exponential with mean 1 at any level.
 */
#include "core/error.h"
#include "core/fft.h"
#include "core/maths.h"

#include <stdlib.h>
#include <string.h>
#include <uwa/detector.h>

enum { MAX_LENGTH = 1 << 18, MAX_RECEIVERS = 64, WINDOWS_OF_CONTEXT = 3 };

/* Once a preamble is found, a place with this score is taken for one of its echoes. */
static const float echo_score = 9.0f;

/* Beside a loud sound, digital silence holds the transforms' rounding errors; this covers them. */
static const double energy_floor = 1e-9;

struct uwa_detector {
    uwa_pool pool;
    uwa_detector_config config;
    uwa_fft fft;
    size_t places;                           /* that a search can score */
    uwa_complex *spectrum;                   /* [length] */
    uwa_complex *pulse_filter, *full_filter; /* [length]: matched to the pulse, and the preamble */
    double *energy; /* [length + samples_per_symbol]: sums, a symbol apart */
    float *score;   /* [places]: the best of the receivers */
};

static void make_filters(uwa_detector *self, const uwa_detector_config *config)
{
    const uwa_fft *fft = &self->fft;
    for (size_t i = 0; i < config->pulse_length; i++)
        fft->time[i] = config->pulse[i] / (float)fft->size;
    uwa_fft_forward(fft);
    for (size_t k = 0; k < fft->size; k++)
        self->pulse_filter[k] = conjf(fft->frequency[k]);

    memset(fft->time, 0, fft->size * sizeof *fft->time);
    for (size_t n = 0; n < config->symbols; n++)
        fft->time[n * config->samples_per_symbol] = config->preamble[n];
    uwa_fft_forward(fft);
    for (size_t k = 0; k < fft->size; k++)
        self->full_filter[k] = self->pulse_filter[k] * conjf(fft->frequency[k]);
}

static uwa_status init(uwa_detector *self, const uwa_detector_config *config, uwa_error *error)
{
    const size_t counts[] = {config->symbols, config->pulse_length, config->window};
    bool fits = config->samples_per_symbol >= 1 && config->samples_per_symbol <= 2 &&
                config->receivers >= 1 && config->receivers <= MAX_RECEIVERS;
    for (size_t i = 0; i < UWA_COUNT_OF(counts); i++)
        fits = fits && counts[i] >= 1 && counts[i] <= MAX_LENGTH;
    if (!fits)
        return UWA_FAIL(
            error, UWA_ERROR_ARGUMENT,
            "a detector takes lengths from 1 to %d, 1 or 2 samples per symbol, and 1 to %d "
            "receivers",
            MAX_LENGTH, MAX_RECEIVERS);
    const size_t sound = config->samples_per_symbol * (config->symbols - 1) + config->pulse_length;
    const size_t length = uwa_fft_fast_size(sound + (WINDOWS_OF_CONTEXT + 1) * config->window);
    self->config = *config;
    self->places = length - sound + 1;
    self->spectrum = UWA_NEW(&self->pool, uwa_complex, length);
    self->pulse_filter = UWA_NEW(&self->pool, uwa_complex, length);
    self->full_filter = UWA_NEW(&self->pool, uwa_complex, length);
    self->energy = UWA_NEW(&self->pool, double, length + config->samples_per_symbol);
    self->score = UWA_NEW(&self->pool, float, self->places);
    uwa_fft_init(&self->fft, length, &self->pool);
    if (self->pool.failed)
        return UWA_OUT_OF_MEMORY(error);
    make_filters(self, config);
    return UWA_OK;
}

uwa_status uwa_detector_create(uwa_detector **detector, const uwa_detector_config *config,
                               uwa_error *error)
{
    uwa_detector *self = calloc(1, sizeof *self);
    const uwa_status status = self ? init(self, config, error) : UWA_OUT_OF_MEMORY(error);
    if (status != UWA_OK)
        uwa_detector_destroy(self);
    *detector = status == UWA_OK ? self : NULL;
    return status;
}

void uwa_detector_destroy(uwa_detector *detector)
{
    if (!detector)
        return;
    uwa_fft_release(&detector->fft);
    uwa_pool_release(&detector->pool);
    free(detector);
}

size_t uwa_detector_length(const uwa_detector *detector)
{
    return detector->fft.size;
}

static const uwa_complex *apply(const uwa_detector *self, const uwa_complex *filter)
{
    for (size_t k = 0; k < self->fft.size; k++)
        self->fft.frequency[k] = self->spectrum[k] * filter[k];
    uwa_fft_inverse(&self->fft);
    return self->fft.time;
}

static void score_receiver(uwa_detector *self, const uwa_complex *samples)
{
    const size_t length = self->fft.size;
    const size_t step = self->config.samples_per_symbol;
    const double least = energy_floor * uwa_energy(samples, length);
    if (!(least > 0))
        return;
    memcpy(self->fft.time, samples, length * sizeof *samples);
    uwa_fft_forward(&self->fft);
    memcpy(self->spectrum, self->fft.frequency, length * sizeof *samples);

    const uwa_complex *filtered = apply(self, self->pulse_filter);
    for (size_t m = 0; m < length; m++)
        self->energy[m + step] = self->energy[m] + uwa_power(filtered[m]);
    const uwa_complex *correlation = apply(self, self->full_filter);
    for (size_t m = 0; m < self->places; m++) {
        const double energy = self->energy[m + step * self->config.symbols] - self->energy[m];
        const float score = (float)(uwa_power(correlation[m]) / (energy + least));
        self->score[m] = score > self->score[m] ? score : self->score[m];
    }
}

static size_t best_place(const float *score, size_t first, size_t end)
{
    size_t best = first;
    for (size_t m = first + 1; m < end; m++)
        best = score[m] > score[best] ? m : best;
    return best;
}

/* Takes in echoes, strongest first, while they fit; then leaves equal room on either side. */
static size_t place_window(uwa_detector *self, size_t peak)
{
    const size_t window = self->config.window;
    const size_t reach = window - window / 32; /* a path between samples needs its neighbours */
    size_t first = peak;
    size_t last = peak;
    for (;;) {
        const size_t echo = best_place(self->score, last + 1 - reach, first + reach);
        if (self->score[echo] < echo_score)
            return (first + last + 1) / 2 - window / 2;
        self->score[echo] = 0;
        first = uwa_min(first, echo);
        last = uwa_max(last, echo);
    }
}

uwa_detection uwa_detector_search(uwa_detector *detector, const uwa_complex *const *samples)
{
    const size_t window = detector->config.window;
    const size_t searched = detector->places - WINDOWS_OF_CONTEXT * window;
    memset(detector->score, 0, detector->places * sizeof *detector->score);
    for (size_t r = 0; r < detector->config.receivers; r++)
        score_receiver(detector, samples[r]);

    for (size_t m = window; m < window + searched; m++)
        if (detector->score[m] > detector->config.threshold) {
            uwa_detection detection = {.found = true, .next = m};
            detection.peak = best_place(detector->score, m, m + window);
            /* If a stronger one follows, this may be noise: let that one place the window. */
            if (best_place(detector->score, detection.peak, detection.peak + window) !=
                detection.peak)
                return (uwa_detection){.next = detection.peak + 1 - window};
            detection.score = detector->score[detection.peak];
            detection.window = place_window(detector, detection.peak);
            return detection;
        }
    return (uwa_detection){.next = searched};
}
