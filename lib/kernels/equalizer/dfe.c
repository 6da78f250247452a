/*
 * The decision-feedback equaliser, with the finite-length MMSE taps for a known response (Al-Dhahir
 * and Cioffi, "MMSE Decision-Feedback Equalizers: Finite-Length Results"). Without a response it
 * adapts: see adaptive/adaptive.c.
 *
 * With prior means m, the residual r = samples - H m, forward taps f, feedback taps b and soft or
 * hard decisions d of variance v:
 *
 *   estimate  z[n] = m[n] + sum of f[j] r[n + delay + j] - sum of b[j] (d[n - j] - m[n - j])
 *   error     e[n] = (the error with correct decisions) + sum of |b[j]|^2 v[n - j]
 *
 * Two steps are our own. The second term of e keeps the LLRs calibrated under error propagation.
 * And where e is much worse than the linear equaliser's, the linear estimate is taken: with strong
 * feedback taps, as at a high SNR near a null, the uncertainty would otherwise never die out.
 */
#include "core/dot.h"
#include "core/error.h"
#include "core/maths.h"
#include "equalizer/adaptive/adaptive.h"
#include "equalizer/fde.h"
#include "equalizer/window.h"
#include "modulation/soft_symbols.h"

#include <string.h>

enum { IDEAL, RLS, LMS };
enum { MAX_LENGTH = 1 << 14 }; /* of a filter, in symbols */
/* The ratio of errors past which the linear estimate is taken. With less, the mix is the worse. */
static const float linear_margin = 1.5f;
static const float max_bias = 0.5f;    /* of the symbol; a first-order model fails beyond it */
static const float min_error = 1e-12f; /* a variance, so that a slope stays finite */
static const double sample_work = 20;  /* as in equalizer.c */

static const uwa_param params[] = {
    UWA_FRAME_PARAMS,
    UWA_ITERS_PARAM("1"),
    {"taps", UWA_PARAM_WORD, 0, 0, "ideal|rls|lms", NULL,
     "From the response, or learnt from training and then from decisions. By default ideal where "
     "there is a response, and else rls."},
    {"decisions", UWA_PARAM_WORD, 0, 0, "soft|hard", "soft",
     "What it feeds back: each symbol's mean, or the nearest point."},
    {"forward", UWA_PARAM_INT, 1, MAX_LENGTH, NULL, NULL,
     "The symbols of forward filter on each hydrophone, which it places itself. By default as many "
     "as help, or for ideal taps 3 times the channel's length plus 16."},
    {"feedback", UWA_PARAM_INT, 0, MAX_LENGTH, NULL, NULL,
     "For rls and lms: the most past decisions that it uses; 0 makes it linear. By default as many "
     "as help."},
    {"forgetting", UWA_PARAM_REAL, 0.9, 1, NULL, NULL, "For rls. By default it tunes itself."},
    {"step", UWA_PARAM_REAL, 1e-5, 1, NULL, NULL,
     "For lms, normalised by the inputs' energy. By default it tunes itself."},
    {"pll", UWA_PARAM_REAL, 0, 0.5, NULL, NULL,
     "For rls and lms: the gain of each hydrophone's phase-locked loop; 0 turns them off. By "
     "default they tune themselves."},
};

typedef struct {
    uwa_polyphase branches;
    uwa_window window;
    uwa_adaptive *adaptive; /* or NULL */
    size_t symbols;         /* in the burst */
    uwa_fde linear;
    bool is_hard, adapts_always, adapts_now;
    size_t forward, delay;
    uwa_complex *filter;         /* [branches][forward] */
    uwa_complex *feedback;       /* [span], for the oldest decision first */
    uwa_complex *feedback_power; /* [span] */
    uwa_complex *filtered;       /* [symbols]: what the forward filter adds to each mean */
    uwa_complex *changes;        /* [lead + symbols]: each decision less its prior mean */
    /* [lead + symbols]: its derivative by its estimate and its variance, as the two parts */
    uwa_complex *moments;
    float *errors;                /* [symbols] */
    uwa_complex *linear_estimate; /* [symbols] */
    double work;                  /* with a response */
} dfe;

