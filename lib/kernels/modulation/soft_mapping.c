/*
 * From LLRs to soft symbols, and from received symbols to LLRs (Tuechler, Singer and Koetter,
 * "Minimum Mean Squared Error Equalization Using A Priori Information").
 *
 * With L = ln P(0) / P(1), independent bits, a gain h and noise of power N:
 *
 *   P(x)  = product over x's bits of (1 +- tanh(L / 2)) / 2
 *   mean  = sum of P(x) x,   variance = sum of P(x) |x|^2 - |mean|^2
 *   extrinsic LLR = ln(sum over x with the bit 0 of P(x) exp(-|r - h x|^2 / N))
 *                   - ln(the same with the bit 1) - L
 */
#include "core/maths.h"
#include "modulation/soft_symbols.h"

enum { MAX_POINTS = 1 << UWA_MAX_BITS_PER_SYMBOL };
static const float min_noise_power = 1e-12f; /* so that LLRs stay finite */
static const float max_tanh_llr = 10;        /* tanh(5) is within 1e-4 of 1 */
static const float negligible = 16;          /* nats behind the best: under a float's precision */
static const float max_skew = 1e-6f;         /* radians off the real axis: mere rounding */

/* P(0) - P(1) = tanh(llr / 2), by Lambert's continued fraction: within 1e-4, and it vectorises. */
static inline float soft_bit(float llr)
{
    const float x = uwa_saturate(llr, max_tanh_llr) / 2;
    const float square = x * x;
    const float above = x * (135135 + square * (17325 + square * (378 + square)));
    const float below = 135135 + square * (62370 + square * (3150 + square * 28));
    return uwa_saturate(above / below, 1.0f);
}

static void soft_map_general(const uwa_constellation *constellation, const float *llr,
                             uwa_complex *mean, float *variance)
{
    /* Each further bit splits every label's probability in two. */
    float probability[MAX_POINTS];
    probability[0] = 1;
    for (size_t bit = 0; bit < constellation->bits; bit++) {
        const float of_zero = (1 + soft_bit(llr[bit])) / 2;
        for (size_t label = (size_t)1 << bit; label-- > 0;) {
            probability[2 * label + 1] = probability[label] * (1 - of_zero);
            probability[2 * label] = probability[label] * of_zero;
        }
    }
    uwa_complex sum = 0;
    float power = 0;
    for (size_t label = 0; label < (size_t)1 << constellation->bits; label++) {
        sum += probability[label] * constellation->points[label];
        power += probability[label] * uwa_power(constellation->points[label]);
    }
    *mean = sum;
    *variance = fmaxf(power - uwa_power(sum), 0);
}

void uwa_soft_map(const uwa_constellation *constellation, const float *restrict llr, size_t count,
                  uwa_complex *restrict mean, float *restrict variance)
{
    float *parts = (float *)mean;
    if (constellation->kind == UWA_CONSTELLATION_BPSK) {
        for (size_t i = 0; i < count; i++) {
            const float soft = soft_bit(llr[i]);
            parts[2 * i] = -soft;
            parts[2 * i + 1] = 0;
            variance[i] = 1 - soft * soft;
        }
    } else if (constellation->kind == UWA_CONSTELLATION_QPSK) {
        for (size_t i = 0; i < 2 * count; i++) /* in a loop of its own, it vectorises */
            parts[i] = soft_bit(llr[i]);
        for (size_t i = 0; i < count; i++) {
            const float imaginary = parts[2 * i];
            const float real = parts[2 * i + 1];
            parts[2 * i] = -(float)M_SQRT1_2 * real;
            parts[2 * i + 1] = -(float)M_SQRT1_2 * imaginary;
            variance[i] = 1 - (real * real + imaginary * imaginary) / 2;
        }
    } else {
        for (size_t i = 0; i < count; i++)
            soft_map_general(constellation, llr + i * constellation->bits, &mean[i], &variance[i]);
    }
}

/* ln of the sum of e^metric over the labels in which the bits of `mask` are `value` */
static float log_sum(const float *metric, size_t labels, size_t mask, size_t value)
{
    float best = -INFINITY;
    for (size_t label = 0; label < labels; label++)
        best = (label & mask) == value && metric[label] > best ? metric[label] : best;
    float rest = -1;
    for (size_t label = 0; label < labels; label++)
        if ((label & mask) == value && metric[label] > best - negligible)
            rest += metric[label] == best ? 1 : expf(metric[label] - best);
    return rest > 0 ? best + logf(1 + rest) : best;
}

static void add_priors(float *metric, size_t bits, const float *prior)
{
    const size_t labels = (size_t)1 << bits;
    for (size_t bit = 0; prior && bit < bits; bit++)
        for (size_t label = 0; label < labels; label++)
            metric[label] -=
                label & labels >> (bit + 1) ? uwa_saturate(prior[bit], UWA_LLR_CERTAIN) : 0;
}

