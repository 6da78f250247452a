/*
 * Soft multiple-symbol detection of differential PSK, with no estimate of the channel (after Hoeher
 * and Lodge, "'Turbo DPSK': Iterative Differential PSK Demodulation and Channel Decoding"). Along a
 * chain of cells, in time or in frequency, a branch's signal u follows the steps d and fades:
 *
 *   u[n] = r d[n] u[n - 1] + innovation        y[n] = u[n] + noise
 *
 * A Kalman filter runs along the chain each way. It tries every d, and keeps the mean and variance
 * of the mixture. With their beliefs (f, F) before a step and (b, B) after it, the signal's power
 * S, and A = |r|^2 F + (1 - |r|^2) S:
 *
 *   ln p(d) = sum over the branches of 2 Re(conj(r d f) b) / (A + B - A B / S)
 *
 * On a chain of two cells that is the conventional detector, and on a long, steady one it comes
 * close to the coherent one. S, the noise and r are learnt by expectation-maximisation from the
 * products of cells one and two steps apart. The phase of r is a residual offset or delay.
 */
#include "waveform/ofdm/differential.h"

#include "core/maths.h"
#include "modulation/soft_symbols.h"

#include <string.h>
#include <uwa/front_end.h>

enum { ROUNDS = 4 };
static const double smoothed_cells = 24;  /* in a measurement of the signal or the noise */
static const float turn_prior_cells = 30; /* the weight of the frame's turn in a block's own */
static const float min_share = 2e-3f;     /* of a cell's power, for the signal and for the noise */
static const float min_correlation = 0.5f, max_correlation = 0.999f;

void uwa_differential_init(uwa_differential_detector *self, const uwa_ofdm *frame, size_t branches,
                           uwa_pool *pool)
{
    *self =
        (uwa_differential_detector){.frame = frame,
                                    .cells = UWA_NEW(pool, uwa_complex, branches * frame->cells),
                                    .signal = UWA_NEW(pool, float, branches * frame->bins),
                                    .noise = UWA_NEW(pool, float, branches * frame->bins),
                                    .turn = UWA_NEW(pool, uwa_complex, branches * frame->rows),
                                    .forward = UWA_NEW(pool, uwa_belief, branches * frame->cells),
                                    .backward = UWA_NEW(pool, uwa_belief, branches * frame->cells),
                                    .steps = UWA_NEW(pool, uwa_complex, frame->cells),
                                    .sums = UWA_NEW(pool, double, 3 * (frame->bins + 1))};
}

/* r, for the step into a cell. */
static uwa_complex fade_of(const uwa_differential_detector *self, size_t branch, size_t cell)
{
    return self->correlation * self->turn[branch * self->frame->rows + cell / self->frame->bins];
}

/* A cell's product with the one that it steps from, less that step. */
static uwa_complex product_of(const uwa_differential_detector *self, const uwa_complex *cells,
                              size_t i)
{
    const size_t cell = self->frame->data[i];
    return cells[cell] * conjf(cells[self->frame->reference[i]] * self->steps[cell]);
}

static void learn_turns(uwa_differential_detector *self, size_t branch)
{
    const uwa_ofdm *frame = self->frame;
    uwa_complex *turn = memset(self->turn + branch * frame->rows, 0, frame->rows * sizeof *turn);
    uwa_complex all = 0;
    for (size_t i = 0; i < frame->info.data_cells; i++) {
        const uwa_complex product = product_of(self, self->cells + branch * frame->cells, i);
        turn[frame->data[i] / frame->bins] += product;
        all += product;
    }
    const float count = (float)frame->info.data_cells;
    all = (all + turn_prior_cells / count * cabsf(all)) *
          (turn_prior_cells / (count + turn_prior_cells));
    for (size_t row = 0; row < frame->rows; row++)
        turn[row] = uwa_phasor(cargf(turn[row] + all));
}

