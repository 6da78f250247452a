/*
 * Each period is resampled along the motion, and divided by the probe in frequency. The phase that
 * neighbouring responses differ by steers that motion: first forwards, and then smoothed.
 */
#include "core/error.h"
#include "core/fft.h"
#include "core/kalman.h"
#include "core/maths.h"
#include "sounder/delays.h"

#include <stdlib.h>
#include <string.h>
#include <uwa/unwarper.h>

enum { LEAST_PERIODS = 4, MAX_HYDROPHONES = 16, ROUNDS = 3 };

static const double flat_edge = 0.125, modem_edge = 0.3125, edge = 0.375; /* cycles per sample */
static const double phase_weight = 25;
static const uwa_dynamics motion = {1, 1, 0.2, 0.01}; /* radians, by periods */

/* The taps of each order's shift register. */
static const unsigned feedback[] = {0xB8, 0x110, 0x240, 0x500, 0xE08};

struct uwa_sounder {
    uwa_pool pool, scratch; /* the second is for one recording */
    size_t length;
    uwa_fft fft;
    uwa_unwarper *unwarper;
    uwa_complex *probe, *inverse; /* [length] */
    double noise_gain,
        path_energy; /* in one tap, of white noise; and in all, of a path of gain 1 */

    uwa_probe_recording recording;
    uwa_delays delays;
    double *advance, *phase; /* [periods]: at the middle of each */
    uwa_measurement *measured;
    uwa_kalman_step *steps;
};

static double pulse_spectrum(double frequency)
{
    return cos(M_PI_2 * fmin(fmax((frequency - flat_edge) / (edge - flat_edge), 0), 1));
}

static void make_probe(uwa_sounder *self, unsigned order)
{
    const uwa_fft *fft = &self->fft;
    const double length = (double)self->length;
    unsigned state = 1;
    for (size_t n = 0; n < self->length / 2; n++) {
        fft->time[2 * n] = state & 1 ? 1 : -1;
        state = state >> 1 ^ (state & 1 ? feedback[order - UWA_PROBE_LEAST_ORDER] : 0);
    }
    uwa_fft_forward(fft);
    fft->frequency[0] = cabsf(fft->frequency[1]); /* which the sequence alone leaves out */
    for (size_t k = 0; k < self->length; k++) {
        const double frequency = (double)uwa_min(k, self->length - k) / length;
        const double shape = pulse_spectrum(frequency);
        const double taper =
            frequency < edge ? fmin(pow(shape / pulse_spectrum(modem_edge), 2), 1) : 0;
        fft->frequency[k] *= (float)(2 * shape / length);
        self->inverse[k] = taper > 0 ? (float)(taper / (length * length)) / fft->frequency[k] : 0;
        self->noise_gain += length * uwa_power(self->inverse[k]);
        self->path_energy += taper * taper / length;
    }
    uwa_fft_inverse(fft);
    memcpy(self->probe, fft->time, self->length * sizeof *self->probe);
}

static uwa_status init(uwa_sounder *self, unsigned order, uwa_error *error)
{
    if (order < UWA_PROBE_LEAST_ORDER || order > UWA_PROBE_MOST_ORDER)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "a probe's order is from %d to %d, not %u",
                        UWA_PROBE_LEAST_ORDER, UWA_PROBE_MOST_ORDER, order);
    UWA_TRY(uwa_unwarper_create(&self->unwarper, 0.8, error));
    self->length = 2 * uwa_low_bits(order);
    self->probe = UWA_NEW(&self->pool, uwa_complex, self->length);
    self->inverse = UWA_NEW(&self->pool, uwa_complex, self->length);
    uwa_fft_init(&self->fft, self->length, &self->pool);
    if (self->pool.failed)
        return UWA_OUT_OF_MEMORY(error);
    make_probe(self, order);
    return UWA_OK;
}

uwa_status uwa_sounder_create(uwa_sounder **sounder, unsigned order, uwa_error *error)
{
    uwa_sounder *self = calloc(1, sizeof *self);
    const uwa_status status = self ? init(self, order, error) : UWA_OUT_OF_MEMORY(error);
    if (status != UWA_OK)
        uwa_sounder_destroy(self);
    *sounder = status == UWA_OK ? self : NULL;
    return status;
}

void uwa_sounder_destroy(uwa_sounder *sounder)
{
    if (!sounder)
        return;
    uwa_unwarper_destroy(sounder->unwarper);
    uwa_fft_release(&sounder->fft);
    uwa_pool_release(&sounder->scratch);
    uwa_pool_release(&sounder->pool);
    free(sounder);
}

const uwa_complex *uwa_sounder_probe(const uwa_sounder *sounder, size_t *count)
{
    *count = sounder->length;
    return sounder->probe;
}

/* Measures period k, with a phase and its slope on top of the recording's steady stretch. */
static void measure_period(uwa_sounder *self, size_t k, double phase, double slope)
{
    const uwa_probe_recording *recording = &self->recording;
    const double length = (double)self->length;
    const double steady = length * recording->stretch / (1 + recording->stretch);
    const double per_radian = 1 / (2 * M_PI * recording->carrier);
    const double gained = steady + per_radian * slope;
    self->advance[k] = steady * ((double)k + 0.5) + per_radian * phase;
    const double first = self->advance[k] - gained / 2;
    const double skipped = recording->start + (double)k * length;
    const double advance[] = {first - skipped, first + gained - skipped};
    const double cycles[] = {recording->carrier * first, recording->carrier * (first + gained)};
    for (size_t r = 0; r < recording->hydrophones; r++) {
        uwa_unwarp(self->unwarper, &(uwa_track){advance, cycles, 2, self->length},
                   recording->samples[r], recording->count, self->fft.time, self->length);
        uwa_fft_forward(&self->fft);
        for (size_t i = 0; i < self->length; i++)
            self->fft.frequency[i] *= self->inverse[i];
        uwa_fft_inverse(&self->fft);
        memcpy(self->delays.values + (k * recording->hydrophones + r) * self->length,
               self->fft.time, self->length * sizeof *self->fft.time);
    }
}

