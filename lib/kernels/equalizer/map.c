/*
 * The MAP equaliser: each symbol's exact posterior, over the trellis of the channel's memory (Bahl,
 * Cocke, Jelinek and Raviv, "Optimal Decoding of Linear Codes for Minimizing Symbol Error Rate";
 * Douillard and others, "Iterative Correction of Intersymbol Interference: Turbo-Equalization").
 *
 * A branch from state s' to s sends the symbol x, and expects the sample y(s', s) in noise of power
 * 1:
 *
 *   gamma = P(x) exp(-|r - y(s', s)|^2)
 *   alpha(s) = sum of alpha(s') gamma,   beta(s') = sum of gamma beta(s)
 *   likelihood of x = sum over its branches of alpha(s') gamma beta(s) / P(x)
 *
 * A known symbol, or the silence around a burst, takes label 0, and what it differs by is taken out
 * of the samples first. A short cyclic block is run once for each start state, and a long one once,
 * with a margin. Alpha is kept at checkpoints, and recomputed in between.
 */
#include "core/error.h"
#include "core/maths.h"
#include "equalizer/polyphase.h"
#include "modulation/soft_symbols.h"

#include <string.h>

enum { MAX_STATE_BITS = 16, MAX_BRANCH_BITS = 20, MAX_POINTS = 1 << UWA_MAX_BITS_PER_SYMBOL };
enum { MAX_EXACT_CIRCLE = 1 << 16 }; /* nodes over all start states; past it, a margin is cheaper */
enum { MARGIN_SPANS = 8 };           /* channel lengths, in which the start state is forgotten */
enum { MAX_KEPT = 1 << 20 };         /* values of alpha (8 MiB), past which it uses checkpoints */
static const float max_branch_metric =
    80; /* nats behind the best branch: e^-80 is a normal float */

static const uwa_param params[] = {UWA_FRAME_PARAMS, UWA_ITERS_PARAM("5")};

typedef struct {
    uwa_polyphase branches;
    size_t capacity;       /* for forward values */
    double *forward;       /* [capacity]: the kept steps, and then those of one segment */
    double *backward;      /* [2][states] */
    uwa_complex *expected; /* [branches][registers], where the newest label is lowest */
    float *weights;        /* [registers] */
    double *scales;        /* [steps + 1]: the logarithm of what forward values were divided by */
    uwa_complex *offsets;  /* [symbols] */
    size_t *unknown;       /* [symbols + 1]: its number among those, or SIZE_MAX */
    float *likelihoods;    /* [unknown][labels], in logarithms and without the symbol's own prior */

    const uwa_pass *pass;
    size_t bits, labels, states, steps, margin;
} map;

static uwa_status check_size(size_t span, size_t bits, size_t branches, uwa_error *error)
{
    if ((span - 1) * bits <= MAX_STATE_BITS && span * bits <= MAX_BRANCH_BITS &&
        branches << span * bits <= (size_t)4 << MAX_BRANCH_BITS)
        return UWA_OK;
    return UWA_FAIL(error, UWA_ERROR_UNSUPPORTED,
                    "map: a channel of %zu symbols has 2^%zu states and 2^%zu branches, past the "
                    "limits of 2^%d and 2^%d: use ep, which is nearly as good",
                    span, (span - 1) * bits, span * bits, MAX_STATE_BITS, MAX_BRANCH_BITS);
}

static uwa_status init(void *object, const uwa_equalizer_setup *setup, uwa_error *error)
{
    map *self = object;
    const uwa_geometry *shape = &setup->geometry;
    uwa_pool *pool = setup->pool;
    const size_t span = uwa_divide_up(shape->taps, shape->phases);
    const size_t bits = shape->bits ? shape->bits : UWA_MAX_BITS_PER_SYMBOL;
    const size_t count = shape->hydrophones * shape->phases;
    if (shape->bits)
        UWA_TRY(check_size(span, bits, count, error));
    const size_t states = (size_t)1 << uwa_min((span - 1) * bits, MAX_STATE_BITS);
    const size_t registers = (size_t)1 << uwa_min(span * bits, MAX_BRANCH_BITS);
    const size_t margin = MARGIN_SPANS * (uwa_min(span, MAX_STATE_BITS) + 2);
    const size_t steps = shape->symbols + 2 * margin;
    uwa_polyphase_init(&self->branches, shape, margin, setup->spec->options.isa, pool);
    self->capacity = uwa_max(2 * ((size_t)sqrt((double)steps) + 3) * states,
                             uwa_min((steps + 3) * states, MAX_KEPT));
    self->forward = UWA_NEW(pool, double, self->capacity);
    self->backward = UWA_NEW(pool, double, 2 * states);
    self->expected =
        UWA_NEW(pool, uwa_complex, uwa_min(count * registers, (size_t)4 << MAX_BRANCH_BITS));
    self->weights = UWA_NEW(pool, float, registers);
    self->scales = UWA_NEW(pool, double, steps + 1);
    self->offsets = UWA_NEW(pool, uwa_complex, shape->symbols);
    self->unknown = UWA_NEW(pool, size_t, shape->symbols + 1);
    self->likelihoods = UWA_NEW(pool, float, shape->symbols << bits);
    return UWA_OK;
}

