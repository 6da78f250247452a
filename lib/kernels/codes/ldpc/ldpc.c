/* The `ldpc` family: its parameters, and the choice of a matrix from them. */
#include "codes/codec.h"
#include "codes/ldpc/decoder.h"
#include "codes/ldpc/nr.h"
#include "codes/ldpc/solver.h"
#include "core/error.h"
#include "core/maths.h"

#include <string.h>

enum {
    PARAM_STD,
    PARAM_N,
    PARAM_RATE,
    PARAM_SHORTEN,
    PARAM_SHIFT,
    PARAM_K,
    PARAM_RV,
    PARAM_QM,
    PARAM_GRAPH,
    PARAM_FILE,
    PARAM_DECODER,
    PARAM_SCHEDULE,
    PARAM_ITERS,
    PARAM_STOP,
    PARAM_MESSAGE,
    PARAM_METRIC
};
enum { STD_WIMAX, STD_WIFI, STD_NR };
enum { DECODER_MINSUM, DECODER_SPA };
enum { SCHEDULE_LAYERED, SCHEDULE_FLOODING };
enum { RATE_1_2, RATE_2_3, RATE_2_3A, RATE_2_3B, RATE_3_4, RATE_3_4A, RATE_3_4B, RATE_5_6, RATES };

static const uwa_param params[] = {
    [PARAM_STD] = {"std", UWA_PARAM_WORD, 0, 0, "wimax|wifi|nr", "wimax",
                   "The standard: IEEE 802.16e (wimax), 802.11n (wifi), or 5G NR."},
    [PARAM_N] = {"n", UWA_PARAM_INT, 1, 1 << 20, NULL, NULL,
                 "Coded bits: 576 to 2304 in steps of 96 (wimax), or 648, 1296 or 1944 (wifi). "
                 "By default the longest. For nr, any number over k, in each transmission; by "
                 "default 3 k."},
    [PARAM_RATE] = {"rate", UWA_PARAM_WORD, 0, 0, "1/2|2/3|2/3a|2/3b|3/4|3/4a|3/4b|5/6", "1/2",
                    "The code rate. wimax has two codes of 2/3 and of 3/4; without a letter, a."},
    [PARAM_SHORTEN] = {"shorten", UWA_PARAM_INT, 0, 1 << 20, NULL, "0",
                       "Final message bits that are fixed at zero and not sent."},
    [PARAM_SHIFT] = {"shift", UWA_PARAM_WORD, 0, 0, "68|50", NULL,
                     "For wimax at 5/6: the first entry of the last row, on which sources differ. "
                     "By default 68."},
    [PARAM_K] = {"k", UWA_PARAM_INT, 1, 1 << 20, NULL, NULL,
                 "For nr: message bits, 12 to 8448, with any CRC. By default 8448."},
    [PARAM_RV] = UWA_RV_PARAM("For nr, where it is 0 by default."),
    [PARAM_QM] = {"qm", UWA_PARAM_WORD, 0, 0, "1|2|4|6|8", NULL,
                  "For nr: the bits in a symbol, for which it interleaves. By default 1, which "
                  "keeps their order."},
    [PARAM_GRAPH] = {"graph", UWA_PARAM_WORD, 0, 0, "1|2", NULL,
                     "For nr: the base graph. By default the standard's choice for k and n."},
    [PARAM_FILE] =
        {"file", UWA_PARAM_PATH, 0, 0, "parity-check", NULL,
         "Any parity-check matrix, as an alist file or AFF3CT's .qc, in place of the keys above."},
    [PARAM_DECODER] =
        {"decoder", UWA_PARAM_WORD, 0, 0, "minsum|spa", "minsum",
         "Offset min-sum, for LLRs of any scale; or sum-product, which needs true ones."},
    [PARAM_SCHEDULE] = {"schedule", UWA_PARAM_WORD, 0, 0, "layered|flooding", "layered",
                        "Checks are updated one after another, or all at once, which needs about "
                        "twice the iterations."},
    [PARAM_ITERS] = {"iters", UWA_PARAM_INT, 1, 10000, NULL, "30",
                     "Maximum iterations on a frame, in each equaliser pass."},
    [PARAM_STOP] = {"stop", UWA_PARAM_SWITCH, 0, 0, NULL, "on",
                    "Stop once every check holds. Turn it off for benchmarks."},
    [PARAM_MESSAGE] = {"message", UWA_PARAM_WORD, 0, 0, "first|last", NULL,
                       "For a file: which end of a codeword holds the message. By default the last "
                       "k bits if the matrix allows, unless it is built for the first."},
    [PARAM_METRIC] = {"metric", UWA_PARAM_WORD, 0, 0, "auto|float", NULL,
                      "By default 8-bit integers where the code is quasi-cyclic and the schedule "
                      "layered. In floats, sum-product is exact."},
};

