/*
 * The turbo decoder's two components in integers, by parallel-window Max-Log-MAP (Yoon and
 * Bar-Ness, "A Parallel MAP Algorithm for Low Latency Turbo Decoding"). max_log.c has the
 * recursions.
 *
 * The frame is cut into windows, which are decoded side by side. Each starts from its neighbour's
 * costs of the iteration before, brought up to date over a margin of steps. Known zeros in front
 * fill the first window, and the tail lies in rows of its own, after the last.
 *
 * The cut depends on the code alone, so the result does not depend on the width of a vector.
 */
#include "codes/fixed_point.h"
#include "codes/turbo/engine.h"
#include "codes/turbo/max_log.h"
#include "core/error.h"
#include "core/transpose.h"

#include <string.h>

enum { RUN = 16 /* lanes that are gathered without a branch */ };
enum { UNREACHED = UINT8_MAX /* the cost of a state that the encoder cannot be in */ };
/* The fewest steps in a window, lest margins dominate; the second with two banks. */
enum { MIN_WINDOW = 32, MIN_BANKED = 64 };
enum { MARGIN_DEPTHS = 12 };        /* of the warm-up, at which windows cost about 0.01 dB */
static const double max_rate = 0.9; /* that counts towards the margin, which must stay finite */

/* Takes one part's rows into the other's order. A QPP keeps each row together. */
typedef struct {
    uint32_t *offsets; /* [length][UWA_ROW] */
    uint32_t *rows;    /* [length], or NULL */
    uwa_row *lanes;
} reordering;

typedef struct {
    const uwa_turbo_code *code;
    uwa_isa isa;
    const uwa_max_log_kernels *kernels, *one_bank_kernels;
    size_t windows, length, rows, padding, margin; /* rows count the tail, and length does not */
    size_t banks;                                  /* with two, each lane is cut into two windows */
    double typical;                                /* steps in a typical LLR */
    uwa_max_log parts[2];
    reordering into[2];
    uwa_edge starts[2], ends[2], final[2]; /* the last is where the tail leaves the last window */
    uwa_edge warm_starts, warm_ends;       /* as the warm-up leaves them */
    uwa_row *inputs, *outputs;             /* [2][UWA_MAX_LOG_OUTPUTS][rows] */
    uint32_t *offsets;                     /* [distinct]: each bit's offset in those */
    uwa_row *spare, *message_prior;
    uint32_t *sources; /* the other way, where `distinct` is a bit that is not sent, and one more a
                          known 0 */
    int8_t *fixed;     /* [distinct + 2] */
    size_t period;     /* if every window's bits lie alike, their distance in `fixed`; else 0 */
    uwa_row *columns;  /* [period + 1]: `fixed` transposed, and then zeros */
    uint32_t *column_of; /* each row of the inputs, among those */
    int8_t *room;
    float gain;
    uintptr_t upcoming;
} windowed;

bool uwa_turbo_has_windows(const uwa_turbo_code *code)
{
    return code->parts[0].memory >= 2 && 1u << code->parts[0].memory <= UWA_MAX_LOG_STATES &&
           uwa_max(code->parts[0].outputs, code->parts[1].outputs) <= UWA_MAX_LOG_OUTPUTS;
}

static size_t offset_of(const windowed *self, size_t step)
{
    if (step >= self->code->k)
        return (self->length + step - self->code->k) * UWA_ROW + self->windows - 1;
    return (step + self->padding) % self->length * UWA_ROW + (step + self->padding) / self->length;
}

/* Where parities are few a decoder takes longer to find its state, so the margin grows. */
static void cut_windows(windowed *self)
{
    const uwa_turbo_code *code = self->code;
    const double rate = fmin((double)code->k / (double)code->distinct, max_rate);
    const double merge_depth = fmax(rate / (1 - rate), 0.5) * (double)code->parts[0].memory;
    self->windows = UWA_ROW;
    while (self->windows > 1 && code->k < self->windows * MIN_WINDOW)
        self->windows /= 2;
    self->length = uwa_divide_up(code->k, self->windows);
    self->padding = self->length * self->windows - code->k;
    self->rows = self->length + code->parts[0].tail;
    self->margin =
        self->windows == 1
            ? 0
            : uwa_min(uwa_round_up((size_t)(MARGIN_DEPTHS * merge_depth), UWA_NORMALIZE_EVERY),
                      self->length - 1);
    self->banks = self->windows == UWA_ROW && self->length % 2 == 0 &&
                          self->length / 2 >= uwa_max(MIN_BANKED, 4 * self->margin)
                      ? 2
                      : 1;
    self->typical = 5 + 16 * rate; /* our fit: a higher rate needs finer steps */
}