static uwa_status check(const void *object, const uwa_burst *burst, uwa_error *error)
{
    const map *self = object;
    const uwa_response *response = &burst->response;
    const size_t max_bits = self->branches.shape.bits;
    size_t last = 0;
    for (size_t i = 0; i < response->segments * response->hydrophones * response->taps; i++)
        last = response->values[i] != 0 ? uwa_max(last, i % response->taps) : last;
    if (max_bits && burst->constellation->bits > max_bits)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "map: it was made for symbols of %zu bits",
                        max_bits);
    return check_size(last / self->branches.shape.phases + 1, burst->constellation->bits,
                      self->branches.count, error);
}

static void load(void *object, const uwa_burst *burst, const uwa_block *block)
{
    uwa_polyphase_load(&((map *)object)->branches, burst, block);
}

/* All is relative to a stream of label 0, so the silence around a burst is right too. */
static void prepare(map *self, const uwa_pass *pass)
{
    uwa_polyphase *branches = &self->branches;
    const uwa_complex *points = pass->constellation->points;
    const size_t span = branches->spans[pass->block];
    self->pass = pass;
    self->bits = pass->constellation->bits;
    self->labels = (size_t)1 << self->bits;
    self->states = (size_t)1 << (span - 1) * self->bits;
    memcpy(self->offsets, pass->mean, branches->shape.symbols * sizeof *self->offsets);
    memset(self->unknown, 0xFF, (branches->shape.symbols + 1) * sizeof *self->unknown);
    for (size_t i = 0; i < pass->count; i++) {
        self->offsets[pass->indices[i]] = points[0];
        self->unknown[pass->indices[i]] = i;
    }
    uwa_polyphase_cancel(branches, pass->block, self->offsets);
    for (size_t b = 0; b < branches->count; b++) {
        uwa_complex *expected = self->expected + b * self->states * self->labels;
        expected[0] = 0;
        for (size_t j = 0, known = 1; j < span; j++, known *= self->labels)
            for (size_t label = 1; label < self->labels; label++)
                for (size_t i = 0; i < known; i++)
                    expected[label * known + i] =
                        expected[i] +
                        uwa_branch_taps(branches, pass->block, b)[j] * (points[label] - points[0]);
    }
    for (size_t i = 0; i < pass->count * self->labels; i++)
        self->likelihoods[i] = -INFINITY;
}

static size_t unknown_at(const map *self, size_t step)
{
    return self
        ->unknown[uwa_symbol_at(&self->branches.shape, (ptrdiff_t)step - (ptrdiff_t)self->margin)];
}

/* Sets each register's likelihood at one step, and the priors[labels] of its newest symbol. */
static void branch_likelihoods(map *self, size_t step, double *priors)
{
    const size_t registers = self->states * self->labels;
    const size_t unknown = unknown_at(self, step);
    float *restrict weights = memset(self->weights, 0, registers * sizeof *weights);
    float min = INFINITY;
    for (size_t b = 0; b < self->branches.count; b++) {
        const uwa_complex received = (uwa_branch_residual(&self->branches, b) - self->margin)[step];
        for (size_t i = 0; i < registers; i++)
            weights[i] += uwa_power(received - self->expected[b * registers + i]);
    }
    for (size_t i = 0; i < registers; i++)
        min = weights[i] < min ? weights[i] : min;
    for (size_t i = 0; i < registers; i++)
        weights[i] =
            expf(weights[i] - min < max_branch_metric ? min - weights[i] : -max_branch_metric);
    const float *prior =
        unknown == SIZE_MAX || !self->pass->prior ? NULL : self->pass->prior + unknown * self->bits;
    priors[0] = 1;
    for (size_t bit = self->bits, known = 1; bit-- > 0; known *= 2) {
        const double odds =
            prior ? expf(-uwa_saturate(prior[bit], UWA_LLR_CERTAIN)) : unknown != SIZE_MAX;
        for (size_t label = 0; label < known; label++)
            priors[known + label] = odds * priors[label];
    }
}

/* Brings their sum to 1, and returns its logarithm. */
static double normalize(double *values, size_t count)
{
    double sum = 1e-300;
    for (size_t i = 0; i < count; i++)
        sum += values[i];
    for (size_t i = 0; i < count; i++)
        values[i] /= sum;
    return log(sum);
}

static void step_forward(map *self, size_t step, const double *old, double *next)
{
    double priors[MAX_POINTS];
    branch_likelihoods(self, step, priors);
    memset(next, 0, self->states * sizeof *next);
    for (size_t i = 0; i < self->states * self->labels; i++)
        next[i & (self->states - 1)] +=
            old[i >> self->bits] * self->weights[i] * priors[i & (self->labels - 1)];
    self->scales[step + 1] = self->scales[step] + normalize(next, self->states);
}