typedef struct {
    const char *name;
    size_t shortest, longest, step;
    int tables[RATES]; /* each rate's index among the base matrices, or -1 */
} standard;

static const standard standards[] = {
    [STD_WIMAX] = {"wimax", 576, 2304, 96, {0, 1, 1, 2, 3, 3, 4, 5}},
    [STD_WIFI] = {"wifi", 648, 1944, 648, {0, 1, -1, -1, 2, -1, -1, 3}},
};

typedef struct {
    uwa_ldpc_settings settings;
    bool is_standard;
    uwa_ldpc_matrix matrix; /* if it is quasi-cyclic */
    uwa_ldpc_graph graph;   /* for the decoder in floats */
    uwa_ldpc_solver solver; /* for a matrix of the user's own */
    uwa_rate_matching matching;
    uwa_ldpc_decoder decoder;
    uint8_t *codeword; /* with all its columns */
} ldpc;

static uwa_status check_length(const standard *std, size_t n, uwa_error *error)
{
    const size_t nearest =
        uwa_max(std->shortest, uwa_min(std->longest, (n + std->step / 2) / std->step * std->step));
    if (n == nearest)
        return UWA_OK;
    return UWA_FAIL(error, UWA_ERROR_SPEC,
                    "ldpc: %s has no n=%zu; the nearest is %zu (it has %zu to %zu in steps of %zu)",
                    std->name, n, nearest, std->shortest, std->longest, std->step);
}

static uwa_status choose_matrix(uwa_ldpc_matrix *matrix, uwa_spec *spec, uwa_pool *pool,
                                uwa_error *error)
{
    const bool is_wifi = spec->values[PARAM_STD].number == STD_WIFI;
    const standard *std = &standards[is_wifi ? STD_WIFI : STD_WIMAX];
    if (!spec->values[PARAM_N].given)
        uwa_spec_set(spec, PARAM_N, (double)std->longest);
    const size_t n = (size_t)spec->values[PARAM_N].number;
    UWA_TRY(check_length(std, n, error));

    const int table = std->tables[(size_t)spec->values[PARAM_RATE].number];
    if (table < 0)
        return UWA_FAIL(error, UWA_ERROR_SPEC,
                        "ldpc: wifi has one code of each rate; write the rate without its letter");
    const uwa_ldpc_base *base =
        is_wifi ? &uwa_ldpc_wifi[n / std->step - 1][table] : &uwa_ldpc_wimax[table];
    const bool modulo = is_wifi || table == std->tables[RATE_2_3A];
    if (spec->values[PARAM_SHIFT].given && base != &uwa_ldpc_wimax[std->tables[RATE_5_6]])
        return UWA_FAIL(error, UWA_ERROR_SPEC,
                        "ldpc: shift= is for wimax at rate=5/6: leave it out");
    if (!uwa_ldpc_lift(matrix, base, n / UWA_LDPC_COLUMNS,
                       modulo ? UWA_LDPC_SHIFT_MODULO : UWA_LDPC_SHIFT_SCALED, pool))
        return UWA_OUT_OF_MEMORY(error);
    if (uwa_spec_number(spec, "shift", 0) != 0)
        matrix->circulants[matrix->layer_start[matrix->layers - 1]].shift =
            50 * matrix->z / UWA_LDPC_WIMAX_Z;
    return UWA_OK;
}

