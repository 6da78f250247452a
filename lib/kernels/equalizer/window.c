/*
 * Linear MMSE estimation from a window of samples, with a variance for each symbol.
 *
 * With D the symbols' standard deviations and H the branches' convolution, B = I + D H* H D is a
 * band as wide as the channel. For a residual r, a symbol's mean moves by (D B^-1 D H* r), and the
 * share of its variance that is left is on the diagonal of B^-1. Real symbols take twice the real
 * part of H* H and of H* r.
 *
 * This is the information form of the filter in mmse.c. B is factored as L D L* (Golub and Van
 * Loan, "Matrix Computations", on banded systems), at a cost of span^2 for each symbol. schur.c is
 * quicker where all have one variance.
 */
#include "equalizer/window.h"

#include "core/dot.h"
#include "core/error.h"
#include "core/maths.h"

#include <string.h>

enum { MAX_ENTRIES = 1 << 24 }; /* of the band: 256 MiB */
enum { PAD = UWA_COMBINATION_BLOCK };

/* A prior variance times the symbol's SNR. Below it, 1 - B^-1 would lose the symbol's own gain. */
static const double min_variance = 1e-4;

/* In L and B^-1, whose entries die away. Products of less would be denormal floats. */
static const float negligible = 1e-18f;

/* One more than a multiple of 4, so that the columns that meet in a row are aligned alike. */
static size_t band_pitch(size_t span)
{
    return uwa_round_up(span + PAD, 4) + 1;
}

/* The columns of B^-1 that are kept, and their distance. With these, a row's loads are aligned. */
static size_t ring_size(size_t span)
{
    return uwa_round_up(span, UWA_FIR_BLOCK);
}

static size_t inverse_pitch(size_t ring)
{
    return 2 * (ring + 2 * (size_t)UWA_FIR_BLOCK) + 1;
}

uwa_status uwa_window_init(uwa_window *self, const uwa_polyphase *branches, size_t max_periods,
                           bool gives_filters, const uwa_equalizer_setup *setup, uwa_error *error)
{
    uwa_pool *pool = setup->pool;
    const size_t span = branches->max_taps;
    const size_t symbols = max_periods + span;
    if (symbols > MAX_ENTRIES / span)
        return UWA_FAIL(
            error, UWA_ERROR_UNSUPPORTED,
            "a channel of %zu symbols over %zu is too much for the time domain: use fde or ep",
            span, max_periods);
    *self = (uwa_window){
        .branches = branches,
        .kernels = uwa_linear_algebra_for(setup->spec->options.isa),
        .terms = UWA_NEW(pool, uwa_term, span),
        .sums = UWA_NEW(pool, double complex, (gives_filters ? 1 : span) * (span + 1)),
        .band = UWA_NEW(pool, double complex,
                        gives_filters ? symbols *span : (symbols + 2) * band_pitch(span)),
        .solution = UWA_NEW(pool, double complex, symbols + PAD)};
    if (gives_filters) {
        self->generators =
            UWA_NEW(pool, double complex, 4 * branches->count * (symbols + span) + PAD);
        return UWA_OK;
    }
    self->deviation = UWA_NEW(pool, double, symbols);
    self->pivots = UWA_NEW(pool, double, symbols);
    self->inverse = UWA_NEW(pool, uwa_complex, ring_size(span) * inverse_pitch(ring_size(span)));
    self->product = UWA_NEW(pool, uwa_complex, ring_size(span) + UWA_FIR_BLOCK);
    self->gains = UWA_NEW(pool, uwa_complex, span);
    self->gram = UWA_NEW(pool, double complex, span);
    self->row = UWA_NEW(pool, double complex, band_pitch(span));
    return UWA_OK;
}

static double complex useful(const uwa_window *self, double complex value)
{
    return self->is_real ? 2 * creal(value) : value;
}

bool uwa_window_open(uwa_window *self, const uwa_pass *pass, size_t periods)
{
    const size_t span = self->span = self->branches->spans[pass->block];
    self->block = pass->block;
    self->is_real = pass->is_real;
    self->periods = periods;
    self->symbols = periods + span - 1;
    for (size_t d = 0; d < (self->generators ? 1 : span); d++) {
        double complex *sums = self->sums + d * (span + 1);
        sums[0] = 0;
        for (size_t j = 0; j + d < span; j++) {
            sums[j + 1] = sums[j];
            for (size_t b = 0; b < self->branches->count; b++) {
                const uwa_complex *taps = uwa_branch_taps(self->branches, self->block, b);
                sums[j + 1] += useful(self, conj(taps[j]) * taps[j + d]);
            }
        }
    }
    self->energy = creal(self->sums[span]);
    return self->energy > 1 / UWA_ERROR_POWER_BLIND;
}

