/*
 * From LLRs to soft symbols, and from received symbols to LLRs (Tuechler, Singer and Koetter,
 * "Minimum Mean Squared Error Equalization Using A Priori Information").
 */
#include "core/maths.h"

#include <uwa/constellation.h>

enum { MAX_POINTS = 1 << UWA_MAX_BITS_PER_SYMBOL };
static const float min_noise_power = 1e-12f;

/* P(0) - P(1) = tanh(llr / 2), by Lambert's continued fraction: within 1e-4, and it vectorises. */
static float bit_balance(float llr)
{
    const float x = uwa_saturate(llr, 10.0f) / 2;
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
        const float of_zero = (1 + bit_balance(llr[bit])) / 2;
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
            const float balance = bit_balance(llr[i]);
            parts[2 * i] = -balance;
            parts[2 * i + 1] = 0;
            variance[i] = 1 - balance * balance;
        }
    } else if (constellation->kind == UWA_CONSTELLATION_QPSK) {
        for (size_t i = 0; i < count; i++) {
            const float imaginary = bit_balance(llr[2 * i]);
            const float real = bit_balance(llr[2 * i + 1]);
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
        if ((label & mask) == value && metric[label] > best - 16)
            rest += metric[label] == best ? 1 : expf(metric[label] - best);
    return rest > 0 ? best + logf(1 + rest) : best;
}

/* Extrinsic llr[bits] from each label's log-likelihood, to which the priors are added. */
static void marginalize(float *metric, size_t bits, const float *prior, float *llr)
{
    const size_t labels = (size_t)1 << bits;
    for (size_t bit = 0; bit < bits; bit++) {
        llr[bit] = prior ? -uwa_saturate(prior[bit], UWA_LLR_CERTAIN) : 0;
        for (size_t label = 0; prior && label < labels; label++)
            metric[label] += label & labels >> (bit + 1) ? llr[bit] : 0;
    }
    for (size_t bit = 0; bit < bits; bit++) {
        const size_t mask = labels >> (bit + 1);
        llr[bit] += log_sum(metric, labels, mask, 0) - log_sum(metric, labels, mask, mask);
    }
}

static void demap_general(const uwa_constellation *constellation, uwa_complex received,
                          uwa_complex gain, float precision, const float *prior, float *llr)
{
    float metric[MAX_POINTS];
    for (size_t label = 0; label < (size_t)1 << constellation->bits; label++)
        metric[label] = -precision * uwa_power(received - gain * constellation->points[label]);
    marginalize(metric, constellation->bits, prior, llr);
}

/* The two axes are independent, so each needs only its own few levels. */
static void demap_square(const uwa_constellation *constellation, uwa_complex received,
                         uwa_complex gain, float precision, const float *prior, float *llr)
{
    const size_t half = constellation->bits / 2;
    const uwa_complex matched = received * conjf(gain);
    for (size_t axis = 0; axis < 2; axis++) {
        const float heard = axis == 0 ? cimagf(matched) : crealf(matched);
        float metric[MAX_POINTS];
        for (size_t label = 0; label < (size_t)1 << half; label++) {
            const float level = crealf(constellation->points[label]);
            metric[label] = precision * level * (2 * heard - uwa_power(gain) * level);
        }
        marginalize(metric, half, prior ? prior + axis * half : NULL, llr + axis * half);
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