/* The signal's power is `share` of all, or with a share of 0 as the steps show it. */
static void learn_powers(uwa_differential_detector *self, size_t branch, float share)
{
    const uwa_ofdm *frame = self->frame;
    const size_t bins = frame->bins;
    const uwa_complex *cells = self->cells + branch * frame->cells;
    double *counts = memset(self->sums, 0, 3 * (bins + 1) * sizeof *counts);
    double *powers = counts + bins + 1;
    double *products = powers + bins + 1;
    for (size_t i = 0; i < frame->info.data_cells; i++) {
        const size_t cell = frame->data[i];
        const uwa_complex turn = self->turn[branch * frame->rows + cell / bins];
        counts[cell % bins + 1]++;
        powers[cell % bins + 1] +=
            (uwa_power(cells[cell]) + uwa_power(cells[frame->reference[i]])) / 2;
        products[cell % bins + 1] += crealf(product_of(self, cells, i) * conjf(turn));
    }
    for (size_t k = 0; k < bins; k++) {
        counts[k + 1] += counts[k];
        powers[k + 1] += powers[k];
        products[k + 1] += products[k];
    }
    const size_t half = (size_t)(smoothed_cells / 2 * (double)frame->carriers / counts[bins]) + 1;
    for (size_t k = 0; k < bins; k++) {
        const size_t first = k - uwa_min(k, half);
        const size_t end = uwa_min(k + half + 1, bins);
        const double power = powers[end] - powers[first] + 1e-20;
        const double seen = (products[end] - products[first]) / (self->correlation * power);
        const float own = share > 0 ? share : (float)fmin(fmax(seen, min_share), 1 - min_share);
        const float mean = (float)(power / fmax(counts[end] - counts[first], 1));
        self->signal[branch * bins + k] = own * mean;
        self->noise[branch * bins + k] = (1 - own) * mean;
    }
}

/* |r| is how much less alike two cells are for being one more step apart. */
static void learn_correlation(uwa_differential_detector *self)
{
    const uwa_ofdm *frame = self->frame;
    double near = 1e-20;
    double far = 1e-20;
    for (size_t r = 0; r < self->branches; r++) {
        const uwa_complex *cells = self->cells + r * frame->cells;
        uwa_belief *earlier = memset(self->forward, 0, frame->cells * sizeof *earlier);
        for (size_t i = 0; i < frame->info.data_cells; i++) {
            const size_t cell = frame->data[i];
            const size_t before = frame->reference[i];
            const uwa_complex step = self->steps[cell] * fade_of(self, r, cell) / self->correlation;
            const float weight = 1 / (self->noise[r * frame->bins + cell % frame->bins] + 1e-20f);
            earlier[cell] = (uwa_belief){step * cells[before], uwa_power(step)};
            near +=
                weight * earlier[before].variance * crealf(cells[cell] * conjf(earlier[cell].mean));
            far += weight * crealf(cells[cell] * conjf(step * earlier[before].mean));
        }
    }
    self->correlation = fminf(fmaxf((float)(far / near), min_correlation), max_correlation);
}

/* Each belief starts from its own cell alone. */
static void start_beliefs(uwa_differential_detector *self, uwa_belief *beliefs)
{
    const uwa_ofdm *frame = self->frame;
    for (size_t r = 0; r < self->branches; r++)
        for (size_t cell = frame->lead * frame->bins; cell < frame->cells; cell++) {
            const float signal = self->signal[r * frame->bins + cell % frame->bins];
            const bool is_exact = self->knows_pilots && frame->kinds[cell] == UWA_CELL_PILOT;
            const float noise =
                is_exact ? min_share * signal : self->noise[r * frame->bins + cell % frame->bins];
            const float gain = signal / (signal + noise + 1e-30f);
            beliefs[r * frame->cells + cell] =
                (uwa_belief){gain * self->cells[r * frame->cells + cell], gain * noise};
        }
}

/* What a belief about one cell says of the next one along, but for the step. */
static uwa_belief carry(uwa_belief belief, uwa_complex fade, float signal)
{
    const float kept = uwa_power(fade);
    return (uwa_belief){fade * belief.mean, kept * belief.variance + (1 - kept) * signal};
}

/* 1 / (A + B - A B / S) */
static float joint_precision(uwa_belief a, uwa_belief b, float signal)
{
    const float larger = fmaxf(a.variance, b.variance);
    return 1 / (larger + fminf(a.variance, b.variance) * fmaxf(1 - larger / (signal + 1e-30f), 0) +
                1e-30f);
}

