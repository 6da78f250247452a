/*
 * The recursions of max_log.c, with a window in each lane. Once the trellis is a constant the loops
 * unroll, and the states stay in registers, so the standards' codes each get a copy. Any other
 * looks its labels up as it goes.
 */
#include "codes/turbo/max_log.h"
#include "core/maths.h"
#include "core/prefetch.h"
#include "core/vector.h"

/* Unrolled, instrumented or emulated code takes many minutes to compile. */
#if defined(UWA_INSTRUMENTED) || defined(UWA_EMULATE_AVX512)
#define UNROLLED
#else
#define UNROLLED _Pragma("GCC unroll 32")
#endif

enum { STATES = UWA_MAX_LOG_STATES, LABELS = 1 << UWA_MAX_LOG_OUTPUTS };
enum { IN_REGISTERS = 8 /* states */ };
enum { NO_OUTPUT = UWA_MAX_LOG_OUTPUTS, PERIOD = UWA_NORMALIZE_EVERY };

typedef struct {
    size_t memory, outputs;
    uint32_t taps; /* 0: not a constant */
} trellis;

/* Where a run of lanes works. A copy of the part cannot be aliased by the rows that it writes. */
typedef struct {
    uwa_max_log part;
    uwa_sweep sweep;
    uwa_edge *alpha, *beta; /* where it leaves its costs */
    size_t lane;            /* in the edges */
    size_t offset;          /* of its first step in the rows */
} task;

/* of[j][bit]: what it costs that output j is that bit. */
typedef struct {
    vec_i8 of[UWA_MAX_LOG_OUTPUTS][2];
} bit_costs;

UWA_SPECIALIZED size_t label_of(trellis shape, const task *at, size_t bits)
{
    size_t label = 0;
    UNROLLED for (size_t j = 0; j < shape.outputs; j++) label |=
        (size_t)uwa_parity(bits & shape.taps >> 8 * j & 0xFF) << j;
    return shape.taps ? label : at->part.labels[bits] & uwa_low_bits(at->part.outputs);
}

UWA_SPECIALIZED vec_i8 load_step(const task *at, uwa_row *rows, size_t i)
{
    return vec_i8_load_rows((const int8_t *)rows + at->offset + i * UWA_ROW,
                            at->sweep.count * UWA_ROW);
}

UWA_SPECIALIZED void store_step(const task *at, uwa_row *rows, size_t i, vec_i8 value)
{
    vec_i8_store_rows((int8_t *)rows + at->offset + i * UWA_ROW, at->sweep.count * UWA_ROW, value);
}

UWA_SPECIALIZED void load_bit_costs(trellis shape, const task *at, size_t i, bit_costs *costs)
{
    UNROLLED for (size_t j = 0; j < shape.outputs; j++)
    {
        vec_i8 llr = load_step(at, at->part.llr[j], i);
        if (j == 0)
            llr = vec_i8_add(llr, load_step(at, at->part.prior, i));
        costs->of[j][1] = vec_i8_max(llr, vec_i8_splat(0));
        costs->of[j][0] = vec_i8_wrapping_sub(costs->of[j][1], llr);
    }
}

/* The compiler shares the partial sums between labels. Two costs cannot overflow. */
UWA_SPECIALIZED vec_i8 branch(trellis shape, const bit_costs *costs, size_t label, size_t left_out)
{
    vec_i8 sum = vec_i8_splat(0);
    size_t terms = 0;
    UNROLLED for (size_t j = 0; j < shape.outputs; j++) if (j != left_out)
    {
        const vec_i8 cost = costs->of[j][label >> j & 1];
        sum = ++terms <= 2 ? vec_i8_wrapping_add(sum, cost) : vec_u8_add(sum, cost);
    }
    return sum;
}

UWA_SPECIALIZED void branch_metrics(trellis shape, const bit_costs *costs, vec_i8 *branches)
{
    UNROLLED for (size_t label = 0; label < (size_t)1 << shape.outputs; label++) branches[label] =
        branch(shape, costs, label, NO_OUTPUT);
}

