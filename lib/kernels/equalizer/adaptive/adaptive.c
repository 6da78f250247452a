/*
 * The multichannel adaptive decision-feedback equaliser (Stojanovic, Catipovic and Proakis,
 * "Adaptive Multichannel Combining and Equalization for Underwater Acoustic Communications"), as
 * the soft-in, soft-out stage of a direct-adaptation turbo equaliser. With hydrophone r's samples
 * y_r and carrier phase theta_r, past decisions d and prior means m, its output for symbol t is
 *
 *   z = sum over r of e^(-j theta_r) sum of a_r[i] y_r[t + i]      feed-forward, at each sample
 *       + sum of b[i] d[t - i] + sum of c[i] m[t + i], for i > 0      postcursors and precursors
 *
 * Symbol t's own prior is not among the inputs, so z is extrinsic. For each symbol in turn:
 *
 *   1. filter                                                           filter.c
 *   2. take z's gain out, and find its error variance                   output_model.c
 *   3. decide: the known symbol, or the mean a posteriori
 *   4. with e = d[t] - z, update the phases                             phase_loops.c
 *   5. and the weights a, b and c                                       filter.c, rls.c
 *
 * Most of those weights are 0. training.c places the others, at the start of a pass and again as
 * the paths fade and move. Pilots also guard against a false lock (lock.c).
 */
#include "equalizer/adaptive/adaptive.h"

#include "core/error.h"
#include "equalizer/adaptive/state.h"
#include "modulation/soft_symbols.h"

#include <string.h>

enum { MAX_TAPS = 512, MAX_SPAN = 1 << 13 };

/*
 * Unsure decisions confirm any weights, so without pilots nothing would stop the rate from
 * wandering up until the filter lost its lock. On each symbol it falls by this share of their
 * variance.
 */
static const float caution = 0.005f;
enum { MAX_PILOT_SPACING = 32 };

static const float min_pilot_power = 0.1f; /* a weaker one, or a guard's zero, tells too little */

static uwa_estimates new_estimates(size_t count, uwa_pool *pool)
{
    return (uwa_estimates){UWA_NEW(pool, uwa_complex, count), UWA_NEW(pool, float, count)};
}

uwa_status uwa_adaptive_create(uwa_adaptive **adaptive, const uwa_equalizer_setup *setup,
                               const uwa_adaptive_settings *settings, uwa_error *error)
{
    const uwa_geometry *shape = &setup->geometry;
    const uwa_isa isa = setup->spec->options.isa;
    const size_t span = uwa_divide_up(shape->taps, shape->phases);
    uwa_pool *pool = setup->pool;
    if (span > MAX_SPAN)
        return UWA_FAIL(error, UWA_ERROR_UNSUPPORTED,
                        "dfe takes a response of at most %d symbols, not %zu: use fde or ep",
                        MAX_SPAN, span);
    uwa_adaptive *self = *adaptive = UWA_NEW(pool, uwa_adaptive, 1);
    if (!self)
        return UWA_OUT_OF_MEMORY(error);
    const uwa_timeline *line = &self->line;
    const size_t max_window = uwa_max_training_window(span);
    self->settings = *settings;
    self->shape = *shape;
    self->origins = UWA_NEW(pool, size_t, shape->blocks);
    uwa_timeline_init(&self->line, &setup->info->shape, 2 * max_window, pool);
    const size_t max_taps = uwa_min(
        (line->branches + 2) * (uwa_backward_lags(span) + uwa_forward_lags(span)), MAX_TAPS);
    uwa_sparse_fit_init(&self->channel, line, max_window, isa, pool);
    uwa_noise_colour_init(&self->colour, line->branches, pool);
    uwa_placement_init(&self->placement, &self->channel, &self->colour, max_taps, pool);
    self->frequency = UWA_NEW(pool, double, shape->hydrophones);
    uwa_phase_loops_init(&self->loops, shape->hydrophones, pool);
    uwa_adaptive_filter_init(&self->filter, max_taps, settings->is_rls, isa, pool);
    uwa_adaptive_filter_init(&self->candidate, max_taps, settings->is_rls, isa, pool);
    uwa_tap_set_init(&self->head_taps, max_taps, pool);
    self->io = (uwa_filter_io){.line = line,
                               .loops = &self->loops,
                               .past = settings->feedback ? &line->decisions : &line->priors,
                               .input = UWA_NEW(pool, uwa_complex, max_taps),
                               .turns = UWA_NEW(pool, uwa_complex, line->branches),
                               .parts = UWA_NEW(pool, uwa_complex, line->branches)};
    self->outputs = UWA_NEW(pool, uwa_complex, line->pitch);
    self->estimates = new_estimates(line->pitch, pool);
    self->last_pass = new_estimates(shape->blocks * shape->symbols, pool);
    return pool->failed ? UWA_OUT_OF_MEMORY(error) : UWA_OK;
}

