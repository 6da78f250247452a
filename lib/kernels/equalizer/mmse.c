/*
 * The linear MMSE turbo equaliser in the time domain (Tuechler, Koetter and Singer, "Turbo
 * Equalization: Principles and New Results").
 *
 * With the convolution matrix H, its column h for symbol n, the prior means m, their variances V
 * (diagonal) and noise of power 1:
 *
 *   filter    f = (I + H V H*)^-1 h
 *   estimate  m[n] + f* (samples - H m) / (f* h)
 *   error     1 / (f* h) - V[n]
 *
 * With exact taps each symbol has its own variance, and its own filter over the whole block. With
 * fixed taps, one filter for the mean variance serves them all. window.c and schur.c solve the
 * equations.
 */
#include "core/error.h"
#include "core/maths.h"
#include "equalizer/window.h"

#include <string.h>

static const uwa_param params[] = {
    UWA_FRAME_PARAMS,
    UWA_ITERS_PARAM("5"),
    {"taps", UWA_PARAM_WORD, 0, 0, "exact|fixed", "exact",
     "A filter for each symbol, or one for a whole block, which is much the faster."},
    {"length", UWA_PARAM_INT, 1, 1 << 16, NULL, NULL,
     "For fixed taps: the filter's length in symbols. By default 5 times the channel's, plus 32."},
};

typedef struct {
    uwa_polyphase branches;
    uwa_window window;
    bool is_exact;
    size_t length;
    float *variances, *errors; /* [symbols + 1], and one for each of the window's symbols */
    uwa_complex *filter;       /* [branches][length] */
    size_t shift;              /* of the block's first symbol, among those errors */
} mmse;

/* In symbols. The inverse of a channel is several times as long as the channel. */
static size_t default_length(size_t span)
{
    return 5 * span + 32;
}

static uwa_status init(void *object, const uwa_equalizer_setup *setup, uwa_error *error)
{
    mmse *self = object;
    const uwa_geometry *shape = &setup->geometry;
    const size_t span = uwa_divide_up(shape->taps, shape->phases);
    self->is_exact = uwa_spec_number(setup->spec, "taps", 0) == 0;
    *setup->averages_variance = !self->is_exact;
    self->length = (size_t)uwa_spec_number(setup->spec, "length", 0);
    UWA_TRY(uwa_spec_check_keys(
        setup->spec, &(uwa_key_rule){"length", !self->is_exact, "taps=fixed"}, 1, error));
    const size_t length = self->length ? self->length : default_length(span);
    const size_t periods = self->is_exact ? shape->symbols + length + span : length;
    uwa_polyphase_init(&self->branches, shape, length + span, setup->spec->options.isa,
                       setup->pool);
    UWA_TRY(
        uwa_window_init(&self->window, &self->branches, periods, !self->is_exact, setup, error));
    self->variances = UWA_NEW(setup->pool, float, shape->symbols + 1);
    self->errors = UWA_NEW(setup->pool, float, periods + span);
    self->filter = UWA_NEW(setup->pool, uwa_complex, self->branches.count * length);
    return UWA_OK;
}

static void load(void *object, const uwa_burst *burst, const uwa_block *block)
{
    uwa_polyphase_load(&((mmse *)object)->branches, burst, block);
}

/* A cyclic block is unrolled, with half a filter's length more on either side. */
static float estimate_exactly(mmse *self, const uwa_pass *pass, size_t margin)
{
    uwa_window *window = &self->window;
    const uwa_geometry *shape = &self->branches.shape;
    self->shift = margin + window->span - 1;
    for (size_t n = 0; n <= shape->symbols; n++)
        self->variances[n] = -1;
    for (size_t i = 0; i < pass->count; i++)
        self->variances[pass->indices[i]] = pass->variances[i];
    for (size_t i = 0; i < window->symbols; i++) {
        const float variance =
            self->variances[uwa_symbol_at(shape, (ptrdiff_t)i - (ptrdiff_t)self->shift)];
        window->deviation[i] = variance < 0 ? 0 : uwa_window_deviation(window, variance);
    }
    uwa_window_estimate(window, -(ptrdiff_t)margin, self->errors);
    for (size_t n = 0; n < shape->symbols; n++)
        pass->estimate[n] = pass->mean[n] + (uwa_complex)window->solution[n + self->shift];
    return uwa_mean_error(pass, self->errors + self->shift);
}

/* The window is centred on the symbol's response, or on its strongest part if it is the shorter. */
static float estimate_with_fixed_taps(mmse *self, const uwa_pass *pass)
{
    uwa_window *window = &self->window;
    const size_t length = window->periods;
    size_t middle = 0;
    while (creal(window->sums[middle + 1]) < window->energy / 2)
        middle++;
    const size_t centre = length >= window->span ? window->span / 2 : middle;
    const size_t symbol = window->span - 1 + length / 2 - centre;
    const float error = uwa_window_filter(window, symbol, 0, pass->variance, self->filter);
    memcpy(pass->estimate, pass->mean, self->branches.shape.symbols * sizeof *pass->mean);
    uwa_polyphase_filter(&self->branches, self->filter, length,
                         (ptrdiff_t)centre - (ptrdiff_t)(length / 2), self->branches.shape.symbols,
                         pass->estimate);
    return error;
}

static float estimate(void *object, const uwa_pass *pass)
{
    mmse *self = object;
    const uwa_geometry *shape = &self->branches.shape;
    const size_t span = self->branches.spans[pass->block];
    const size_t length = self->length ? self->length : default_length(span);
    const size_t margin = shape->is_cyclic ? length / 2 : 0;
    const size_t periods = self->is_exact ? shape->symbols + span - 1 + 2 * margin : length;
    self->shift = SIZE_MAX;
    if (!uwa_window_open(&self->window, pass, periods)) {
        memset(pass->estimate, 0, shape->symbols * sizeof *pass->estimate);
        return UWA_ERROR_POWER_BLIND;
    }
    uwa_polyphase_cancel(&self->branches, pass->block, pass->mean);
    return self->is_exact ? estimate_exactly(self, pass, margin)
                          : estimate_with_fixed_taps(self, pass);
}

static const float *errors(const void *object)
{
    const mmse *self = object;
    return self->shift == SIZE_MAX ? NULL : self->errors + self->shift;
}

const uwa_equalizer_family uwa_mmse_family = {
    .family = {"mmse", "MMSE",
               "Linear MMSE in the time domain, cancelling what the decoder already knows. With no "
               "noise it is zero-forcing (ZF).",
               params, UWA_COUNT_OF(params)},
    .size = sizeof(mmse),
    .init = init,
    .load = load,
    .estimate = estimate,
    .errors = errors,
};
