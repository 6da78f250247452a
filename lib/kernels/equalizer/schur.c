/*
 * The finite-length MMSE filter for symbols of one variance v, by the generalised Schur algorithm
 * (Kailath and Sayed, "Displacement Structure: Theory and Applications"; Al-Dhahir and Cioffi,
 * "Fast Computation of Channel-Estimate Based Equalizers in Packet Data Transmission").
 *
 * Count symbols from the newest, and let Z shift down by one. Each of the window's P periods adds a
 * shifted copy of each branch's a = sqrt(v) conj(taps) to the B of window.c. So
 *
 *   B - Z B Z* = e0 e0* + sum over branches of a a* - (Z^P a) (Z^P a)*.
 *
 * Rotating these few generators until only one starts at index k gives column k of B's Cholesky
 * factor, at a cost of span, where elimination takes span^2. For real symbols, the real and the
 * imaginary part of sqrt(2) a are a generator each.
 */
#include "core/maths.h"
#include "equalizer/window.h"

#include <string.h>

/* Beside B, which is at least I. Generators and solutions die away, and would become denormal. */
static const double negligible_power = 1e-50;

static double power_of(double complex value)
{
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

static size_t generator_count(const uwa_window *self)
{
    return self->branches->count * (self->is_real ? 2 : 1);
}

/* Those that are added come first, and then those that are taken off. Each is [symbols + span]. */
static double complex *generator(const uwa_window *self, size_t index)
{
    return self->generators + index * (self->symbols + self->span);
}

static void set_up_generators(uwa_window *self, double deviation)
{
    const size_t count = generator_count(self);
    memset(self->generators, 0,
           2 * count * (self->symbols + self->span) * sizeof *self->generators);
    for (size_t g = 0; g < count; g++) {
        const uwa_complex *taps =
            uwa_branch_taps(self->branches, self->block, self->is_real ? g / 2 : g);
        for (size_t j = 0; j < self->span; j++) {
            const double part = M_SQRT2 * (g % 2 ? cimag(taps[j]) : creal(taps[j]));
            generator(self, g)[j] = generator(self, count + g)[self->periods + j] =
                deviation * (self->is_real ? part : conj(taps[j]));
        }
    }
}

/* Clears other[0] against the real column[0]: by a Givens rotation, or with a sign of -1 a
 * hyperbolic one. */
static void rotate(const uwa_window *self, double complex *column, double complex *other,
                   double sign, size_t count)
{
    const double first = creal(column[0]);
    if (power_of(other[0]) < negligible_power)
        return;
    const double scale = 1 / sqrt(fmax(first * first + sign * power_of(other[0]), 1));
    const uwa_rotation rotation = {first * scale, sign * scale * conj(other[0]), -scale * other[0]};
    self->kernels->rotate(column, other, &rotation, count);
}

/* Row k of the band gets column k of L, from the diagonal down, where B = L L*. */
static void factor(uwa_window *self, size_t columns)
{
    const size_t span = self->span;
    const size_t count = generator_count(self);
    memset(self->band, 0, span * sizeof *self->band);
    self->band[0] = 1;
    for (size_t k = 0; k < columns; k++) {
        double complex *column = self->band + k * span;
        if (k > 0)
            memcpy(column, column - span, span * sizeof *column);
        for (size_t g = 0; g < 2 * count; g++)
            rotate(self, column, generator(self, g) + k, g < count ? 1 : -1,
                   uwa_min(span, columns - k));
    }
}

static double complex flushed(double complex value)
{
    return power_of(value) < negligible_power ? 0 : value;
}

/* solution = B^-1 e[symbol] */
static void solve(uwa_window *self, size_t columns, size_t symbol)
{
    const size_t span = self->span;
    double complex *x = self->solution;
    memset(x, 0, (self->symbols + UWA_COMBINATION_BLOCK) * sizeof *x);
    x[symbol] = 1;
    for (size_t k = symbol; k < columns; k++) {
        const double complex *column = self->band + k * span;
        x[k] = flushed(x[k] / creal(column[0]));
        self->kernels->subtract(x + k + 1, x[k], column + 1, uwa_min(span, columns - k) - 1);
    }
    for (size_t k = columns; k-- > 0;) {
        const double complex *column = self->band + k * span;
        const double complex later =
            self->kernels->inner_product(column + 1, x + k + 1, uwa_min(span, columns - k) - 1);
        x[k] = flushed((x[k] - later) / creal(column[0]));
    }
}

float uwa_window_filter(uwa_window *self, size_t symbol, size_t known, float variance,
                        uwa_complex *filter)
{
    const double deviation = uwa_window_deviation(self, variance);
    const size_t own = self->symbols - 1 - symbol;
    set_up_generators(self, deviation);
    factor(self, self->symbols - known);
    solve(self, self->symbols - known, own);
    const double left = creal(self->solution[own]);
    const float error = uwa_window_error(self, deviation, left);
    const double scale = error < UWA_ERROR_POWER_BLIND
                             ? (self->is_real ? 2 : 1) * deviation * deviation / (1 - left)
                             : 0;
    double complex *reversed = self->generators;
    for (size_t b = 0; b < self->branches->count; b++) {
        const uwa_complex *taps = uwa_branch_taps(self->branches, self->block, b);
        for (size_t j = 0; j < self->span; j++)
            self->terms[j] = (uwa_term){taps[j], self->solution + j, self->periods};
        self->kernels->combine(self->terms, self->span, self->periods, reversed);
        for (size_t m = 0; m < self->periods; m++)
            filter[b * self->periods + m] =
                (uwa_complex)(scale * conj(reversed[self->periods - 1 - m]));
    }
    return error;
}