/* Those from `first` up to `end` do not apply. A key at its default passes, but is not printed. */
static uwa_status leave_out(uwa_spec *spec, size_t first, size_t end, const char *reason,
                            uwa_error *error)
{
    for (size_t p = first; p < end; p++) {
        if (spec->values[p].given && (!params[p].default_value || spec->values[p].number != 0))
            return UWA_FAIL(error, UWA_ERROR_SPEC, "ldpc: %s, so leave out %s=", reason,
                            params[p].name);
        spec->values[p].count = 0;
    }
    return UWA_OK;
}

static uwa_status init_nr(ldpc *self, uwa_spec *spec, uwa_pool *pool, uwa_error *error)
{
    UWA_TRY(leave_out(spec, PARAM_RATE, PARAM_K, "nr takes k and n", error));
    uwa_spec_set(spec, PARAM_K, uwa_spec_number(spec, "k", 8448));
    uwa_spec_set(spec, PARAM_N, uwa_spec_number(spec, "n", 3 * spec->values[PARAM_K].number));
    uwa_nr_code code = {(size_t)spec->values[PARAM_K].number,
                        (size_t)spec->values[PARAM_N].number,
                        (size_t)(uwa_spec_number(spec, "graph", -1) + 1),
                        uwa_max(2 * (size_t)uwa_spec_number(spec, "qm", 0), 1),
                        {0}};
    UWA_TRY(uwa_versions_read(&code.sent, spec, code.n, error));
    return uwa_nr_init(&code, &self->matrix, &self->settings, &self->matching, pool, error);
}

static uwa_status init_standard(ldpc *self, uwa_spec *spec, uwa_pool *pool, uwa_error *error)
{
    if (uwa_spec_number(spec, "message", UWA_MESSAGE_FIRST) != UWA_MESSAGE_FIRST)
        return UWA_FAIL(
            error, UWA_ERROR_SPEC,
            "ldpc: a standard's code has its message first; message=last is for a file");
    if (spec->values[PARAM_STD].number == STD_NR)
        return init_nr(self, spec, pool, error);
    UWA_TRY(leave_out(spec, PARAM_K, PARAM_FILE, "wimax and wifi take n and rate", error));
    UWA_TRY(choose_matrix(&self->matrix, spec, pool, error));
    const size_t n = UWA_LDPC_COLUMNS * self->matrix.z;
    const size_t k = n - self->matrix.layers * self->matrix.z;
    const size_t shortened = (size_t)spec->values[PARAM_SHORTEN].number;
    if (shortened >= k)
        return UWA_FAIL(error, UWA_ERROR_SPEC,
                        "ldpc: shorten must be less than the %zu message bits, not %zu", k,
                        shortened);
    self->settings =
        (uwa_ldpc_settings){.n = n - shortened, .k = k - shortened, .shortened = shortened};
    return UWA_OK;
}

/* `pattern` has for each of the matrix's columns 1 if it is sent, and else 0. */
static uwa_status read_puncturing(uwa_rate_matching *self, const uwa_array *pattern, size_t bits,
                                  size_t k, uwa_pool *pool, uwa_error *error)
{
    if (pattern->count != bits)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "ldpc: the array 'sent' needs a value for each of the %zu columns", bits);
    uint32_t *places = UWA_NEW(pool, uint32_t, bits);
    if (!places)
        return UWA_OUT_OF_MEMORY(error);
    const int32_t *is_sent = pattern->data;
    size_t sent = 0;
    for (size_t column = 0; column < bits; column++)
        if (is_sent[column])
            places[sent++] = (uint32_t)column;
    if (sent < k)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "ldpc: puncturing leaves %zu bits for a message of %zu: send more columns",
                        sent, k);
    return uwa_rate_matching_init(self, places, sent, bits, pool, error);
}