UWA_SPECIALIZED void normalize(trellis shape, vec_i8 *costs)
{
    const size_t states = (size_t)1 << shape.memory;
    vec_i8 cheapest[2] = {costs[0], costs[1]};
    UNROLLED for (size_t s = 2; s < states; s++) cheapest[s % 2] =
        vec_u8_min(cheapest[s % 2], costs[s]);
    cheapest[0] = vec_u8_min(cheapest[0], cheapest[1]);
    UNROLLED for (size_t s = 0; s < states; s++) costs[s] =
        vec_i8_wrapping_sub(costs[s], cheapest[0]);
}

UWA_SPECIALIZED void read_edge(trellis shape, const uwa_edge *edge, size_t lane, vec_i8 *costs)
{
    UNROLLED for (size_t s = 0; s < (size_t)1 << shape.memory; s++) costs[s] =
        vec_i8_load((const int8_t *)edge->of[s] + lane);
    normalize(shape, costs);
}

UWA_SPECIALIZED void write_edge(trellis shape, const vec_i8 *costs, size_t lane, uwa_edge *edge)
{
    UNROLLED for (size_t s = 0; s < (size_t)1 << shape.memory; s++)
        vec_i8_store((int8_t *)edge->of[s] + lane, costs[s]);
}

UWA_SPECIALIZED void copy(trellis shape, const vec_i8 *from, vec_i8 *to)
{
    UNROLLED for (size_t s = 0; s < (size_t)1 << shape.memory; s++) to[s] = from[s];
}

/* A butterfly at a time, which needs the fewest registers. */
UWA_SPECIALIZED void step_forward(trellis shape, const task *at, size_t i, const vec_i8 *costs,
                                  vec_i8 *next)
{
    const size_t states = (size_t)1 << shape.memory;
    bit_costs bits;
    vec_i8 branches[LABELS];
    load_bit_costs(shape, at, i, &bits);
    branch_metrics(shape, &bits, branches);
    UNROLLED for (size_t s = 0; s < states; s += 2)
    {
        const vec_i8 low = costs[s / 2];
        const vec_i8 high = costs[(s + states) / 2];
        UNROLLED for (size_t to = s; to < s + 2; to++) next[to] =
            vec_u8_min(vec_u8_add(low, branches[label_of(shape, at, to)]),
                       vec_u8_add(high, branches[label_of(shape, at, to + states)]));
    }
}

/* Whether a whole period of the normalisation is unrolled, which saves moves between registers. */
UWA_SPECIALIZED bool unrolls(trellis shape)
{
    return shape.taps && (size_t)1 << shape.memory <= IN_REGISTERS;
}

UWA_SPECIALIZED void advance(trellis shape, const task *at, size_t i, size_t wanted,
                             bool normalizes, vec_i8 *costs)
{
    const size_t states = (size_t)1 << shape.memory;
    vec_i8 *kept = (vec_i8 *)at->part.forward + i * states;
    vec_i8 next[STATES];
    if (wanted)
        uwa_prefetch(at->part.upcoming + at->offset + i * VEC_BYTES);
    if (states > IN_REGISTERS) {
        step_forward(shape, at, i, kept, kept + states);
        if (normalizes)
            normalize(shape, kept + states);
        return;
    }
    step_forward(shape, at, i, costs, next);
    if (normalizes)
        normalize(shape, next);
    copy(shape, next, costs);
    if (wanted)
        copy(shape, next, kept + states);
}