/* Follows the motion until the probe has been gone for a while. Returns the periods before that. */
static size_t follow(uwa_sounder *self, size_t periods)
{
    uwa_delays *delays = &self->delays;
    delays->periods = LEAST_PERIODS;
    for (size_t k = 0; k < LEAST_PERIODS; k++)
        measure_period(self, k, 0, 0);
    uwa_delays_find(delays);
    double noise = 0;
    for (size_t t = 0; t < delays->taps; t++)
        noise += delays->power[t] > 0 ? delays->noise * (double)delays->hydrophones : 0;
    const double least =
        2 * noise + 0.01 * uwa_sum(delays->power, delays->taps) * (double)delays->hydrophones;
    uwa_kalman filter = uwa_kalman_start(&motion);
    double lead = 0; /* of the true phase over the filter's */
    size_t heard = 0;
    for (size_t k = 0; k < periods && k < heard + (size_t)2 * LEAST_PERIODS; k++) {
        measure_period(self, k, filter.state[0], filter.state[1]);
        const bool is_heard = crealf(uwa_delays_product(delays, k, k)) > least;
        lead += is_heard && k > 0 ? cargf(uwa_delays_product(delays, k, k - 1)) : 0;
        heard = is_heard ? k + 1 : heard;
        self->measured[k] = (uwa_measurement){filter.state[0] + lead, is_heard ? phase_weight : 0};
        uwa_kalman_advance(&filter, (uwa_measurement){lead, self->measured[k].weight});
    }
    return heard;
}

static void refine(uwa_sounder *self)
{
    const size_t periods = self->delays.periods;
    (void)uwa_kalman_filter(&motion, self->measured, periods, self->steps);
    uwa_kalman_smooth(self->measured, self->steps, periods, self->phase);
    for (size_t k = 0; k < periods; k++) {
        const size_t before = k - (k > 0);
        const size_t after = uwa_min(k + 1, periods - 1);
        measure_period(self, k, self->phase[k],
                       (self->phase[after] - self->phase[before]) / (double)(after - before));
    }
    uwa_delays_find(&self->delays);
    double lead = 0;
    for (size_t k = 0; k < periods; k++) {
        lead += k ? cargf(uwa_delays_product(&self->delays, k, k - 1)) : 0;
        self->measured[k].value = self->phase[k] + lead;
    }
}

static void allocate(uwa_sounder *self, size_t periods)
{
    uwa_pool *pool = &self->scratch;
    const size_t hydrophones = self->recording.hydrophones;
    uwa_pool_release(pool);
    *pool = (uwa_pool){0};
    self->delays =
        (uwa_delays){.values = UWA_NEW(pool, uwa_complex, periods * hydrophones * self->length),
                     .hydrophones = hydrophones,
                     .taps = self->length,
                     .power = UWA_NEW(pool, float, self->length),
                     .sorted = UWA_NEW(pool, float, self->length)};
    self->advance = UWA_NEW(pool, double, periods);
    self->phase = UWA_NEW(pool, double, periods);
    self->measured = UWA_NEW(pool, uwa_measurement, periods);
    self->steps = UWA_NEW(pool, uwa_kalman_step, periods);
}

uwa_status uwa_sounder_measure(uwa_sounder *sounder, const uwa_probe_recording *recording,
                               uwa_sounding *sounding, uwa_error *error)
{
    uwa_sounder *self = sounder;
    if (recording->hydrophones < 1 || recording->hydrophones > MAX_HYDROPHONES ||
        !(recording->carrier > 0) || !(fabs(recording->stretch) < 0.1) ||
        !(fabs(recording->start) <= (double)recording->count))
        return UWA_FAIL(
            error, UWA_ERROR_ARGUMENT,
            "a sounding takes 1 to %d hydrophones, a carrier, and a start within the recording",
            MAX_HYDROPHONES);

    /* The first period and the last two are left out: their echoes do not wrap around. */
    self->recording = *recording;
    self->recording.start += (double)self->length;
    const double left = ((double)recording->count - recording->start) * (1 + recording->stretch);
    const size_t periods = uwa_max((size_t)(left / (double)self->length), LEAST_PERIODS);
    allocate(self, periods);
    if (self->scratch.failed)
        return UWA_OUT_OF_MEMORY(error);
    self->delays.is_in_order = recording->start > (double)self->length;
    const size_t heard = follow(self, periods);
    if (heard < LEAST_PERIODS + 2)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "too little of the probe was heard: play it for longer, or louder");
    self->delays.periods = heard - 2;
    for (size_t round = 0; round < ROUNDS; round++)
        refine(self);
    const double signal = uwa_sum(self->delays.power, self->length) / self->path_energy;
    const double noise = self->delays.noise / self->noise_gain * 2 * modem_edge;
    *sounding = (uwa_sounding){
        .advance = self->advance, .start = self->recording.start, .snr = signal / noise};
    uwa_delays_describe(&self->delays, self->fft.time, sounding);
    return UWA_OK;
}