void uwa_adaptive_reset(uwa_adaptive *self)
{
    self->last_variance = 0;
}

void uwa_adaptive_load(uwa_adaptive *self, const uwa_burst *burst, const uwa_block *block)
{
    if (block->index == 0)
        uwa_timeline_load(&self->line, burst);
    self->origins[block->index] = self->line.origin + block->first_sample / self->line.phases;
    self->next_block = SIZE_MAX;
}

/* A symbol's mean and variance a posteriori. */
typedef struct {
    uwa_complex mean;
    float variance;
} posterior;

/* Estimates symbol t from the filter's last output, and decides it unless it is known. */
static posterior decide(uwa_adaptive *self, size_t t, uwa_output_model model, const float *prior)
{
    uwa_timeline *line = &self->line;
    const float error = uwa_output_error(model.gain, model.noise, self->io.is_real);
    const uwa_complex estimate = error < UWA_ERROR_POWER_BLIND ? self->io.output / model.gain : 0;
    posterior symbol = {line->values[t], 0};
    self->estimates.estimate[t] = estimate;
    self->estimates.error[t] = error;
    if (line->known[t])
        return symbol;
    uwa_posterior_of(&line->constellation, estimate, error, prior, &symbol.mean, &symbol.variance);
    const uwa_complex decision =
        self->settings.is_hard ? uwa_nearest_point(&line->constellation, symbol.mean) : symbol.mean;
    line->decisions.mean[t] = decision;
    line->decisions.variance[t] = symbol.variance + uwa_power(decision - symbol.mean);
    return symbol;
}

/* After a cycle slip, the decisions that the filter still reaches turn back with the phase. */
static void take_known(uwa_adaptive *self, size_t t)
{
    uwa_timeline *line = &self->line;
    const bool is_real = self->io.is_real;
    const uwa_complex pilot = is_real ? crealf(line->values[t]) : line->values[t];
    const uwa_complex estimate = self->estimates.estimate[t];
    self->last_known = t;
    if (t < line->first_unknown || uwa_power(pilot) < min_pilot_power)
        return;
    const float slip = uwa_lock_update(&self->lock, pilot, is_real ? crealf(estimate) : estimate,
                                       self->estimates.error[t]);
    if (slip == 0 || self->settings.pll == 0)
        return;
    self->loops.common.phase += slip;
    for (size_t n = t - uwa_min(self->filter.set.behind, t - line->first_unknown); n <= t; n++) {
        line->decisions.mean[n] *= line->known[n] ? 1 : uwa_phasor(-slip);
        for (size_t r = 0; r < line->hydrophones; r++)
            line->phase[r * line->pitch + n] += slip;
    }
}

static void equalize_symbol(uwa_adaptive *self, size_t t, const float *prior)
{
    uwa_filter_io *io = &self->io;
    uwa_tap_set_apply(&self->filter.set, t, io);
    const uwa_output_model model = uwa_output_model_of(&self->means, io->propagated);
    const posterior symbol = decide(self, t, model, prior);
    const uwa_complex error = uwa_error_of(self, t, io->output, model);
    const float weight = uwa_weight_of(model);
    uwa_phase_loops_update(&self->loops, io->parts, weight * error, model.slope,
                           uwa_counts_real(self, t));
    self->work += uwa_adaptive_filter_update(&self->filter, io->input, error, weight,
                                             uwa_counts_real(self, t));
    uwa_output_means_update(&self->means, io->output, io->propagated, symbol.mean, symbol.variance,
                            io->is_real);
    if (self->line.known[t])
        take_known(self, t);
    else if (t > self->last_known + MAX_PILOT_SPACING)
        uwa_adaptive_filter_slow_down(&self->filter, caution * (float)self->means.variance);
    self->outputs[t] = io->output;
}