/* Carries the beliefs over step i: onwards, or back to the cell that it steps from. */
static void filter(uwa_differential_detector *self, size_t i, const float *prior, bool is_back)
{
    const uwa_ofdm *frame = self->frame;
    const size_t from = is_back ? frame->data[i] : frame->reference[i];
    const size_t to = is_back ? frame->reference[i] : frame->data[i];
    uwa_belief *beliefs = is_back ? self->backward : self->forward;
    uwa_belief carried[UWA_MAX_HYDROPHONES];
    float precisions[UWA_MAX_HYDROPHONES];
    uwa_complex evidence = 0;
    for (size_t r = 0; r < self->branches; r++) {
        const uwa_complex fade = fade_of(self, r, frame->data[i]);
        const float signal = self->signal[r * frame->bins + to % frame->bins];
        const uwa_belief own = beliefs[r * frame->cells + to];
        carried[r] = carry(beliefs[r * frame->cells + from], is_back ? conjf(fade) : fade, signal);
        precisions[r] = joint_precision(carried[r], own, signal);
        evidence += precisions[r] * own.mean * conjf(carried[r].mean);
    }
    uwa_complex step = 0;
    float variance = 0;
    evidence = is_back ? conjf(evidence) : evidence;
    uwa_posterior_of(frame->constellation, evidence, 1, prior, &step, &variance);
    for (size_t r = 0; r < self->branches; r++) {
        uwa_belief *own = beliefs + r * frame->cells + to;
        const uwa_complex added = precisions[r] * own->variance * carried[r].mean;
        const float share = precisions[r] * carried[r].variance;
        *own = (uwa_belief){share * own->mean + added * (is_back ? conjf(step) : step),
                            share * own->variance + variance * uwa_power(added)};
    }
}

/* The sum for step i whose real part with conj(d), doubled, is ln p(d); and its size if d is sure.
 */
static uwa_belief weigh(const uwa_differential_detector *self, size_t i)
{
    const uwa_ofdm *frame = self->frame;
    const size_t cell = frame->data[i];
    uwa_belief sum = {0, 1e-20f};
    for (size_t r = 0; r < self->branches; r++) {
        const float signal = self->signal[r * frame->bins + cell % frame->bins];
        const uwa_belief after = self->backward[r * frame->cells + cell];
        const uwa_belief before = carry(self->forward[r * frame->cells + frame->reference[i]],
                                        fade_of(self, r, cell), signal);
        const float precision = joint_precision(before, after, signal);
        sum.mean += precision * after.mean * conjf(before.mean);
        sum.variance += precision * (uwa_power(after.mean) + uwa_power(before.mean)) / 2;
    }
    return sum;
}

static const float *prior_of(const uwa_ofdm *frame, size_t i, size_t count, const float *prior)
{
    return i < count ? prior + i * frame->constellation->bits : NULL;
}

static void run_filters(uwa_differential_detector *self, size_t count, const float *prior)
{
    const uwa_ofdm *frame = self->frame;
    start_beliefs(self, self->forward);
    start_beliefs(self, self->backward);
    for (size_t i = 0; i < frame->info.data_cells; i++)
        filter(self, i, prior_of(frame, i, count, prior), false);
    for (size_t i = frame->info.data_cells; i-- > 0;)
        filter(self, i, prior_of(frame, i, count, prior), true);
}

double uwa_differential_detect(uwa_differential_detector *self, size_t count, const float *prior,
                               float *llr, uwa_complex *symbols)
{
    const uwa_ofdm *frame = self->frame;
    const size_t bits = frame->constellation->bits;
    self->correlation = 0.95f;
    for (size_t i = 0; i < self->branches * frame->rows; i++)
        self->turn[i] = 1;
    for (size_t r = 0; r < self->branches; r++)
        learn_powers(self, r, 0.75f);
    for (size_t round = 0; round < ROUNDS; round++) {
        run_filters(self, count, prior);
        for (size_t i = 0; i < frame->info.data_cells; i++) {
            const uwa_complex evidence = weigh(self, i).mean;
            float variance = 0;
            uwa_posterior_of(frame->constellation, evidence, 1, prior_of(frame, i, count, prior),
                             self->steps + frame->data[i], &variance);
        }
        for (size_t r = 0; r < self->branches; r++)
            learn_turns(self, r);
        learn_correlation(self);
        for (size_t r = 0; r < self->branches; r++)
            learn_powers(self, r, 0);
    }
    run_filters(self, count, prior);
    double missing = 0;
    for (size_t i = 0; i < count; i++) {
        const uwa_belief evidence = weigh(self, i);
        symbols[i] = evidence.mean / evidence.variance;
        uwa_demap(frame->constellation, &evidence.mean, 1, NULL, 1, prior + i * bits,
                  llr + i * bits);
        for (size_t bit = i * bits; bit < (i + 1) * bits; bit++) {
            const double wrong = 1 / (1 + exp(fmin(fabs((double)llr[bit]), UWA_LLR_CERTAIN)));
            missing -= wrong * log2(wrong) + (1 - wrong) * log2(1 - wrong);
        }
    }
    return 1 - missing / (double)(count * bits);
}
