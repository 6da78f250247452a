/*
 * The families of fixed paths. The three sea channels are those of Xing, Li and Zhang, "Research on
 * the Application of Polar Codes in Underwater Acoustic Communication".
 */
#include "channel/multipath.h"
#include "core/error.h"
#include "core/maths.h"

enum { MAX_PRESET_PATHS = 4, MAX_RESPONSE = 1 << 16 };
static const double waveform_tap_seconds = 1e-4;

typedef struct {
    size_t count;
    uwa_path paths[MAX_PRESET_PATHS]; /* delays in powers of z^-1 */
} preset;

static const preset awgn = {1, {{0, 1.0f}}};
static const preset isvg = {2, {{0, 1.0f}, {20, 0.599971f}}};
static const preset nsvg = {4, {{0, 1.0f}, {7, 0.263112f}, {39, 0.151214f}, {67, 0.391599f}}};
static const preset psvg = {4, {{0, 0.734189f}, {13, 1.0f}, {14, -0.406511f}, {55, -0.295130f}}};

/* The presets take the first of these parameters only. */
enum { PARAM_NORMALIZE, PARAM_GAIN, PARAM_PHASE, PARAM_DELAY, PARAM_DELAY_MS, PARAM_SYMBOL_RATE };

static const uwa_param params[] = {
    [PARAM_NORMALIZE] = {"normalize", UWA_PARAM_SWITCH, 0, 0, NULL, "on",
                         "Scale the paths to a total energy of 1."},
    [PARAM_GAIN] = {"gain", UWA_PARAM_LIST, -1e6, 1e6, NULL, NULL,
                    "Each path's amplitude. Without it, pass the complex array 'response'."},
    [PARAM_PHASE] = {"phase", UWA_PARAM_LIST, -360, 360, NULL, NULL,
                     "Each path's phase in degrees. By default 0."},
    [PARAM_DELAY] = {"delay", UWA_PARAM_LIST, 0, 1e6, NULL, NULL,
                     "Each path's delay: symbols on symbols, 0.1 ms on a waveform. "
                     "By default 0/1/2 and so on."},
    [PARAM_DELAY_MS] = {"delay_ms", UWA_PARAM_LIST, 0, 1e5, NULL, NULL,
                        "Each path's delay in milliseconds, in place of delay."},
    [PARAM_SYMBOL_RATE] = {"symbol_rate", UWA_PARAM_REAL, 1, 1e8, NULL, NULL,
                           "Symbols per second, for delay_ms on symbols."},
};

static double samples_per_tap(const uwa_channel_config *config)
{
    return config->signal == UWA_SIGNAL_SYMBOLS ? 1.0 : waveform_tap_seconds * config->sample_rate;
}

/* Brings the delays to samples and the gains to unit energy, and sets up the model. */
static uwa_status finish(void *self, const uwa_channel_setup *setup, uwa_path *paths, size_t count,
                         double samples_per_unit, uwa_error *error)
{
    const uwa_spec *spec = setup->spec;
    const bool on_symbols = setup->config->signal == UWA_SIGNAL_SYMBOLS;
    double energy = 0;
    for (size_t i = 0; i < count; i++) {
        paths[i].delay *= samples_per_unit;
        if (on_symbols && fabs(paths[i].delay - round(paths[i].delay)) >= 1e-6)
            return UWA_FAIL(
                error, UWA_ERROR_SPEC,
                "%s: on symbols a delay is a whole number of them, not %g; round it, or "
                "use the channel on a waveform",
                spec->family->name, paths[i].delay);
        energy += uwa_power(paths[i].gain);
    }
    if (!(energy > 0 && isfinite(energy)))
        return UWA_FAIL(error, UWA_ERROR_SPEC, "%s: the gains must be finite, and not all zero",
                        spec->family->name);
    for (size_t i = 0; spec->values[PARAM_NORMALIZE].number != 0 && i < count; i++)
        paths[i].gain /= (float)sqrt(energy);
    return uwa_multipath_init(self, setup, paths, count, error);
}

static uwa_status init_preset(void *self, const uwa_channel_setup *setup, uwa_error *error)
{
    const preset *given = setup->preset;
    uwa_path *paths = uwa_pool_copy(setup->pool, given->paths, given->count, sizeof *paths);
    if (!paths)
        return UWA_OUT_OF_MEMORY(error);
    return finish(self, setup, paths, given->count, samples_per_tap(setup->config), error);
}

