#include "core/error.h"
#include "core/maths.h"

#include <stdlib.h>
#include <uwa/power_meter.h>

/* The windows' powers go into a histogram of tenths of a decibel, from -300 dB up. */
enum { BINS_PER_DB = 10, LOWEST_DB = -300, BINS = 600 * BINS_PER_DB, ON_RANGE_DB = 6 };
static const double window_seconds = 0.005;

struct uwa_power_meter {
    size_t window, filled; /* samples */
    double energy, peak;
    uint64_t windows;
    uint64_t counts[BINS];
    double powers[BINS];
};

uwa_status uwa_power_meter_create(uwa_power_meter **meter, double sample_rate, uwa_error *error)
{
    *meter = NULL;
    if (!(sample_rate >= 1 && sample_rate <= 1e9))
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "the sample rate must be from 1 to 1e9 Hz, not %g", sample_rate);
    *meter = calloc(1, sizeof **meter);
    if (!*meter)
        return UWA_OUT_OF_MEMORY(error);
    (*meter)->window = (size_t)ceil(window_seconds * sample_rate);
    return UWA_OK;
}

void uwa_power_meter_destroy(uwa_power_meter *meter)
{
    free(meter);
}

static void close_window(uwa_power_meter *meter)
{
    const double power = meter->energy / (double)meter->window;
    if (power > 0) {
        const double place = (10 * log10(power) - LOWEST_DB) * BINS_PER_DB;
        const size_t bin = (size_t)fmin(fmax(place, 0), BINS - 1);
        meter->counts[bin]++;
        meter->powers[bin] += power;
        meter->windows++;
    }
    meter->energy = 0;
    meter->filled = 0;
}

void uwa_power_meter_add(uwa_power_meter *meter, const float *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const double magnitude = fabsf(uwa_sanitize(samples[i]));
        meter->energy += magnitude * magnitude;
        meter->peak = magnitude > meter->peak ? magnitude : meter->peak;
        if (++meter->filled == meter->window)
            close_window(meter);
    }
}

double uwa_power_meter_power(const uwa_power_meter *meter)
{
    if (meter->windows == 0)
        return meter->filled ? meter->energy / (double)meter->filled : 0;
    size_t percentile = 0;
    for (uint64_t seen = meter->counts[0]; 10 * seen < 9 * meter->windows;)
        seen += meter->counts[++percentile];

    double power = 0;
    uint64_t on = 0;
    for (size_t bin = percentile - uwa_min(percentile, (size_t)ON_RANGE_DB * BINS_PER_DB);
         bin < BINS; bin++) {
        power += meter->powers[bin];
        on += meter->counts[bin];
    }
    return power / (double)on;
}

double uwa_power_meter_peak(const uwa_power_meter *meter)
{
    return meter->peak;
}
