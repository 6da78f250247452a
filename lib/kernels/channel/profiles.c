/*
 * The families with paths of their own. The three sea channels are those of Xing, Li and Zhang,
 * "Research on the Application of Polar Codes in Underwater Acoustic Communication"; A, B and C are
 * from Proakis, "Digital Communications".
 */
#include "channel/multipath.h"
#include "core/error.h"
#include "core/maths.h"

enum { MAX_PRESET_PATHS = 11, MAX_RESPONSE = 1 << 16 };
static const double waveform_tap_seconds = 1e-4;

typedef struct {
    size_t count;
    uwa_path paths[MAX_PRESET_PATHS]; /* delays in powers of z^-1 */
    uwa_fading_kind fading;
} preset;

/* clang-format off */
static const preset awgn = {1, .paths = {{0, 1.0f}}};
static const preset rayleigh = {1, {{0, 1.0f}}, UWA_FADING_RAYLEIGH};
static const preset rician = {1, {{0, 1.0f}}, UWA_FADING_RICIAN};
static const preset isvg = {2, .paths = {{0, 1.0f}, {20, 0.599971f}}};
static const preset nsvg = {4, .paths = {
    {0, 1.0f}, {7, 0.263112f}, {39, 0.151214f}, {67, 0.391599f}}};
static const preset psvg = {4, .paths = {
    {0, 0.734189f}, {13, 1.0f}, {14, -0.406511f}, {55, -0.295130f}}};
static const preset proakis_a = {11, .paths = {
    {0, 0.04f}, {1, -0.05f}, {2, 0.07f}, {3, -0.21f}, {4, -0.5f}, {5, 0.72f}, {6, 0.36f}, {7, 0.0f},
    {8, 0.21f}, {9, 0.03f}, {10, 0.07f}}};
static const preset proakis_b = {3, .paths = {{0, 0.407f}, {1, 0.815f}, {2, 0.407f}}};
static const preset proakis_c = {5, .paths = {
    {0, 0.227f}, {1, 0.460f}, {2, 0.688f}, {3, 0.460f}, {4, 0.227f}}};
/* clang-format on */

static const uwa_param awgn_params[] = {UWA_HYDROPHONES_PARAM};
static const uwa_param rayleigh_params[] = {UWA_FADING_PARAMS};
static const uwa_param rician_params[] = {UWA_KFACTOR_PARAM, UWA_FADING_PARAMS};
static const uwa_param path_params[] = {UWA_PATH_PARAMS};

enum { PARAM_GAIN, PARAM_PHASE, PARAM_DELAY, PARAM_DELAY_MS };

static const uwa_param taps_params[] = {
    [PARAM_GAIN] = {"gain", UWA_PARAM_LIST, -1e6, 1e6, NULL, NULL,
                    "Each path's amplitude. Without it, pass the complex array 'response'."},
    [PARAM_PHASE] = {"phase", UWA_PARAM_LIST, -360, 360, NULL, NULL,
                     "Each path's phase in degrees. By default 0."},
    [PARAM_DELAY] = {"delay", UWA_PARAM_LIST, 0, 1e6, NULL, NULL,
                     "Each path's delay: symbols on symbols, 0.1 ms on a waveform. "
                     "By default 0/1/2 and so on."},
    [PARAM_DELAY_MS] = {"delay_ms", UWA_PARAM_LIST, 0, 1e5, NULL, NULL,
                        "Each path's delay in milliseconds, in place of delay."},
    UWA_PATH_PARAMS,
};

static double samples_per_tap(const uwa_channel_config *config)
{
    return config->signal == UWA_SIGNAL_SYMBOLS ? 1.0 : waveform_tap_seconds * config->sample_rate;
}

/* On symbols, these paths are taps as they stand: another stage's carrier does not turn them. */
static uwa_status finish(void *self, const uwa_channel_setup *setup, uwa_path *paths, size_t count,
                         uwa_fading_kind fading, uwa_error *error)
{
    uwa_channel_setup own = *setup;
    if (own.config.signal == UWA_SIGNAL_SYMBOLS)
        own.config.carrier = 0;
    return uwa_multipath_init(self, &own, paths, count, fading, error);
}