static uwa_status count_paths(const uwa_value *values, const uwa_array *response, size_t *count,
                              uwa_error *error)
{
    if (values[PARAM_GAIN].given == (response != NULL))
        return UWA_FAIL(error, UWA_ERROR_SPEC,
                        "taps needs either gain=, as in taps:gain=1/0.6,delay=0/20, or the array "
                        "'response'");
    if (values[PARAM_DELAY].given && values[PARAM_DELAY_MS].given)
        return UWA_FAIL(error, UWA_ERROR_SPEC, "taps: give delay or delay_ms, not both");
    *count = response ? response->count : values[PARAM_GAIN].count;
    if (*count > MAX_RESPONSE)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "taps: a response has at most %d values, not %zu", MAX_RESPONSE, *count);
    for (size_t p = PARAM_PHASE; p <= PARAM_DELAY_MS; p++)
        if (values[p].given && values[p].count != *count)
            return UWA_FAIL(error, UWA_ERROR_SPEC,
                            "taps: %s needs one number for each of the %zu gains, not %zu",
                            params[p].name, *count, values[p].count);
    return UWA_OK;
}

static uwa_status init_taps(void *self, const uwa_channel_setup *setup, uwa_error *error)
{
    const uwa_value *values = setup->spec->values;
    const uwa_array *response = NULL;
    size_t count = 0;
    UWA_TRY(uwa_spec_array(setup->spec, "response", UWA_ARRAY_COMPLEX, &response, error));
    UWA_TRY(count_paths(values, response, &count, error));

    const bool in_ms = values[PARAM_DELAY_MS].given;
    const bool on_symbols = setup->config->signal == UWA_SIGNAL_SYMBOLS;
    if (in_ms && on_symbols && !values[PARAM_SYMBOL_RATE].given)
        return UWA_FAIL(error, UWA_ERROR_SPEC, "taps: on symbols, delay_ms needs symbol_rate=");
    const double rate = on_symbols ? values[PARAM_SYMBOL_RATE].number : setup->config->sample_rate;
    const uwa_value *delays = &values[in_ms ? PARAM_DELAY_MS : PARAM_DELAY];

    uwa_path *paths = UWA_NEW(setup->pool, uwa_path, count);
    if (!paths)
        return UWA_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++) {
        paths[i].delay = delays->given ? delays->list[i] : (double)i;
        paths[i].gain =
            response ? ((const uwa_complex *)response->data)[i] : (float)values[PARAM_GAIN].list[i];
        if (values[PARAM_PHASE].given)
            paths[i].gain *= uwa_phasor(values[PARAM_PHASE].list[i] * M_PI / 180);
    }
    return finish(self, setup, paths, count, in_ms ? rate / 1000 : samples_per_tap(setup->config),
                  error);
}

const uwa_channel_family uwa_awgn_family = {
    {"awgn", "AWGN", "White Gaussian noise alone.", NULL, 0},
    &uwa_multipath_model,
    init_preset,
    &awgn};

const uwa_channel_family uwa_isvg_family = {
    {"isvg", "ISVG", "Shallow water with a constant sound speed: 1 + 0.600 z^-20.", params, 1},
    &uwa_multipath_model,
    init_preset,
    &isvg};

const uwa_channel_family uwa_nsvg_family = {
    {"nsvg", "NSVG", "A negative sound-speed gradient: 1 + 0.263 z^-7 + 0.151 z^-39 + 0.392 z^-67.",
     params, 1},
    &uwa_multipath_model,
    init_preset,
    &nsvg};

const uwa_channel_family uwa_psvg_family = {
    {"psvg", "PSVG", "A positive sound-speed gradient: 0.734 + z^-13 - 0.407 z^-14 - 0.295 z^-55.",
     params, 1},
    &uwa_multipath_model,
    init_preset,
    &psvg};

const uwa_channel_family uwa_taps_family = {
    {"taps", "Taps", "Fixed paths of your own.", params, UWA_COUNT_OF(params)},
    &uwa_multipath_model,
    init_taps,
    NULL};