double uwa_window_deviation(const uwa_window *self, float variance)
{
    const double least = min_variance / self->energy;
    return sqrt(variance > least ? variance : least);
}

/* The taps with which symbol i reaches the window, from this one up to the next function's. */
static size_t first_tap(const uwa_window *self, size_t i)
{
    return i < self->span - 1 ? self->span - 1 - i : 0;
}

static size_t end_tap(const uwa_window *self, size_t i)
{
    return uwa_min(self->symbols - i, self->span);
}

/* Column i of L from the diagonal down, with 1 / D in place of the diagonal's 1, and then zeros. */
static double complex *column_of(const uwa_window *self, size_t i)
{
    return self->band + i * band_pitch(self->span);
}

static bool is_zero(const double complex *value)
{
    uint64_t parts[2];
    memcpy(parts, value, sizeof parts);
    return (parts[0] | parts[1]) << 1 == 0;
}

/* Column i of H* H, from the diagonal down. Away from the window's ends it does not change. */
static void update_gram(uwa_window *self, size_t i)
{
    const size_t count = end_tap(self, i);
    for (size_t d = 0; (i < self->span || count < self->span) && d < count; d++) {
        const double complex *sums = self->sums + d * (self->span + 1);
        self->gram[d] = sums[count - d] - sums[first_tap(self, i + d)];
    }
}

/* Each column is B's, less the earlier columns that reach it. A sparse channel skips many. The
 * solution is divided by L on the way. */
static void factor(uwa_window *self)
{
    const size_t span = self->span;
    const double complex *gram = self->gram;
    for (size_t i = 0; i < self->symbols; i++) {
        const size_t count = end_tap(self, i);
        const double *deviation = self->deviation + i;
        double complex *column = column_of(self, i);
        const size_t skew = i % 2; /* rows before the first, for alignment */
        const double complex *taken = self->row + skew;
        uwa_term *term = self->terms;
        for (size_t e = 1; e < uwa_min(span, i + 1); e++) {
            const double complex *earlier = column - e * (band_pitch(span) - 1);
            *term =
                (uwa_term){conj(*earlier) * self->pivots[i - e], earlier - skew, span - e + skew};
            term += !is_zero(earlier);
        }
        self->kernels->combine(self->terms, (size_t)(term - self->terms), skew + count, self->row);
        update_gram(self, i);
        self->pivots[i] = 1 + deviation[0] * deviation[0] * creal(gram[0]) - creal(taken[0]);
        const double inverse = 1 / self->pivots[i];
        const double scale = inverse * deviation[0];
        for (size_t d = 1; d < count; d++)
            column[d] = scale * deviation[d] * gram[d] - inverse * taken[d];
        column[0] = inverse;
        for (size_t d = 0; d < PAD; d++)
            column[count + d] = 0;
        self->kernels->subtract(self->solution + i + 1, self->solution[i], column + 1, count - 1);
    }
}

/* The last step of solving, once the symbols after i have theirs. */
static void substitute_back(uwa_window *self, size_t i)
{
    double complex *x = self->solution;
    const double complex *column = column_of(self, i);
    x[i] = x[i] * creal(column[0]) -
           self->kernels->inner_product(column + 1, x + i + 1, end_tap(self, i) - 1);
}

static float flushed(float value)
{
    return fabsf(value) > negligible ? value : 0;
}

/* Entry [d] of it is (i + d, i) of B^-1, for d of either sign. `slot` is i mod the ring's size. */
static uwa_complex *inverse_column(const uwa_window *self, size_t slot)
{
    const size_t ring = ring_size(self->span);
    return self->inverse + slot * inverse_pitch(ring) + ring + UWA_FIR_BLOCK;
}

/*
 * Entry (i, i) of B^-1, once those after it are known (Takahashi, Fagan and Chen, "Formation of a
 * Sparse Bus Impedance Matrix and Its Application to Short Circuit Study"):
 *
 *   below the diagonal  z = -Z l,   on it  1 / D - l* z
 *
 * Floats do for Z, since l* z is as small as the symbol's variance, and is added in doubles.
 */