/* Through rows `first` to `last`, keeping the costs before each. */
UWA_SPECIALIZED void run_forward(trellis shape, const task *at, size_t first, size_t last,
                                 vec_i8 *costs, size_t wanted)
{
    const size_t states = (size_t)1 << shape.memory;
    vec_i8 *kept = (vec_i8 *)at->part.forward;
    size_t i = first;
    copy(shape, costs, kept + first * states);
    for (; i < last && (!unrolls(shape) || i % PERIOD); i++)
        advance(shape, at, i, wanted, i % PERIOD == PERIOD - 1, costs);
    for (; unrolls(shape) && i + PERIOD <= last; i += PERIOD)
        UNROLLED for (size_t j = 0; j < PERIOD; j++)
            advance(shape, at, i + j, wanted, j == PERIOD - 1, costs);
    for (; unrolls(shape) && i < last; i++)
        advance(shape, at, i, wanted, false, costs);
    if (states > IN_REGISTERS)
        copy(shape, kept + last * states, costs);
}

/* Where they fit, they replace the used costs of the next row, and so stay in the first cache. */
UWA_SPECIALIZED vec_i8 *by_label_of(trellis shape, const task *at, size_t i)
{
    return unrolls(shape) ? (vec_i8 *)at->part.forward + ((i + 1) << shape.memory)
                          : (vec_i8 *)at->part.by_label + (i << shape.outputs);
}

/* The first `wanted` outputs' LLRs, from the cheapest alpha + beta with each label. */
UWA_SPECIALIZED void write_outputs(trellis shape, const task *at, size_t i, size_t wanted,
                                   bool gives_posterior)
{
    const vec_i8 *by_label = by_label_of(shape, at, i);
    bit_costs bits;
    load_bit_costs(shape, at, i, &bits);
    UNROLLED for (size_t j = 0; j < wanted; j++)
    {
        vec_i8 best[2] = {vec_i8_splat(-1), vec_i8_splat(-1)};
        uint32_t has_best = 0;
        UNROLLED for (size_t label = 0; label < (size_t)1 << shape.outputs; label++)
        {
            const size_t bit = label >> j & 1;
            const vec_i8 path = vec_u8_add(by_label[label], branch(shape, &bits, label, j));
            best[bit] = has_best >> bit & 1 ? vec_u8_min(best[bit], path) : path;
            has_best |= 1u << bit;
        }
        if (shape.taps || j < at->part.outputs)
            store_step(at, at->part.extrinsic[j], i,
                       vec_u8_scaled_difference(best[1], best[0], at->part.scale));
        if (j == 0 && gives_posterior)
            store_step(at, at->part.posterior, i,
                       vec_u8_scaled_difference(vec_u8_add(best[1], bits.of[0][1]),
                                                vec_u8_add(best[0], bits.of[0][0]), INT16_MAX));
    }
}

/* Of row i: the cheapest alpha + beta with each label. */
UWA_SPECIALIZED void join(trellis shape, const task *at, size_t i, const vec_i8 *after)
{
    const size_t states = (size_t)1 << shape.memory;
    const vec_i8 *before = (const vec_i8 *)at->part.forward + i * states;
    vec_i8 *by_label = by_label_of(shape, at, i);
    UNROLLED for (size_t label = 0; label < (size_t)1 << shape.outputs; label++)
    {
        vec_i8 best = vec_i8_splat(-1);
        bool is_set = false;
        UNROLLED for (size_t edge = 0; edge < 2 * states;
                      edge++) if (shape.taps && label_of(shape, at, edge) == label)
        {
            const vec_i8 path = vec_u8_add(before[edge / 2], after[edge % states]);
            best = is_set ? vec_u8_min(best, path) : path;
            is_set = true;
        }
        by_label[label] = best;
    }
    for (size_t edge = 0; !shape.taps && edge < 2 * states; edge++) {
        vec_i8 *best = &by_label[label_of(shape, at, edge)];
        *best = vec_u8_min(*best, vec_u8_add(before[edge / 2], after[edge % states]));
    }
}