void uwa_marginalize(float *metric, size_t bits, const float *prior, float *llr)
{
    const size_t labels = (size_t)1 << bits;
    add_priors(metric, bits, prior);
    for (size_t bit = 0; bit < bits; bit++) {
        const size_t mask = labels >> (bit + 1);
        llr[bit] = prior ? -uwa_saturate(prior[bit], UWA_LLR_CERTAIN) : 0;
        llr[bit] += log_sum(metric, labels, mask, 0) - log_sum(metric, labels, mask, mask);
    }
}

static void demap_general(const uwa_constellation *constellation, uwa_complex received,
                          uwa_complex gain, float precision, const float *prior, float *llr)
{
    float metric[MAX_POINTS];
    for (size_t label = 0; label < (size_t)1 << constellation->bits; label++)
        metric[label] = -precision * uwa_power(received - gain * constellation->points[label]);
    uwa_marginalize(metric, constellation->bits, prior, llr);
}

/* The two axes are independent, so each needs only its own few levels. */
static void demap_square(const uwa_constellation *constellation, uwa_complex received,
                         uwa_complex gain, float precision, const float *prior, float *llr)
{
    const size_t half = constellation->bits / 2;
    const uwa_complex matched = received * conjf(gain);
    for (size_t axis = 0; axis < 2; axis++) {
        const float along_axis = axis == 0 ? cimagf(matched) : crealf(matched);
        float metric[MAX_POINTS];
        for (size_t label = 0; label < (size_t)1 << half; label++) {
            const float level = crealf(constellation->points[label]);
            metric[label] = precision * level * (2 * along_axis - uwa_power(gain) * level);
        }
        uwa_marginalize(metric, half, prior ? prior + axis * half : NULL, llr + axis * half);
    }
}

void uwa_demap(const uwa_constellation *constellation, const uwa_complex *restrict received,
               size_t count, const uwa_complex *gain, float noise_power, const float *prior,
               float *restrict llr)
{
    const float precision = 1 / fmaxf(noise_power, min_noise_power);
    const size_t bits = constellation->bits;
    if (constellation->kind == UWA_CONSTELLATION_BPSK) {
        for (size_t i = 0; i < count; i++)
            llr[i] = -4 * precision * crealf(gain ? received[i] * conjf(gain[i]) : received[i]);
    } else if (constellation->kind == UWA_CONSTELLATION_QPSK) {
        const float scale = -4 * (float)M_SQRT1_2 * precision;
        for (size_t i = 0; i < count; i++) {
            const uwa_complex matched = gain ? received[i] * conjf(gain[i]) : received[i];
            llr[2 * i] = scale * cimagf(matched);
            llr[2 * i + 1] = scale * crealf(matched);
        }
    } else {
        const bool square = constellation->kind == UWA_CONSTELLATION_SQUARE;
        for (size_t i = 0; i < count; i++)
            (square ? demap_square : demap_general)(constellation, received[i], gain ? gain[i] : 1,
                                                    precision, prior ? prior + i * bits : NULL,
                                                    llr + i * bits);
    }
}

/* Adds the moments of points[2^bits] that are weighed by their distance and their priors. */
static void add_moments(const uwa_complex *points, size_t bits, uwa_complex received,
                        float precision, const float *prior, uwa_complex *mean, float *variance)
{
    const size_t labels = (size_t)1 << bits;
    float metric[MAX_POINTS];
    float best = -INFINITY;
    for (size_t label = 0; label < labels; label++)
        metric[label] = -precision * uwa_power(received - points[label]);
    add_priors(metric, bits, prior);
    for (size_t label = 0; label < labels; label++)
        best = metric[label] > best ? metric[label] : best;
    uwa_complex sum = 0;
    float power = 0;
    float total = 0;
    for (size_t label = 0; label < labels; label++) {
        const float weight =
            metric[label] > best - negligible ? expf(metric[label] - best) : metric[label] == best;
        sum += weight * points[label];
        power += weight * uwa_power(points[label]);
        total += weight;
    }
    *mean = total > 0 ? sum / total : 0;
    *variance += total > 0 ? fmaxf(power / total - uwa_power(*mean), 0) : 0;
}