/* Returns the logarithm of what it divided the backward values by. */
static double step_backward(map *self, size_t step, const double *forward, double scale)
{
    const double *later = self->backward;
    double *earlier = memset(self->backward + self->states, 0, self->states * sizeof *earlier);
    double priors[MAX_POINTS];
    double sums[MAX_POINTS];
    branch_likelihoods(self, step, priors);
    memset(sums, 0, self->labels * sizeof *sums);
    for (size_t i = 0; i < self->states * self->labels; i++) {
        const double onward = self->weights[i] * later[i & (self->states - 1)];
        earlier[i >> self->bits] += onward * priors[i & (self->labels - 1)];
        sums[i & (self->labels - 1)] += onward * forward[i >> self->bits];
    }
    const size_t unknown =
        step - self->margin < self->branches.shape.symbols ? unknown_at(self, step) : SIZE_MAX;
    for (size_t label = 0; unknown != SIZE_MAX && label < self->labels; label++) {
        float *likelihoods = &self->likelihoods[unknown * self->labels + label];
        const float own = (float)(log(sums[label] + 1e-300) + scale);
        *likelihoods = fmaxf(*likelihoods, own) +
                       (isinf(*likelihoods) ? 0 : log1pf(expf(-fabsf(*likelihoods - own))));
    }
    const double divided = normalize(earlier, self->states);
    memcpy(self->backward, earlier, self->states * sizeof *earlier);
    return divided;
}

/* From one state back to the same, or with SIZE_MAX from and to any. */
static void forward_backward(map *self, size_t state, bool is_one_of_many)
{
    const size_t states = self->states;
    const size_t segment = (self->steps + 3) * states <= self->capacity
                               ? self->steps
                               : (size_t)sqrt((double)self->steps) + 1;
    const size_t segments = uwa_divide_up(self->steps, segment);
    double *within = self->forward + segments * states;
    for (size_t s = 0; s < states; s++)
        self->forward[s] = self->backward[s] = state == SIZE_MAX || s == state;
    double scale = 0;
    for (size_t visit = 0; visit < 2 * segments - 1; visit++) {
        const size_t which = visit < segments ? visit : 2 * segments - 2 - visit;
        const size_t first = which * segment;
        const size_t count = uwa_min(segment, self->steps - first);
        memcpy(within, self->forward + which * states, states * sizeof *within);
        for (size_t i = 0; i < count; i++)
            step_forward(self, first + i, within + i * states, within + (i + 1) * states);
        if (visit + 1 < segments)
            memcpy(self->forward + (which + 1) * states, within + count * states,
                   states * sizeof *within);
        for (size_t i = count; visit + 1 >= segments && i-- > 0;)
            scale += step_backward(self, first + i, within + i * states,
                                   is_one_of_many ? scale + self->scales[first + i] : 0);
    }
}

/* A symbol's mean from its likelihoods[labels] alone. Returns its variance. */
static float conditional_mean(const map *self, const float *likelihoods, uwa_complex *mean)
{
    const uwa_complex *points = self->pass->constellation->points;
    float best = -INFINITY;
    for (size_t label = 0; label < self->labels; label++)
        best = fmaxf(best, likelihoods[label]);
    uwa_complex sum = 0;
    float power = 0;
    float total = 0;
    for (size_t label = 0; label < self->labels; label++) {
        const float weight = expf(likelihoods[label] - best);
        sum += weight * points[label];
        power += weight * uwa_power(points[label]);
        total += weight;
    }
    *mean = sum / total;
    return fmaxf(power / total - uwa_power(*mean), 0);
}

static float estimate(void *object, const uwa_pass *pass)
{
    map *self = object;
    const uwa_geometry *shape = &self->branches.shape;
    const size_t span = self->branches.spans[pass->block];
    prepare(self, pass);
    const bool is_exact =
        shape->is_cyclic &&
        (uint64_t)self->states * self->states * shape->symbols <= MAX_EXACT_CIRCLE;
    self->margin = shape->is_cyclic && !is_exact ? MARGIN_SPANS * (span + 1) : 0;
    self->steps = shape->symbols + (shape->is_cyclic ? 2 * self->margin : span - 1);
    for (size_t state = 0; state < (is_exact ? self->states : 1); state++)
        forward_backward(self, self->margin ? SIZE_MAX : state, is_exact);
    double error = 0;
    for (size_t i = 0; i < pass->count; i++) {
        float *likelihoods = self->likelihoods + i * self->labels;
        error += conditional_mean(self, likelihoods, &pass->estimate[pass->indices[i]]);
        uwa_marginalize(likelihoods, self->bits, pass->prior ? pass->prior + i * self->bits : NULL,
                        pass->llr + i * self->bits);
    }
    return (float)((pass->is_real ? 2 : 1) * error / (double)pass->count);
}

const uwa_equalizer_family uwa_map_family = {
    .family = {"map", "MAP", "The BCJR equaliser: the optimum, for channels of up to 2^16 states.",
               params, UWA_COUNT_OF(params)},
    .size = sizeof(map),
    .init = init,
    .check = check,
    .load = load,
    .estimate = estimate,
    .gives_llr = true,
};