static bool always_adapts(const uwa_spec *spec)
{
    return uwa_spec_number(spec, "taps", IDEAL) != IDEAL;
}

static uwa_status init_adaptive(dfe *self, const uwa_equalizer_setup *setup, uwa_error *error)
{
    const uwa_spec *spec = setup->spec;
    const uwa_adaptive_settings settings = {
        .is_rls = uwa_spec_number(spec, "taps", RLS) == RLS,
        .is_hard = self->is_hard,
        .forward = (size_t)uwa_spec_number(spec, "forward", MAX_LENGTH),
        .feedback = (size_t)uwa_spec_number(spec, "feedback", MAX_LENGTH),
        .forgetting = (float)uwa_spec_number(spec, "forgetting", -1),
        .step = (float)uwa_spec_number(spec, "step", -1),
        .pll = (float)uwa_spec_number(spec, "pll", -1)};
    return uwa_adaptive_create(&self->adaptive, setup, &settings, error);
}

static uwa_status init(void *object, const uwa_equalizer_setup *setup, uwa_error *error)
{
    dfe *self = object;
    const uwa_geometry *shape = &setup->geometry;
    const size_t span = uwa_divide_up(shape->taps, shape->phases);
    const int taps = (int)uwa_spec_number(setup->spec, "taps", -1);
    const uwa_key_rule keys[] = {{"feedback", taps > IDEAL, "taps=rls or lms"},
                                 {"pll", taps > IDEAL, "taps=rls or lms"},
                                 {"forgetting", taps == RLS, "taps=rls"},
                                 {"step", taps == LMS, "taps=lms"}};
    UWA_TRY(uwa_spec_check_keys(setup->spec, keys, UWA_COUNT_OF(keys), error));
    self->is_hard = uwa_spec_number(setup->spec, "decisions", 0) != 0;
    self->errors = UWA_NEW(setup->pool, float, shape->symbols);
    self->adapts_always = setup->info->adapts = always_adapts(setup->spec);
    self->symbols = setup->info->shape.symbols;
    setup->info->can_adapt = taps != IDEAL;
    if (taps != IDEAL)
        UWA_TRY(init_adaptive(self, setup, error));
    if (self->adapts_always)
        return UWA_OK;
    UWA_TRY(uwa_fde_init(&self->linear, setup, error));
    self->linear_estimate = UWA_NEW(setup->pool, uwa_complex, shape->symbols);
    self->forward = (size_t)uwa_spec_number(setup->spec, "forward", 3 * (double)span + 16);
    uwa_polyphase_init(&self->branches, shape, self->forward + 4 * span, setup->spec->options.isa,
                       setup->pool);
    self->filter = UWA_NEW(setup->pool, uwa_complex, self->branches.count * self->forward);
    self->feedback = UWA_NEW(setup->pool, uwa_complex, span);
    self->feedback_power = UWA_NEW(setup->pool, uwa_complex, span);
    self->filtered = UWA_NEW(setup->pool, uwa_complex, shape->symbols);
    self->changes = UWA_NEW(setup->pool, uwa_complex, shape->symbols + 4 * span);
    self->moments = UWA_NEW(setup->pool, uwa_complex, shape->symbols + 4 * span);
    return uwa_window_init(&self->window, &self->branches, self->forward, true, setup, error);
}

static void release(void *object)
{
    uwa_fde_release(&((dfe *)object)->linear);
}

static void reset(void *object)
{
    dfe *self = object;
    if (self->adaptive)
        uwa_adaptive_reset(self->adaptive);
}

