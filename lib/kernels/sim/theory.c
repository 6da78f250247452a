#include "core/maths.h"

#include <uwa/theory.h>

enum { FREQUENCIES = 4096, NOISE_NODES = 8 /* either side of 0 */, ANGLE_STEPS = 2000 };

static double tail(double x)
{
    return erfc(x / M_SQRT2) / 2;
}

/* Bits that differ between the Gray labels of two places. */
static int gray_distance(size_t a, size_t b)
{
    return __builtin_popcountl(a ^ a >> 1 ^ b ^ b >> 1);
}

/* One axis with 2^bits levels, whose thresholds lie `margin` standard deviations from them. */
static double axis_ber(size_t bits, double margin)
{
    const size_t levels = (size_t)1 << bits;
    double wrong_bits = 0;
    for (size_t sent = 0; sent < levels; sent++)
        for (size_t taken = sent + 1; taken < levels; taken++) {
            const double nearer = (double)(2 * (taken - sent) - 1) * margin;
            const double chance =
                tail(nearer) - (taken + 1 < levels ? tail(nearer + 2 * margin) : 0);
            wrong_bits +=
                2 * chance * gray_distance(sent, taken); /* downwards is the mirror image */
        }
    return wrong_bits / (double)(levels * bits);
}

/* The chance that the phase is off by between `angle` and pi (Pawula, Rice and Roberts). */
static double phase_tail(double angle, double snr)
{
    const double step = (M_PI - angle) / ANGLE_STEPS;
    double sum = 0;
    for (int i = 0; i < ANGLE_STEPS; i++)
        sum += exp(-snr * pow(sin(angle) / sin((i + 0.5) * step), 2));
    return sum * step / (2 * M_PI);
}

static double circle_ber(size_t bits, double snr)
{
    const size_t points = (size_t)1 << bits;
    double wrong_bits = 0;
    for (size_t turn = 1; turn <= points / 2; turn++) {
        const double edge = M_PI * (double)(2 * turn - 1) / (double)points;
        const double beyond =
            turn < points / 2 ? phase_tail(edge + 2 * M_PI / (double)points, snr) : 0;
        for (size_t sent = 0; sent < points; sent++)
            wrong_bits += 2 * (phase_tail(edge, snr) - beyond) *
                          gray_distance(sent, (sent + turn) & (points - 1));
    }
    return wrong_bits / (double)(points * bits);
}

double uwa_uncoded_ber(const uwa_constellation *constellation, double ebn0_db)
{
    const size_t bits = constellation->bits;
    const double snr = (double)bits * pow(10, ebn0_db / 10);
    if (bits == 1)
        return tail(sqrt(2 * snr));
    if (bits % 2)
        return circle_ber(bits, snr);
    return axis_ber(bits / 2, sqrt(3 * snr / (double)((1u << bits) - 1)));
}

typedef struct {
    const uwa_constellation *constellation;
    double energy;
    float gain[FREQUENCIES]; /* |H|^2 */
} setting;

/* log2 M - E[log2 of the sum over x' of p(y | x') / p(y | x)], over a grid of the noise. */
static double flat_information(const setting *link, double snr)
{
    const uwa_complex *points = link->constellation->points;
    const size_t count = (size_t)1 << link->constellation->bits;
    const float amplitude = (float)sqrt(snr * link->energy);
    const float spacing = 0.45f;
    double loss = 0;
    for (int re = -NOISE_NODES; re <= NOISE_NODES; re++)
        for (int im = -NOISE_NODES; im <= NOISE_NODES; im++) {
            const uwa_complex noise = spacing * uwa_cartesian((float)re, (float)im);
            const double weight = exp(-(double)uwa_power(noise)) * spacing * spacing / M_PI;
            for (size_t sent = 0; sent < count; sent++) {
                float ratios = 0;
                for (size_t other = 0; other < count; other++)
                    ratios += expf(
                        fmaxf(uwa_power(noise) -
                                  uwa_power(amplitude * (points[sent] - points[other]) + noise),
                              -30));
                loss += weight * log2f(ratios) / (double)count;
            }
        }
    return (double)link->constellation->bits - loss;
}

/* BPSK fills one real dimension, in which frequencies f and -f are one. */
static double gaussian_information(const setting *link, double snr)
{
    const bool is_real = link->constellation->kind == UWA_CONSTELLATION_BPSK;
    double sum = 0;
    for (size_t k = 0; k < FREQUENCIES; k++)
        sum +=
            is_real
                ? log2(1 + snr * (link->gain[k] + link->gain[(FREQUENCIES - k) % FREQUENCIES])) / 2
                : log2(1 + snr * link->gain[k]);
    return sum / FREQUENCIES;
}

static double lowest_ebn0_db(double (*information)(const setting *, double), const setting *link,
                             double bits)
{
    double low = -2 - 10 * log10(link->energy);
    double high = low + 64;
    while (high - low > 1e-3) {
        const double middle = (low + high) / 2;
        *(information(link, bits * pow(10, middle / 10)) < bits ? &low : &high) = middle;
    }
    return (low + high) / 2;
}

double uwa_capacity_limit_db(const uwa_constellation *constellation, double rate,
                             const uwa_complex *response, size_t taps)
{
    setting link = {constellation, uwa_energy(response, taps), {0}};
    if (!(rate > 0 && rate < 1 && link.energy > 0 && isfinite(link.energy)))
        return NAN;
    uwa_complex folded[FREQUENCIES] = {0};
    for (size_t tap = 0; tap < taps; tap++)
        folded[tap % FREQUENCIES] += response[tap];
    for (size_t k = 0; k < FREQUENCIES; k++) {
        uwa_complex gain = 0;
        for (size_t tap = 0; tap < uwa_min(taps, FREQUENCIES); tap++)
            if (folded[tap] != 0)
                gain += folded[tap] * uwa_phasor(-2 * M_PI * (double)(k * tap) / FREQUENCIES);
        link.gain[k] = uwa_power(gain);
    }
    const double bits = rate * (double)constellation->bits;
    return fmax(lowest_ebn0_db(flat_information, &link, bits),
                lowest_ebn0_db(gaussian_information, &link, bits));
}