static void step(uwa_adaptive *self, const float *prior)
{
    const size_t t = self->now;
    uwa_place_if_due(self);
    uwa_predict_phase(self, t + 1);
    self->outputs[t] = NAN;
    if (uwa_can_filter(self, &self->filter, t))
        equalize_symbol(self, t, prior);
    uwa_phase_loops_advance(&self->loops, uwa_timeline_time(&self->line, t + 1) -
                                              uwa_timeline_time(&self->line, t));
    self->now++;
}

/* The priors of symbol t, in a block that starts at `first`. `i` counts along its unknown ones. */
static const float *prior_at(const uwa_pass *pass, size_t first, size_t t, size_t *i)
{
    while (*i < pass->count && first + pass->indices[*i] < t)
        ++*i;
    return pass->prior && *i < pass->count && first + pass->indices[*i] == t
               ? pass->prior + *i * pass->constellation->bits
               : NULL;
}

/* A cyclic block's first symbols follow its last, so they are decided again once those are. */
static void run_block(uwa_adaptive *self, const uwa_pass *pass, size_t first, size_t end)
{
    while (self->now < first)
        step(self, NULL);
    const uwa_output_means head_means = self->means;
    uwa_tap_set_copy(&self->head_taps, &self->filter.set);
    for (size_t i = 0; self->now < end;)
        step(self, prior_at(pass, first, self->now, &i));
    const size_t head = self->shape.is_cyclic ? 2 * self->head_taps.behind : 0;
    for (size_t t = first, i = 0; t < uwa_min(first + head, end); t++) {
        uwa_tap_set_apply(&self->head_taps, t, &self->io);
        (void)decide(self, t, uwa_output_model_of(&head_means, self->io.propagated),
                     prior_at(pass, first, t, &i));
    }
}

/* Hands over the block that starts at `first`, at the constellation's own scale. */
static void report(uwa_adaptive *self, const uwa_pass *pass, size_t first, float *errors)
{
    const size_t symbols = self->shape.symbols;
    const float scale = self->line.symbol_scale;
    const uwa_estimates kept = {self->last_pass.estimate + pass->block * symbols,
                                self->last_pass.error + pass->block * symbols};
    for (size_t n = 0, t = first; n < symbols; n++, t++) {
        const bool is_blind = t >= self->now || !(self->estimates.error[t] < UWA_ERROR_POWER_BLIND);
        pass->estimate[n] = is_blind ? 0 : self->estimates.estimate[t] / scale;
        errors[n] = is_blind ? UWA_ERROR_POWER_BLIND : self->estimates.error[t] / (scale * scale);
    }
    uwa_output_calibrate(pass, errors, self->is_surer ? &kept : NULL);
    uwa_lock_check_errors(pass, errors);
    memcpy(kept.estimate, pass->estimate, symbols * sizeof *kept.estimate);
    memcpy(kept.error, errors, symbols * sizeof *kept.error);
}

void uwa_adaptive_estimate(uwa_adaptive *self, const uwa_pass *pass, float *errors)
{
    uwa_timeline *line = &self->line;
    const size_t first = self->origins[pass->block];
    const size_t end = first + self->shape.symbols;
    const bool starts = pass->block < self->next_block;

    self->next_block = pass->block + 1;
    self->io.is_real = pass->is_real;
    self->prior_variance = line->symbol_scale * line->symbol_scale * pass->variance;
    if (starts) {
        self->is_surer = self->prior_variance < self->last_variance;
        self->last_variance = self->prior_variance;
        uwa_timeline_start_pass(line, self->prior_variance);
    }
    uwa_timeline_set_priors(line, pass, first, starts ? 0 : self->now);
    if (starts)
        uwa_acquire(self, pass->prior != NULL);
    /* Windows overlap, and the next one has the priors that this one's last symbols need. */
    const bool is_whole = self->shape.is_cyclic || end == line->end;
    run_block(self, pass, first, is_whole ? end : end - line->span);
    report(self, pass, first, errors);
}

bool uwa_adaptive_get_phase(const uwa_adaptive *self, float *phase)
{
    const uwa_timeline *line = &self->line;
    const size_t symbols = line->end - line->origin;
    if (self->next_block == SIZE_MAX || self->settings.pll == 0)
        return false;
    for (size_t r = 0; phase && r < line->hydrophones; r++)
        for (size_t n = 0; n < symbols; n++)
            phase[r * symbols + n] =
                line->phase[r * line->pitch + uwa_min(line->origin + n, self->now - 1)];
    return true;
}

double uwa_adaptive_work(const uwa_adaptive *self)
{
    return self->work + self->channel.work + self->placement.work;
}