static uwa_status check(const void *object, const uwa_burst *burst, uwa_error *error)
{
    const dfe *self = object;
    if ((self->adapts_always || !burst->response.values) && burst->training == 0 &&
        !(burst->known && memchr(burst->known, 1, self->symbols)))
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "dfe: to adapt it needs training, best of 256 symbols or more");
    return UWA_OK;
}

static void load(void *object, const uwa_burst *burst, const uwa_block *block)
{
    dfe *self = object;
    self->adapts_now = self->adapts_always || !block->response;
    if (self->adapts_now) {
        uwa_adaptive_load(self->adaptive, burst, block);
        return;
    }
    uwa_polyphase_load(&self->branches, burst, block);
    uwa_fde_load(&self->linear, burst, block);
}

/* The decision delay: that at which the forward filter meets the most of a symbol's energy. */
static size_t find_delay(const dfe *self, size_t block)
{
    const size_t span = self->branches.spans[block];
    size_t delay = 0;
    double change = 0; /* since a delay of 0 */
    double most = 0;
    for (size_t first = 0; first + self->forward < span; first++) {
        for (size_t b = 0; b < self->branches.count; b++) {
            const uwa_complex *taps = uwa_branch_taps(&self->branches, block, b) + first;
            change += uwa_power(taps[self->forward]) - uwa_power(taps[0]);
        }
        if (change > most) {
            most = change;
            delay = first + 1;
        }
    }
    return delay;
}

/* Returns the error if every past decision is right. */
static float design(dfe *self, const uwa_pass *pass)
{
    uwa_window *window = &self->window;
    self->delay = find_delay(self, pass->block);
    const size_t past = self->branches.spans[pass->block] - 1 - self->delay;
    if (!uwa_window_open(window, pass, self->forward))
        return UWA_ERROR_POWER_BLIND;
    const float error = uwa_window_filter(window, past, past, pass->variance, self->filter);
    for (size_t i = 0; i < past; i++) {
        uwa_complex sum = 0;
        for (size_t b = 0; b < self->branches.count; b++)
            sum +=
                uwa_dot(self->filter + b * self->forward,
                        uwa_branch_taps(&self->branches, pass->block, b) + self->delay + past - i,
                        uwa_min(i + 1, self->forward));
        self->feedback[i] = sum;
        self->feedback_power[i] = pass->is_real ? 2 * crealf(sum) * crealf(sum) : uwa_power(sum);
    }
    return error;
}

/* Unlike fminf and fmaxf, these need no call. Both give the limit for NaN. */
static float lesser(float value, float limit)
{
    return value < limit ? value : limit;
}

static float greater(float value, float limit)
{
    return value > limit ? value : limit;
}

/* The newest values are added one by one, so that the rest need not wait for the last decision. */
static inline uwa_complex feed_back(const uwa_complex *taps, const uwa_complex *values,
                                    size_t count)
{
    const size_t older = count > 0 ? (count - 1) / 4 * 4 : 0;
    uwa_complex sum = uwa_dot(values, taps, older);
    for (size_t i = older; i < count; i++)
        sum += values[i] * taps[i];
    return sum;
}

/*
 * A cyclic block's first symbols follow its last, so it starts among those.
 *
 * A symbol disturbs the estimates before it, so uncertain decisions cancel some of it: a bias of
 * minus sum |b|^2 slope, times the error's share of an estimate's power. That is to first order.
 */