UWA_SPECIALIZED void step_backward(trellis shape, const task *at, size_t i, const vec_i8 *costs,
                                   vec_i8 *next)
{
    const size_t states = (size_t)1 << shape.memory;
    bit_costs bits;
    vec_i8 branches[LABELS];
    load_bit_costs(shape, at, i, &bits);
    branch_metrics(shape, &bits, branches);
    UNROLLED for (size_t pair = 0; pair < states / 2; pair++)
    {
        const vec_i8 after[2] = {costs[2 * pair], costs[2 * pair + 1]};
        UNROLLED for (size_t s = pair; s < states; s += states / 2) next[s] =
            vec_u8_min(vec_u8_add(after[0], branches[label_of(shape, at, 2 * s)]),
                       vec_u8_add(after[1], branches[label_of(shape, at, 2 * s + 1)]));
    }
}

/* Costs that do not fit in registers replace the used forward ones. */
UWA_SPECIALIZED void retreat(trellis shape, const task *at, size_t i, size_t wanted,
                             bool normalizes, vec_i8 *costs)
{
    const size_t states = (size_t)1 << shape.memory;
    vec_i8 *kept = (vec_i8 *)at->part.forward + i * states;
    vec_i8 registers[STATES];
    const vec_i8 *after = states > IN_REGISTERS ? kept + states : costs;
    vec_i8 *next = states > IN_REGISTERS ? kept : registers;
    if (wanted)
        join(shape, at, i, after);
    step_backward(shape, at, i, after, next);
    if (normalizes)
        normalize(shape, next);
    if (states <= IN_REGISTERS)
        copy(shape, next, costs);
}

/* From row `last` back to `first`. */
UWA_SPECIALIZED void run_backward(trellis shape, const task *at, size_t first, size_t last,
                                  vec_i8 *costs, size_t wanted)
{
    const size_t states = (size_t)1 << shape.memory;
    vec_i8 *kept = (vec_i8 *)at->part.forward;
    size_t i = last;
    if (states > IN_REGISTERS)
        copy(shape, costs, kept + last * states);
    for (; i > first && (!unrolls(shape) || i % PERIOD); i--)
        retreat(shape, at, i - 1, wanted, i % PERIOD == 1, costs);
    for (; unrolls(shape) && i >= first + PERIOD; i -= PERIOD)
        UNROLLED for (size_t j = 1; j <= PERIOD; j++)
            retreat(shape, at, i - j, wanted, j == PERIOD, costs);
    for (; unrolls(shape) && i > first; i--)
        retreat(shape, at, i - 1, wanted, false, costs);
    if (states > IN_REGISTERS)
        copy(shape, kept + first * states, costs);
}

/* With no outputs wanted, it is the warm-up. */
UWA_SPECIALIZED void run_lanes(trellis shape, const task *at, size_t wanted)
{
    const size_t count = at->sweep.count;
    const size_t margin = at->sweep.margin;
    vec_i8 costs[STATES];
    read_edge(shape, at->sweep.start, at->lane, costs);
    for (size_t leg = wanted == 0; leg < 2; leg++) {
        run_forward(shape, at, leg ? count - margin : 0, leg ? count : count - margin, costs,
                    wanted);
        if (leg == 0 || wanted == 0)
            write_edge(shape, costs, at->lane, at->alpha);
    }
    read_edge(shape, at->sweep.end, at->lane, costs);
    for (size_t leg = wanted == 0; leg < 2; leg++) {
        run_backward(shape, at, leg ? 0 : margin, leg ? margin : count, costs, wanted);
        if (leg == 0 || wanted == 0)
            write_edge(shape, costs, at->lane, at->beta);
    }
    for (size_t i = 0; wanted && at->sweep.gives_posterior && i < count; i++)
        write_outputs(shape, at, i, wanted, true);
    for (size_t i = 0; wanted && !at->sweep.gives_posterior && i < count; i++)
        write_outputs(shape, at, i, wanted, false);
}

typedef void runner(const uwa_max_log *part, const uwa_sweep *sweep, uwa_edge *const *edges,
                    size_t lane);