static uwa_status init_own_matrix(ldpc *self, uwa_spec *spec, uwa_pool *pool, uwa_error *error)
{
    UWA_TRY(leave_out(spec, 0, PARAM_FILE, "the matrix sets the code", error));
    UWA_TRY(uwa_ldpc_graph_read(&self->graph, spec, pool, error));
    const uwa_array *pattern = NULL;
    UWA_TRY(uwa_spec_array(spec, "sent", UWA_ARRAY_INT32, &pattern, error));
    /* The standards' punctured codes, AR4JA's and 5G's, have the message first. */
    const uwa_message_end end = (uwa_message_end)uwa_spec_number(
        spec, "message", pattern ? UWA_MESSAGE_FIRST : UWA_MESSAGE_AUTO);
    UWA_TRY(uwa_ldpc_solver_init(&self->solver, &self->graph, end, pool, error));
    if (self->solver.is_reversed)
        uwa_spec_set(spec, PARAM_MESSAGE, UWA_MESSAGE_LAST);
    self->settings = (uwa_ldpc_settings){.n = self->graph.bits, .k = self->solver.k};
    return pattern ? read_puncturing(&self->matching, pattern, self->graph.bits, self->solver.k,
                                     pool, error)
                   : UWA_OK;
}

static uwa_status init(void *object, uwa_spec *spec, uwa_pool *pool, uwa_codec_info *info,
                       uwa_error *error)
{
    ldpc *self = object;
    const uwa_value *values = spec->values;
    self->is_standard = !values[PARAM_FILE].given && spec->options.array_count == 0;
    UWA_TRY(self->is_standard ? init_standard(self, spec, pool, error)
                              : init_own_matrix(self, spec, pool, error));
    uwa_ldpc_settings settings = self->settings;
    settings.sum_product = values[PARAM_DECODER].number == DECODER_SPA;
    settings.flooding = values[PARAM_SCHEDULE].number == SCHEDULE_FLOODING;
    settings.in_floats = uwa_spec_number(spec, "metric", 0) != 0;
    settings.stop_early = values[PARAM_STOP].number != 0;
    settings.max_iterations = (unsigned)values[PARAM_ITERS].number;
    settings.isa = spec->options.isa;

    if (self->is_standard)
        uwa_ldpc_graph_expand(&self->graph, &self->matrix, pool);
    const bool is_quasi_cyclic =
        self->is_standard || uwa_ldpc_find_circulants(&self->matrix, &self->graph, pool);
    self->codeword = UWA_NEW(pool, uint8_t, self->graph.bits);
    uwa_ldpc_decoder_init(&self->decoder, &settings, is_quasi_cyclic ? &self->matrix : NULL,
                          &self->graph, self->solver.message_index, pool);
    *info = (uwa_codec_info){.n = settings.n,
                             .k = settings.k,
                             .capabilities =
                                 UWA_CODEC_SOFT_OUTPUT | UWA_CODEC_MESSAGE_PRIOR | UWA_CODEC_RESUME,
                             .state_size = self->decoder.state_size,
                             .isa = settings.isa};
    return UWA_OK;
}

static void encode(void *object, const uint8_t *restrict message, size_t k, uint8_t *restrict coded)
{
    ldpc *self = object;
    const size_t shortened = self->settings.shortened;
    if (!self->is_standard) {
        uwa_ldpc_solver_encode(&self->solver, message, coded);
        return;
    }
    for (size_t i = 0; i < k; i++)
        coded[i] = message[i] & 1u;
    memcpy(self->codeword, coded, k);
    uwa_ldpc_encode(&self->matrix, self->codeword);
    memcpy(coded + k, self->codeword + k + shortened, self->settings.n - k);
}

static void decode(void *object, const uwa_decoding *batch)
{
    ldpc *self = object;
    self->decoder.fixed.upcoming = self->matching.upcoming;
    uwa_ldpc_decode(&self->decoder, batch);
}

static uwa_rate_matching *matching(void *object)
{
    return &((ldpc *)object)->matching;
}

const uwa_codec_family uwa_ldpc_family = {
    .family =
        {"ldpc", "LDPC",
         "Low-density parity-check codes: those of IEEE 802.16e, 802.11n and 5G NR, or your own.",
         params, UWA_COUNT_OF(params)},
    .size = sizeof(ldpc),
    .init = init,
    .encode = encode,
    .decode = decode,
    .matching = matching,
};