/* The two axes of a square are independent. */
static void posterior_of_one(const uwa_constellation *constellation, uwa_complex received,
                             float precision, const float *prior, uwa_complex *mean,
                             float *variance)
{
    const size_t half = constellation->bits / 2;
    uwa_complex levels[1 << UWA_MAX_BITS_PER_SYMBOL / 2];
    uwa_complex imaginary = 0;
    *variance = 0;
    if (constellation->kind != UWA_CONSTELLATION_SQUARE) {
        add_moments(constellation->points, constellation->bits, received, precision, prior, mean,
                    variance);
        return;
    }
    for (size_t label = 0; label < (size_t)1 << half; label++)
        levels[label] = crealf(constellation->points[label]);
    add_moments(levels, half, cimagf(received), precision, prior, &imaginary, variance);
    add_moments(levels, half, crealf(received), precision, prior ? prior + half : NULL, mean,
                variance);
    *mean = uwa_cartesian(crealf(*mean), crealf(imaginary));
}

static bool has_independent_bits(const uwa_constellation *constellation)
{
    return constellation->kind == UWA_CONSTELLATION_BPSK ||
           constellation->kind == UWA_CONSTELLATION_QPSK;
}

/* Where bits are independent, as in BPSK and QPSK: an axis's soft bit. */
static inline float soft_axis(float along, float scale, const float *prior)
{
    return soft_bit(scale * along + (prior ? uwa_saturate(*prior, UWA_LLR_CERTAIN) : 0));
}

void uwa_posterior_of(const uwa_constellation *constellation, uwa_complex estimate, float error,
                      const float *prior, uwa_complex *mean, float *variance)
{
    const float precision = 1 / (error > min_noise_power ? error : min_noise_power);
    if (constellation->kind == UWA_CONSTELLATION_BPSK) {
        const float soft = soft_axis(crealf(estimate), -4 * precision, prior);
        *mean = -soft;
        *variance = 1 - soft * soft;
    } else if (constellation->kind == UWA_CONSTELLATION_QPSK) {
        const float scale = -4 * (float)M_SQRT1_2 * precision;
        const float imaginary = soft_axis(cimagf(estimate), scale, prior);
        const float real = soft_axis(crealf(estimate), scale, prior ? prior + 1 : NULL);
        *mean = uwa_cartesian(-(float)M_SQRT1_2 * real, -(float)M_SQRT1_2 * imaginary);
        *variance = 1 - (real * real + imaginary * imaginary) / 2;
    } else {
        posterior_of_one(constellation, estimate, precision, prior, mean, variance);
    }
}

void uwa_posteriors(const uwa_constellation *constellation, const uwa_complex *estimate,
                    const float *errors, size_t count, const float *prior, uwa_complex *mean,
                    float *variance)
{
    const size_t bits = constellation->bits;
    if (!has_independent_bits(constellation)) {
        for (size_t i = 0; i < count; i++)
            uwa_posterior_of(constellation, estimate[i], errors[i], prior ? prior + i * bits : NULL,
                             &mean[i], &variance[i]);
        return;
    }
    /* An LLR is the estimate over its error, so the quotient stands for both. */
    for (size_t i = 0; i < count; i++)
        mean[i] = estimate[i] / (errors[i] > min_noise_power ? errors[i] : min_noise_power);
    uwa_posterior(constellation, mean, count, 1, prior, mean, variance);
}

void uwa_posterior(const uwa_constellation *constellation, const uwa_complex *estimate,
                   size_t count, float error, const float *prior, uwa_complex *mean,
                   float *variance)
{
    enum { RUN = 256 };
    const size_t bits = constellation->bits;
    const bool bits_are_independent = has_independent_bits(constellation);
    for (size_t i = 0; !bits_are_independent && i < count; i++)
        posterior_of_one(constellation, estimate[i], 1 / fmaxf(error, min_noise_power),
                         prior ? prior + i * bits : NULL, &mean[i], &variance[i]);
    float llr[2 * RUN] = {0};
    for (size_t first = 0; bits_are_independent && first < count; first += RUN) {
        const size_t run = uwa_min(count - first, RUN);
        uwa_demap(constellation, estimate + first, run, NULL, error, NULL, llr);
        for (size_t i = 0; prior && i < run * bits; i++)
            llr[i] += uwa_saturate(prior[first * bits + i], UWA_LLR_CERTAIN);
        uwa_soft_map(constellation, llr, run, mean + first, variance + first);
    }
}

uwa_complex uwa_nearest_point(const uwa_constellation *constellation, uwa_complex value)
{
    uwa_complex nearest = constellation->points[0];
    for (size_t label = 1; label < (size_t)1 << constellation->bits; label++)
        if (uwa_power(value - constellation->points[label]) < uwa_power(value - nearest))
            nearest = constellation->points[label];
    return nearest;
}

bool uwa_constellation_is_real(const uwa_constellation *constellation)
{
    for (size_t label = 0; label < (size_t)1 << constellation->bits; label++)
        if (fabsf(cimagf(constellation->points[label])) >
            max_skew * fabsf(crealf(constellation->points[label])))
            return false;
    return true;
}