static void plan_reordering(windowed *self, size_t part, uwa_pool *pool)
{
    reordering *plan = &self->into[part];
    *plan =
        (reordering){UWA_NEW(pool, uint32_t, self->length * UWA_ROW),
                     UWA_NEW(pool, uint32_t, self->length), UWA_NEW(pool, uwa_row, self->length)};
    if (pool->failed)
        return;
    for (uint32_t offset = 0; offset < self->length * UWA_ROW; offset++)
        plan->offsets[offset] = offset;
    for (size_t t = 0; t < self->code->k; t++) {
        const size_t offsets[2] = {offset_of(self, self->code->permutation[t]), offset_of(self, t)};
        plan->offsets[offsets[part]] = (uint32_t)offsets[1 - part];
    }
    bool keeps_rows = true;
    for (size_t t = 0; t < self->length; t++) {
        const uint32_t *offsets = plan->offsets + t * UWA_ROW;
        plan->rows[t] = offsets[0] / UWA_ROW;
        for (size_t w = 0; w < UWA_ROW; w++) {
            keeps_rows =
                keeps_rows && (w >= self->windows || offsets[w] / UWA_ROW == plan->rows[t]);
            plan->lanes[t][w] = (int8_t)(offsets[w] % UWA_ROW);
        }
    }
    plan->rows = keeps_rows ? plan->rows : NULL;
}

static void gather(const int8_t *from, const uint32_t *offsets, size_t rows, size_t windows,
                   uwa_row *to)
{
    for (size_t first = 0; first < windows; first += RUN)
        for (size_t t = 0; t < rows; t++)
#pragma GCC unroll 16
            for (size_t w = 0; w < RUN; w++)
                to[t][first + w] = from[offsets[t * UWA_ROW + first + w]];
}

static void reorder(const windowed *self, size_t part, uwa_row *from, uwa_row *to)
{
    const reordering plan = self->into[part];
    const size_t length = self->length;
    if (plan.rows) {
        self->kernels->permute((const uwa_row *)from, plan.rows, (const uwa_row *)plan.lanes,
                               length, to);
        return;
    }
    gather((const int8_t *)from, plan.offsets, length, self->windows, to);
}

static void set_up_part(windowed *self, size_t index, const uwa_conv_setup *setup)
{
    const uwa_conv_code *code = &self->code->parts[index];
    uwa_max_log *part = &self->parts[index];
    *part = (uwa_max_log){
        .memory = code->memory,
        .outputs = code->outputs,
        .windows = self->windows,
        .labels = self->code->labels[index],
        .scale = (int16_t)fmin(uwa_spec_number(setup->spec, "scale", 1) * 0x1p15, INT16_MAX),
        .prior = UWA_NEW(setup->pool, uwa_row, self->rows),
        .posterior = UWA_NEW(setup->pool, uwa_row, self->rows),
        .forward = self->room,
        .by_label = self->room + (self->rows + self->banks) * UWA_MAX_LOG_STATES * UWA_ROW};
    for (size_t j = 0; j < UWA_MAX_LOG_OUTPUTS; j++) {
        part->taps |= (uint32_t)code->taps[j] << 8 * j;
        part->llr[j] = self->inputs + (index * UWA_MAX_LOG_OUTPUTS + j) * self->rows;
        part->extrinsic[j] = self->outputs + (index * UWA_MAX_LOG_OUTPUTS + j) * self->rows;
    }
    plan_reordering(self, index, setup->pool);
}