static double invert_next(uwa_window *self, size_t i, size_t slot)
{
    const size_t ring = ring_size(self->span);
    const size_t count = end_tap(self, i) - 1;
    const size_t unwrapped = uwa_min(count, ring - 1 - slot);
    const size_t stride = inverse_pitch(ring) - 1;
    const size_t skew = (slot + 1) % (UWA_FIR_BLOCK / 2); /* rows before the first, for alignment */
    const size_t rows = uwa_round_up(skew + count, UWA_FIR_BLOCK);
    const double complex *column = column_of(self, i);
    uwa_complex *own = inverse_column(self, slot);
    uwa_complex *next = inverse_column(self, slot + 1 < ring ? slot + 1 : 0);
    uwa_complex *wrapped = inverse_column(self, 0) - unwrapped;
    for (size_t e = 0; e < 2 * count; e++)
        ((float *)self->gains)[e] = flushed((float)-((const double *)(column + 1))[e]);
    memset(self->product, 0, rows * sizeof *self->product);
    self->branches->fir(self->gains, unwrapped, next - skew, stride, rows, self->product);
    if (unwrapped < count)
        self->branches->fir(self->gains + unwrapped, count - unwrapped, wrapped - skew, stride,
                            rows, self->product);
    for (size_t e = 0; e < 2 * count; e++)
        ((float *)(own + 1))[e] = flushed(((float *)(self->product + skew))[e]);
    for (size_t e = 0; e < unwrapped; e++)
        (next - 1)[e * stride] = conjf(own[1 + e]);
    for (size_t e = unwrapped; e < count; e++)
        (wrapped - 1)[(e - unwrapped) * stride] = conjf(own[1 + e]);
    const float added =
        uwa_dot_real((const float *)self->gains, (const float *)(own + 1), 2 * count);
    const double diagonal = creal(column[0]) + (added > 0 ? added : 0);
    own[0] = (float)diagonal;
    return diagonal;
}

float uwa_window_error(const uwa_window *self, double deviation, double left)
{
    const double error = (self->is_real ? 2 : 1) * deviation * deviation * left / (1 - left);
    return left < 1 && error < UWA_ERROR_POWER_BLIND ? (float)(error > 0 ? error : 0)
                                                     : UWA_ERROR_POWER_BLIND;
}

/* solution = D H* r */
static void match(uwa_window *self, ptrdiff_t first)
{
    const size_t span = self->span;
    double complex *padded = self->band;
    double complex *matched = padded + self->symbols + span + PAD;
    memset(self->solution, 0, self->symbols * sizeof *self->solution);
    memset(padded, 0, (self->symbols + span + PAD) * sizeof *padded);
    for (size_t b = 0; b < self->branches->count; b++) {
        const uwa_complex *taps = uwa_branch_taps(self->branches, self->block, b);
        const uwa_complex *residual = uwa_branch_residual(self->branches, b) + first;
        for (size_t m = 0; m < self->periods; m++)
            padded[span - 1 + m] = residual[m];
        for (size_t j = 0; j < span; j++)
            self->terms[j] = (uwa_term){conj(taps[j]), padded + j, self->symbols};
        self->kernels->combine(self->terms, span, self->symbols, matched);
        for (size_t i = 0; i < self->symbols; i++)
            self->solution[i] += self->deviation[i] * useful(self, matched[i]);
    }
}

void uwa_window_estimate(uwa_window *self, ptrdiff_t first, float *errors)
{
    match(self, first); /* before the band, which is its scratch, is filled */
    factor(self);
    const size_t ring = ring_size(self->span);
    for (size_t i = self->symbols, slot = i % ring; i-- > 0;) {
        slot = (slot > 0 ? slot : ring) - 1;
        substitute_back(self, i);
        self->pivots[i] = invert_next(self, i, slot);
    }
    for (size_t i = 0; i < self->symbols; i++) {
        const double left = self->pivots[i];
        errors[i] = uwa_window_error(self, self->deviation[i], left);
        self->solution[i] *=
            errors[i] < UWA_ERROR_POWER_BLIND ? self->deviation[i] / (1 - left) : 0;
    }
}
