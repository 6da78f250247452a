/*
 * Max-Log-MAP in 8 bits (Robertson, Villebrun and Hoeher, "A Comparison of Optimal and Sub-Optimal
 * MAP Decoding Algorithms Operating in the Log Domain"), one window at a time. Metrics are costs,
 * and a branch from state s' to s has gamma = the sum of the |LLR| that its bits go against:
 *
 *   alpha(s) = min of alpha(s') + gamma,   beta(s') = min of gamma + beta(s)
 *   extrinsic = scale ((min of alpha + gamma' + beta where the bit is 1) - (the same where it is
 * 0))
 *
 * Here gamma' leaves out the bit's own LLR. The scale is that of Vogt and Finger, "Improving the
 * Max-Log-MAP Turbo Decoder". Sums stop at 255, and every few steps the cheapest state's cost is
 * taken from all. So only paths that are already very unlikely saturate.
 */
#include "codes/turbo/max_log.h"

#include "core/maths.h"

#include <stdlib.h>
#include <string.h>

enum { STATES = UWA_MAX_LOG_STATES, NO_OUTPUT = UWA_MAX_LOG_OUTPUTS };

static int min(int a, int b)
{
    return a < b ? a : b;
}

static uint8_t add(int a, int b)
{
    return (uint8_t)min(a + b, UINT8_MAX);
}

static int8_t narrow(int value)
{
    return (int8_t)(value < INT8_MIN ? INT8_MIN : min(value, INT8_MAX));
}

/* What it costs that output j is `bit`. */
static int bit_cost(const uwa_max_log *part, size_t t, size_t w, size_t j, size_t bit)
{
    const int8_t llr = narrow(part->llr[j][t][w] + (j == 0 ? part->prior[t][w] : 0));
    return -min(bit ? -llr : llr, 0);
}

static int branch(const uwa_max_log *part, size_t t, size_t w, size_t bits, size_t left_out)
{
    int cost = 0;
    for (size_t j = 0; j < part->outputs; j++)
        cost += j == left_out ? 0 : bit_cost(part, t, w, j, part->labels[bits] >> j & 1);
    return cost;
}

static void normalize(const uwa_max_log *part, uint8_t *costs)
{
    int cheapest = UINT8_MAX;
    for (size_t s = 0; s < (size_t)1 << part->memory; s++)
        cheapest = min(cheapest, costs[s]);
    for (size_t s = 0; s < (size_t)1 << part->memory; s++)
        costs[s] = (uint8_t)(costs[s] - cheapest);
}

/* One window of a sweep. */
typedef struct {
    size_t first, lane, edge_lane;
} window;

static window window_of(const uwa_max_log *part, const uwa_sweep *sweep, size_t index)
{
    const size_t bank = index / part->windows;
    const size_t lane = index % part->windows;
    return (window){sweep->first + bank * sweep->count, lane, bank * UWA_ROW + lane};
}

static void step(const uwa_max_log *part, window at, size_t i, bool forwards, uint8_t *costs)
{
    const size_t states = (size_t)1 << part->memory;
    uint8_t next[STATES];
    memset(next, UINT8_MAX, sizeof next);
    for (size_t bits = 0; bits < 2 * states; bits++) {
        const size_t from = forwards ? bits / 2 : bits % states;
        const size_t to = forwards ? bits % states : bits / 2;
        const int gamma = branch(part, at.first + i, at.lane, bits, NO_OUTPUT);
        next[to] = (uint8_t)min(next[to], add(costs[from], gamma));
    }
    memcpy(costs, next, states);
    if ((i + forwards) % UWA_NORMALIZE_EVERY == 0)
        normalize(part, costs);
}

static void read_edge(const uwa_max_log *part, const uwa_edge *edge, window at, uint8_t *costs)
{
    for (size_t s = 0; s < STATES; s++)
        costs[s] = edge->of[s][at.edge_lane];
    normalize(part, costs);
}

