/*
 * Calibrates an equaliser's estimates z and their error variances e, in the model
 *
 *   z = g x + sqrt(s e) w,   with w of unit variance.
 *
 * The gain g and the factor s come from expectation-maximisation (Dempster, Laird and Rubin,
 * "Maximum Likelihood from Incomplete Data via the EM Algorithm"). With each symbol's posterior
 * mean m and variance v under the last fit:
 *
 *   g = sum(Re(z m*) / e) / sum((|m|^2 + v) / e),   s = mean of (|z - g m|^2 + g^2 v) / e
 *
 * Shrinking both towards 1, and starting from the method of moments, are our own steps.
 */
#include "core/maths.h"
#include "equalizer/equalizer.h"
#include "modulation/soft_symbols.h"

enum { ROUNDS = 4, RUN = 256 };
enum { PRIOR_WEIGHT = 50 }; /* symbols' worth of g = s = 1, which steadies a short block */

/* Bounds on the fit, since EM can collapse where decisions are poor. */
static const double min_gain = 0.5, max_gain = 2, min_factor = 0.2, max_factor = 20;

static const double settled = 2e-3; /* a relative change, which is 0.01 dB */

/* Outside +-90 dB an estimate is exact or blind, and says nothing about the fit. */
static const float min_error = 1e-9f, max_error = 1e9f;

typedef struct {
    double gain, factor;
} fit;

typedef struct {
    double correlation, energy, power, count;
} moments;

/* Of up to a run of the unknown symbols, whose posteriors then vectorise. */
static void add_moments(const uwa_pass *pass, const float *errors, fit old, size_t first,
                        moments *sums)
{
    const size_t count = uwa_min(pass->count - first, RUN);
    const uint32_t *indices = pass->indices + first;
    const float shrink = (float)(1 / old.gain);
    uwa_complex scaled[RUN] = {0};
    uwa_complex means[RUN];
    float scaled_errors[RUN] = {0};
    float variances[RUN];
    for (size_t i = 0; i < count; i++) {
        const uwa_complex estimate = pass->estimate[indices[i]];
        scaled[i] = shrink * (pass->is_real ? crealf(estimate) : estimate);
        scaled_errors[i] = errors[indices[i]] * (float)(old.factor / (old.gain * old.gain));
    }
    uwa_posteriors(pass->constellation, scaled, scaled_errors, count,
                   pass->prior ? pass->prior + first * pass->constellation->bits : NULL, means,
                   variances);
    moments own = {0};
    for (size_t i = 0; i < count; i++) {
        const float error = errors[indices[i]];
        if (!(error > min_error && error < max_error))
            continue;
        const double weight = 1 / error;
        own.correlation +=
            weight * (crealf(scaled[i]) * crealf(means[i]) + cimagf(scaled[i]) * cimagf(means[i]));
        own.energy += weight * (uwa_power(means[i]) + variances[i]);
        own.power += weight * uwa_power(scaled[i]);
        own.count++;
    }
    sums->correlation += old.gain * own.correlation;
    sums->energy += own.energy;
    sums->power += old.gain * old.gain * own.power;
    sums->count += own.count;
}

static fit em_step(const uwa_pass *pass, const float *errors, fit old)
{
    const double parts = pass->is_real ? 2 : 1;
    moments sums = {0};
    for (size_t first = 0; first < pass->count; first += RUN)
        add_moments(pass, errors, old, first, &sums);
    const double correlation = sums.correlation;
    const double energy = sums.energy;
    const double count = sums.count;
    if (!(energy > 0))
        return old;
    const double gain =
        fmin(fmax((count * correlation / energy + PRIOR_WEIGHT) / (count + PRIOR_WEIGHT), min_gain),
             max_gain);
    const double residual = parts * (sums.power - 2 * gain * correlation + gain * gain * energy);
    return (fit){gain, fmin(fmax((residual + PRIOR_WEIGHT) / (count + PRIOR_WEIGHT), min_factor),
                            max_factor)};
}

/* In much noise the rounds move slowly, but there the estimates' power tells the factor well. */
static double moment_estimate(const uwa_pass *pass, const float *errors)
{
    const double parts = pass->is_real ? 2 : 1;
    double sum = PRIOR_WEIGHT;
    double weights = PRIOR_WEIGHT;
    for (size_t i = 0; i < pass->count; i++) {
        const size_t n = pass->indices[i];
        const uwa_complex change = pass->estimate[n] - pass->mean[n];
        const double power =
            parts * (pass->is_real ? crealf(change) * crealf(change) : uwa_power(change));
        const double expected = errors[n] + parts * pass->variance;
        if (!(errors[n] > min_error && errors[n] < max_error))
            continue;
        const double weight = errors[n] / (expected * expected);
        sum += weight * (power - parts * pass->variances[i]);
        weights += weight * errors[n];
    }
    return fmin(fmax(sum / weights, min_factor), max_factor);
}

void uwa_recalibrate(const uwa_pass *pass, float *errors)
{
    fit found = {1, moment_estimate(pass, errors)};
    for (int round = 0; round < ROUNDS; round++) {
        const fit old = found;
        found = em_step(pass, errors, old);
        if (fabs(found.gain / old.gain - 1) + fabs(found.factor / old.factor - 1) < settled)
            break;
    }
    for (size_t i = 0; i < pass->count; i++) {
        const size_t n = pass->indices[i];
        pass->estimate[n] *= (float)(1 / found.gain);
        const float error = errors[n] * (float)(found.factor / (found.gain * found.gain));
        errors[n] = error < UWA_ERROR_POWER_BLIND ? error : UWA_ERROR_POWER_BLIND;
    }
}