#define RUNNER(name, memory, outputs, taps, wanted)                                                \
    static void name(const uwa_max_log *part, const uwa_sweep *sweep, uwa_edge *const *edges,      \
                     size_t lane)                                                                  \
    {                                                                                              \
        const size_t offset =                                                                      \
            (sweep->first + lane / UWA_ROW * sweep->count) * UWA_ROW + lane % UWA_ROW;             \
        run_lanes((trellis){memory, outputs, taps},                                                \
                  &(task){*part, *sweep, edges[0], edges[1], lane, offset}, wanted);               \
    }
#define RUNNERS(memory, outputs, taps)                                                             \
    RUNNER(warm_##memory##_##outputs##_##taps, memory, outputs, taps, 0)                           \
    RUNNER(message_##memory##_##outputs##_##taps, memory, outputs, taps, 1)                        \
    RUNNER(all_##memory##_##outputs##_##taps, memory, outputs, taps, outputs)
#define ENTRY(memory, outputs, taps)                                                               \
    {{memory, outputs, taps},                                                                      \
     {warm_##memory##_##outputs##_##taps, message_##memory##_##outputs##_##taps,                   \
      all_##memory##_##outputs##_##taps}},

/* LTE's, CCSDS's four, and then any other, whose missing outputs are rows of zeros. */
#define TRELLISES(EACH)                                                                            \
    EACH(3, 2, 0x0B0D)                                                                             \
    EACH(4, 2, 0x1B19)                                                                             \
    EACH(4, 3, 0x1F1519)                                                                           \
    EACH(4, 3, 0x1F1B19) EACH(4, 4, 0x1F151B19) EACH(2, 4, 0) EACH(3, 4, 0) EACH(4, 4, 0)

TRELLISES(RUNNERS)

static const struct {
    trellis shape;
    runner *runners[3];
} copies[] = {TRELLISES(ENTRY)};

static void run(const uwa_max_log *part, const uwa_sweep *sweep, uwa_edge *const *edges,
                size_t kind)
{
    size_t found = 0;
    while (copies[found].shape.memory != part->memory ||
           (copies[found].shape.taps && copies[found].shape.taps != part->taps))
        found++;
    for (size_t lane = 0; lane < sweep->banks * part->windows; lane += VEC_BYTES)
        copies[found].runners[kind](part, sweep, edges, lane);
}

static void warm_up(const uwa_max_log *part, const uwa_sweep *sweep, uwa_edge *alpha,
                    uwa_edge *beta)
{
    run(part, sweep, (uwa_edge *[]){alpha, beta}, 0);
}

static void sweep_windows(const uwa_max_log *part, const uwa_sweep *sweep)
{
    run(part, sweep, (uwa_edge *[]){sweep->start, sweep->end}, sweep->gives_parities ? 2 : 1);
}

static void permute(const uwa_row *from, const uint32_t *rows, const uwa_row *lanes, size_t count,
                    uwa_row *to)
{
    for (size_t t = 0; t < count; t++)
        vec_permute_32_bytes(from[rows[t]], lanes[t], to[t]);
}

static uint32_t disagreements(const uwa_row *first, const uwa_row *second, size_t count,
                              int8_t weak)
{
    uint64_t lanes = 0;
    for (size_t lane = 0; lane < UWA_ROW; lane += VEC_BYTES) {
        vec_i8 signs = vec_i8_splat(0);
        vec_i8 weakest = vec_i8_splat(INT8_MAX);
        for (size_t t = 0; t < count; t++) {
            const vec_i8 own = vec_i8_load_rows(second[t] + lane, 0);
            signs = vec_u8_max(signs, vec_i8_xor(vec_i8_load_rows(first[t] + lane, 0), own));
            weakest = vec_u8_min(weakest, vec_i8_abs(own));
        }
        const vec_i8 excess = vec_i8_sub(weakest, vec_i8_splat((int8_t)(weak + 1)));
        lanes |= vec_i8_negative_lanes(vec_u8_max(signs, excess)) << lane;
    }
    return (uint32_t)lanes;
}

const uwa_max_log_kernels UWA_SIMD(uwa_max_log) = {warm_up, sweep_windows, permute, disagreements};