static void write_edge(const uint8_t *costs, window at, uwa_edge *edge)
{
    for (size_t s = 0; s < STATES; s++)
        edge->of[s][at.edge_lane] = costs[s];
}

static void warm_up(const uwa_max_log *part, const uwa_sweep *sweep, uwa_edge *alpha,
                    uwa_edge *beta)
{
    uint8_t costs[STATES];
    for (size_t index = 0; index < sweep->banks * part->windows; index++) {
        const window at = window_of(part, sweep, index);
        read_edge(part, sweep->start, at, costs);
        for (size_t i = sweep->count - sweep->margin; i < sweep->count; i++)
            step(part, at, i, true, costs);
        write_edge(costs, at, alpha);
        read_edge(part, sweep->end, at, costs);
        for (size_t i = sweep->margin; i-- > 0;)
            step(part, at, i, false, costs);
        write_edge(costs, at, beta);
    }
}

/* best[2]: the cheapest path with a 0 in output j, and with a 1, without that bit's own cost. */
static void cheapest_paths(const uwa_max_log *part, size_t t, size_t w, size_t j,
                           const uint8_t *alpha, const uint8_t *beta, int *best)
{
    const size_t states = (size_t)1 << part->memory;
    best[0] = best[1] = UINT8_MAX;
    for (size_t bits = 0; bits < 2 * states; bits++) {
        int *own = &best[part->labels[bits] >> j & 1];
        *own = min(*own, alpha[bits / 2] + branch(part, t, w, bits, j) + beta[bits % states]);
    }
}

static void sweep_window(const uwa_max_log *part, const uwa_sweep *sweep, window at)
{
    uint8_t *alphas = (uint8_t *)part->forward;
    uint8_t costs[STATES];
    const size_t w = at.lane;
    read_edge(part, sweep->start, at, costs);
    for (size_t i = 0; i < sweep->count; i++) {
        memcpy(alphas + i * STATES, costs, STATES);
        step(part, at, i, true, costs);
        if (i + 1 + sweep->margin == sweep->count)
            write_edge(costs, at, sweep->start);
    }
    read_edge(part, sweep->end, at, costs);
    for (size_t i = sweep->count; i-- > 0;) {
        const size_t t = at.first + i;
        for (size_t j = 0; j < (sweep->gives_parities ? part->outputs : 1); j++) {
            int best[2];
            cheapest_paths(part, t, w, j, alphas + i * STATES, costs, best);
            part->extrinsic[j][t][w] =
                narrow(((best[1] - best[0]) * part->scale + (1 << 14)) >> 15);
            if (j == 0 && sweep->gives_posterior)
                part->posterior[t][w] = narrow(add(best[1], bit_cost(part, t, w, 0, 1)) -
                                               add(best[0], bit_cost(part, t, w, 0, 0)));
        }
        step(part, at, i, false, costs);
        if (i == sweep->margin)
            write_edge(costs, at, sweep->end);
    }
}

static void sweep_windows(const uwa_max_log *part, const uwa_sweep *sweep)
{
    for (size_t index = 0; index < sweep->banks * part->windows; index++)
        sweep_window(part, sweep, window_of(part, sweep, index));
}

static void permute(const uwa_row *from, const uint32_t *rows, const uwa_row *lanes, size_t count,
                    uwa_row *to)
{
    for (size_t t = 0; t < count; t++)
        for (size_t w = 0; w < UWA_ROW; w++)
            to[t][w] = from[rows[t]][lanes[t][w]];
}

static uint32_t disagreements(const uwa_row *first, const uwa_row *second, size_t count,
                              int8_t weak)
{
    uint32_t lanes = 0;
    for (size_t t = 0; t < count; t++)
        for (size_t w = 0; w < UWA_ROW; w++)
            lanes |= (uint32_t)((first[t][w] ^ second[t][w]) < 0 || abs(second[t][w]) <= weak) << w;
    return lanes;
}

const uwa_max_log_kernels uwa_max_log_scalar = {warm_up, sweep_windows, permute, disagreements};