static void map_bits(windowed *self)
{
    const uwa_turbo_code *code = self->code;
    const size_t block = self->rows * UWA_ROW;
    for (size_t offset = 0; offset < block * 2 * UWA_MAX_LOG_OUTPUTS; offset++)
        self->sources[offset] = (uint32_t)code->distinct +
                                (offset % UWA_ROW == 0 && offset % block / UWA_ROW < self->padding);
    self->fixed[code->distinct + 1] = INT8_MAX;
    for (uint32_t i = 0; i < code->distinct; i++) {
        const uwa_turbo_bit at = code->sent[i];
        const size_t output = (size_t)at.part * UWA_MAX_LOG_OUTPUTS + at.output;
        self->offsets[i] = (uint32_t)(output * block + offset_of(self, at.step));
        self->sources[self->offsets[i]] = i;
    }
}

static size_t find_period(const windowed *self)
{
    const size_t distinct = self->code->distinct;
    const size_t period = (size_t)self->sources[1] - self->sources[0];
    if (self->windows < UWA_TILE || self->padding || period > distinct / self->windows)
        return 0;
    for (size_t row = 0; row < self->rows * 2 * UWA_MAX_LOG_OUTPUTS; row++) {
        const uint32_t *sources = self->sources + row * UWA_ROW;
        const bool is_sent = sources[0] < period;
        for (size_t w = 0; row % self->rows < self->length && w < self->windows; w++)
            if (sources[w] != (is_sent ? sources[0] + w * period : distinct))
                return 0;
    }
    return period;
}

static uwa_status init(void *object, const uwa_turbo_code *code, const uwa_conv_setup *setup,
                       uwa_error *error)
{
    windowed *self = object;
    uwa_pool *pool = setup->pool;
    self->code = code;
    self->isa = setup->info->isa = setup->spec->options.isa;
    cut_windows(self);
    self->kernels = UWA_DISPATCH(uwa_max_log, uwa_isa_for(self->isa, self->banks * self->windows));
    self->one_bank_kernels = UWA_DISPATCH(uwa_max_log, uwa_isa_for(self->isa, self->windows));
    self->inputs = UWA_NEW(pool, uwa_row, self->rows * 2 * UWA_MAX_LOG_OUTPUTS);
    self->outputs = UWA_NEW(pool, uwa_row, self->rows * 2 * UWA_MAX_LOG_OUTPUTS);
    self->offsets = UWA_NEW(pool, uint32_t, code->distinct);
    self->spare = UWA_NEW(pool, uwa_row, self->rows);
    self->message_prior = UWA_NEW(pool, uwa_row, self->rows);
    self->fixed = UWA_NEW(pool, int8_t, code->distinct + 2 + UWA_TILE);
    self->sources = UWA_NEW(pool, uint32_t, self->rows * 2 * UWA_MAX_LOG_OUTPUTS * UWA_ROW);
    self->room =
        UWA_NEW(pool, int8_t, 2 * (self->rows + self->banks) * UWA_MAX_LOG_STATES * UWA_ROW);
    self->column_of = UWA_NEW(pool, uint32_t, self->rows * 2 * UWA_MAX_LOG_OUTPUTS);
    if (pool->failed)
        return UWA_OUT_OF_MEMORY(error);
    map_bits(self);
    self->period = find_period(self);
    for (size_t row = 0; row < self->rows * 2 * UWA_MAX_LOG_OUTPUTS; row++)
        self->column_of[row] = (uint32_t)uwa_min(self->sources[row * UWA_ROW], self->period);
    self->columns = UWA_NEW(pool, uwa_row, self->period + UWA_TILE + 1);
    set_up_part(self, 0, setup);
    set_up_part(self, 1, setup);
    return UWA_OK;
}

/* values[k], in the message's order, as the first part's rows. */
static void take_floats(windowed *self, const float *values, uwa_row *rows)
{
    uwa_llr_quantize(self->isa, values, self->code->k, self->gain, self->fixed);
    for (size_t w = 0, i = 0; w < self->windows; w++)
        for (size_t t = w ? 0 : self->padding; t < self->length; t++)
            rows[t][w] = self->fixed[i++];
}

static void give_floats(const windowed *self, uwa_row *rows, float *values)
{
    const float step = 1 / self->gain;
    for (size_t w = 0; w < self->windows; w++)
        for (size_t t = w ? 0 : self->padding; t < self->length; t++)
            *values++ = step * (float)rows[t][w];
}