static uwa_status init_preset(void *self, const uwa_channel_setup *setup, uwa_error *error)
{
    const preset *given = setup->preset;
    uwa_path *paths = uwa_pool_copy(setup->pool, given->paths, given->count, sizeof *paths);
    if (!paths)
        return UWA_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < given->count; i++)
        paths[i].delay *= samples_per_tap(&setup->config);
    return finish(self, setup, paths, given->count, given->fading, error);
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
    if (*count < 1 || *count > MAX_RESPONSE)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "taps: a response has 1 to %d values, not %zu",
                        MAX_RESPONSE, *count);
    for (size_t p = PARAM_PHASE; p <= PARAM_DELAY_MS; p++)
        if (values[p].given && values[p].count != *count)
            return UWA_FAIL(error, UWA_ERROR_SPEC,
                            "taps: %s needs one number for each of the %zu gains, not %zu",
                            taps_params[p].name, *count, values[p].count);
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
    if (in_ms)
        UWA_TRY(uwa_channel_need_rate(setup, "delay_ms", error));
    const double unit = in_ms ? setup->config.sample_rate / 1000 : samples_per_tap(&setup->config);
    const uwa_value *delays = &values[in_ms ? PARAM_DELAY_MS : PARAM_DELAY];

    uwa_path *paths = UWA_NEW(setup->pool, uwa_path, count);
    if (!paths)
        return UWA_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++) {
        paths[i].delay = unit * (delays->given ? delays->list[i] : (double)i);
        paths[i].gain =
            response ? ((const uwa_complex *)response->data)[i] : (float)values[PARAM_GAIN].list[i];
        if (values[PARAM_PHASE].given)
            paths[i].gain *= uwa_phasor(values[PARAM_PHASE].list[i] * M_PI / 180);
    }
    return finish(self, setup, paths, count, UWA_FADING_NONE, error);
}

#define PRESET_FAMILY(identifier, params, name, title, help)                                       \
    const uwa_channel_family uwa_##identifier##_family = {                                         \
        {name, title, help, params, UWA_COUNT_OF(params)},                                         \
        &uwa_multipath_model,                                                                      \
        init_preset,                                                                               \
        &(identifier)}

PRESET_FAMILY(awgn, awgn_params, "awgn", "AWGN", "White Gaussian noise alone.");
PRESET_FAMILY(rayleigh, rayleigh_params, "rayleigh", "Rayleigh",
              "Flat fading with no steady path.");
PRESET_FAMILY(rician, rician_params, "rician", "Rician", "Flat fading around a steady path.");
PRESET_FAMILY(isvg, path_params, "isvg", "ISVG",
              "Shallow water with a constant sound speed: 1 + 0.600 z^-20.");
PRESET_FAMILY(nsvg, path_params, "nsvg", "NSVG",
              "A negative sound-speed gradient: 1 + 0.263 z^-7 + 0.151 z^-39 + 0.392 z^-67.");
PRESET_FAMILY(psvg, path_params, "psvg", "PSVG",
              "A positive sound-speed gradient: 0.734 + z^-13 - 0.407 z^-14 - 0.295 z^-55.");
PRESET_FAMILY(proakis_a, path_params, "proakis-a", "Proakis A",
              "Proakis's mild channel, of 11 taps.");
PRESET_FAMILY(proakis_b, path_params, "proakis-b", "Proakis B",
              "A channel with a spectral null: 0.407, 0.815, 0.407.");
PRESET_FAMILY(proakis_c, path_params, "proakis-c", "Proakis C",
              "A channel with a deep, wide null: 0.227, 0.460, 0.688, 0.460, 0.227.");

const uwa_channel_family uwa_taps_family = {
    {"taps", "Taps", "Paths of your own.", taps_params, UWA_COUNT_OF(taps_params)},
    &uwa_multipath_model,
    init_taps,
    NULL};