static void run_feedback(dfe *self, const uwa_pass *pass, float error)
{
    const uwa_geometry *shape = &self->branches.shape;
    const size_t past = self->branches.spans[pass->block] - 1 - self->delay;
    const size_t lead = shape->is_cyclic ? 3 * past : 0;
    const float spread = (pass->is_real ? 2.0f : 1.0f) * pass->variance;
    const float share = error > 0 ? error / (error + spread) : 0;
    uwa_pass linear = *pass;
    linear.estimate = self->linear_estimate;
    const float linear_error = uwa_fde_estimate(&self->linear, &linear);
    for (size_t i = 0; i < past; i++) {
        self->changes[i] = 0;
        self->moments[i] = uwa_cartesian(0, shape->is_cyclic ? pass->variance : 0);
    }
    for (size_t t = 0, i = 0; t < lead + shape->symbols; t++) {
        const ptrdiff_t time = (ptrdiff_t)t - (ptrdiff_t)lead;
        const size_t n = uwa_symbol_at(shape, time);
        const uwa_complex moments = feed_back(self->feedback_power, self->moments + t, past);
        const float bias = -lesser(share * crealf(moments), max_bias);
        const float unbias = 1 / (1 + bias);
        const float biased_error = error * (1 + 2 * bias) + cimagf(moments) - bias * bias * spread;
        uwa_complex estimate =
            pass->mean[n] +
            unbias * (self->filtered[n] - feed_back(self->feedback, self->changes + t, past));
        pass->estimate[n] = estimate;
        self->errors[n] = greater(biased_error, error) * (unbias * unbias);
        if (self->errors[n] > linear_margin * linear_error) {
            pass->estimate[n] = estimate = linear.estimate[n];
            self->errors[n] = linear_error;
        }
        for (i = n ? i : 0; i < pass->count && pass->indices[i] < n;)
            i++;
        uwa_complex mean = pass->mean[n];
        uwa_complex decision = mean;
        float variance = 0;
        if (i < pass->count && pass->indices[i] == n) {
            uwa_posterior_of(pass->constellation, estimate, self->errors[n],
                             pass->prior ? pass->prior + i * pass->constellation->bits : NULL,
                             &mean, &variance);
            decision = self->is_hard ? uwa_nearest_point(pass->constellation, mean) : mean;
        }
        self->changes[past + t] = decision - pass->mean[n];
        self->moments[past + t] =
            uwa_cartesian(variance * (unbias / greater(self->errors[n], min_error)),
                          variance + uwa_power(decision - mean));
    }
}

static float estimate(void *object, const uwa_pass *pass)
{
    dfe *self = object;
    const float error = self->adapts_now ? 0 : design(self, pass);
    if (self->adapts_now) {
        uwa_adaptive_estimate(self->adaptive, pass, self->errors);
    } else if (error < UWA_ERROR_POWER_BLIND) {
        uwa_polyphase_cancel(&self->branches, pass->block, pass->mean);
        memset(self->filtered, 0, self->branches.shape.symbols * sizeof *self->filtered);
        uwa_polyphase_filter(&self->branches, self->filter, self->forward, (ptrdiff_t)self->delay,
                             self->branches.shape.symbols, self->filtered);
        run_feedback(self, pass, error);
        self->work += sample_work * (double)(self->branches.count * self->branches.periods);
        uwa_recalibrate(pass, self->errors);
    } else {
        for (size_t n = 0; n < self->branches.shape.symbols; n++) {
            pass->estimate[n] = 0;
            self->errors[n] = error;
        }
    }
    return uwa_mean_error(pass, self->errors);
}

static const float *errors(const void *object)
{
    return ((const dfe *)object)->errors;
}

static bool get_phase(const void *object, float *phase)
{
    const dfe *self = object;
    return self->adapts_now && uwa_adaptive_get_phase(self->adaptive, phase);
}

static double work(const void *object)
{
    const dfe *self = object;
    return self->work + (self->adaptive ? uwa_adaptive_work(self->adaptive) : 0);
}

const uwa_equalizer_family uwa_dfe_family = {
    .family =
        {"dfe", "DFE",
         "Decision feedback, with ideal MMSE taps, or sparse adaptive ones and phase-locked loops.",
         params, UWA_COUNT_OF(params)},
    .size = sizeof(dfe),
    .init = init,
    .release = release,
    .reset = reset,
    .check = check,
    .load = load,
    .estimate = estimate,
    .errors = errors,
    .work = work,
    .get_phase = get_phase,
    .wants_whole_burst = always_adapts,
};