static void start_in_zero(uwa_edge *edge, size_t w)
{
    for (size_t s = 0; s < UWA_MAX_LOG_STATES; s++)
        edge->of[s][w] = s ? UNREACHED : 0;
}

/* Takes *start through the tail, and leaves in `final` the costs on the way back. */
static void sweep_tail(windowed *self, size_t part, uwa_edge *start, bool gives_parities)
{
    const uwa_sweep sweep = {.first = self->length,
                             .count = self->rows - self->length,
                             .banks = 1,
                             .start = start,
                             .end = &self->final[part],
                             .gives_parities = gives_parities};
    memset(sweep.end, 0, sizeof *sweep.end);
    start_in_zero(sweep.end, self->windows - 1);
    self->one_bank_kernels->sweep(&self->parts[part], &sweep);
}

/* Takes `fixed` into the rows of each output. */
static void distribute(windowed *self)
{
    const size_t period = self->period;
    const size_t length = self->length;
    uwa_row *transposed = self->columns;
    uwa_transpose(self->fixed, period, self->windows, period, *self->columns, UWA_ROW);
    memset(self->columns[period], 0, sizeof(uwa_row));
    for (size_t part = 0; part < 2; part++)
        for (size_t j = 0; j < self->parts[part].outputs; j++) {
            uwa_row *rows = self->parts[part].llr[j];
            const uint32_t *sources = self->sources + (rows - self->inputs) * UWA_ROW;
            size_t t = part == 1 && j == 0 ? self->length : 0; /* those before are reordered */
            const uint32_t *columns = self->column_of + (rows - self->inputs);
            for (; period && t < length; t++)
                memcpy(rows[t], transposed[columns[t]], sizeof(uwa_row));
            gather(self->fixed, sources + t * UWA_ROW, self->rows - t, self->windows, rows + t);
        }
}

static void load(void *object, const float *llr, const float *message_prior, float typical)
{
    windowed *self = object;
    const size_t distinct = self->code->distinct;
    int8_t *inputs = (int8_t *)self->inputs;
    self->gain = (float)self->typical / typical;
    uwa_llr_quantize(self->isa, llr, distinct, self->gain, self->fixed);
    distribute(self);
    self->upcoming = (uintptr_t)(llr + distinct);
    memset(self->message_prior, 0, self->length * sizeof(uwa_row));
    if (message_prior)
        take_floats(self, message_prior, self->message_prior);
    for (size_t i = 0; message_prior && i < self->length * UWA_ROW; i++)
        inputs[i] =
            (int8_t)uwa_saturate((float)(inputs[i] + ((int8_t *)self->message_prior)[i]), INT8_MAX);
    reorder(self, 1, self->parts[0].llr[0], self->parts[1].llr[0]);
    for (size_t part = 0; part < 2; part++) {
        memset(self->parts[part].extrinsic[0], 0, self->length * sizeof(uwa_row));
        memset(&self->starts[part], 0, sizeof(uwa_edge));
        sweep_tail(self, part, &self->starts[part], false);
        memset(&self->starts[part], 0, sizeof(uwa_edge));
        memset(&self->ends[part], 0, sizeof(uwa_edge));
    }
}

/* Each window starts where the one before it ended, and ends where the next one starts. */
static void pass_edges_on(windowed *self, size_t part)
{
    const size_t last = self->windows - 1;
    const size_t last_bank = (self->banks - 1) * UWA_ROW;
    const uwa_edge *starts = &self->warm_starts;
    const uwa_edge *ends = &self->warm_ends;
    for (size_t s = 0; s < (size_t)1 << self->parts[part].memory; s++) {
        uint8_t *start = self->starts[part].of[s];
        uint8_t *end = self->ends[part].of[s];
        memcpy(start + 1, starts->of[s] + last_bank, UWA_ROW);
        memcpy(start + UWA_ROW, starts->of[s], UWA_ROW);
        start[0] = s ? UNREACHED : 0;
        memcpy(end, ends->of[s] + UWA_ROW, UWA_ROW);
        memcpy(end + last_bank, ends->of[s] + 1, UWA_ROW);
        end[last_bank + last] = self->final[part].of[s][last];
    }
}

static uwa_sweep sweep_of(windowed *self, size_t part)
{
    return (uwa_sweep){.count = self->length / self->banks,
                       .banks = self->banks,
                       .margin = self->margin,
                       .start = &self->starts[part],
                       .end = &self->ends[part]};
}

static void sweep_windows(windowed *self, size_t index, bool decides, bool gives_parities,
                          uwa_report *report)
{
    uwa_max_log *part = &self->parts[index];
    uwa_sweep sweep = sweep_of(self, index);
    sweep.gives_posterior = decides;
    sweep.gives_parities = gives_parities;
    reorder(self, index, self->parts[1 - index].extrinsic[0], part->prior);
    part->upcoming = self->upcoming;
    self->upcoming += self->length * self->windows;
    self->kernels->warm_up(part, &sweep, &self->warm_starts, &self->warm_ends);
    pass_edges_on(self, index);
    self->kernels->sweep(part, &sweep);
    report->work += (uint64_t)self->code->steps << part->memory;
}

static void run(void *object, size_t part, bool decides, uwa_report *report)
{
    sweep_windows(object, part, decides, false, report);
}

static bool agrees(void *object)
{
    windowed *self = object;
    reorder(self, 1, self->parts[0].posterior, self->spare);
    const uint32_t lanes = self->one_bank_kernels->disagreements(
        (const uwa_row *)self->spare, (const uwa_row *)self->parts[1].posterior, self->length,
        (int8_t)self->typical);
    return lanes << (UWA_ROW - self->windows) == 0;
}

static void decide(void *object, uint8_t *message, float *message_llr)
{
    windowed *self = object;
    const size_t length = self->length;
    uwa_row *rows = self->spare;
    reorder(self, 0, self->parts[1].posterior, rows);
    if (self->padding == 0 && length % UWA_TILE == 0 && self->windows >= UWA_TILE) {
        uwa_transpose(*rows, UWA_ROW, length, self->windows, (int8_t *)message, length);
        for (size_t i = 0, k = self->code->k; i < k; i++)
            message[i] >>= 7;
    } else {
        for (size_t w = 0; w < self->windows; w++)
#pragma GCC unroll 8
            for (size_t t = w ? 0 : self->padding; t < length; t++)
                *message++ = rows[t][w] < 0;
    }
    if (message_llr)
        give_floats(self, rows, message_llr);
}

static void coded_extrinsic(void *object, float *extrinsic, uwa_report *report)
{
    windowed *self = object;
    const float step = 1 / self->gain;
    for (size_t part = 0; part < 2; part++) {
        sweep_windows(self, part, false, true, report);
        const uwa_sweep sweep = sweep_of(self, part);
        uwa_edge start = {0};
        self->kernels->warm_up(&self->parts[part], &sweep, &start, &self->warm_ends);
        for (size_t s = 0; s < UWA_MAX_LOG_STATES; s++)
            memmove(start.of[s], start.of[s] + (self->banks - 1) * UWA_ROW, UWA_ROW);
        sweep_tail(self, part, &start, true);
    }
    reorder(self, 0, self->parts[1].extrinsic[0], self->spare);
    for (size_t i = 0; i < self->code->distinct; i++) {
        const size_t offset = self->offsets[i];
        const int others =
            offset < self->length * UWA_ROW
                ? ((int8_t *)self->spare)[offset] + ((int8_t *)self->message_prior)[offset]
                : 0;
        extrinsic[i] = step * (float)(((int8_t *)self->outputs)[offset] + others);
    }
}

static void get_extrinsic(void *object, size_t part, float *extrinsic)
{
    windowed *self = object;
    if (part == 1)
        reorder(self, 0, self->parts[1].extrinsic[0], self->spare);
    give_floats(self, part ? self->spare : self->parts[0].extrinsic[0], extrinsic);
}

static void set_extrinsic(void *object, size_t part, const float *extrinsic)
{
    windowed *self = object;
    memset(self->spare, 0, self->length * sizeof(uwa_row));
    take_floats(self, extrinsic, part ? self->spare : self->parts[0].extrinsic[0]);
    if (part == 1)
        reorder(self, 1, self->spare, self->parts[1].extrinsic[0]);
}

const uwa_turbo_engine uwa_turbo_windowed = {
    sizeof(windowed), init,          load,         run, agrees, decide,
    coded_extrinsic,  get_extrinsic, set_extrinsic};
