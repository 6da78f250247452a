/*
 * The kernels of belief propagation in floats, on any matrix.
 *
 * Checks are taken in groups of up to 16 with one degree and no bit in common, so a group's order
 * does not matter and its checks can share a vector. The groups do not depend on the vector width.
 */
#ifndef UWA_CODES_LDPC_BELIEF_H
#define UWA_CODES_LDPC_BELIEF_H

#include "codes/ldpc/graph.h"
#include "core/dispatch.h"

enum { UWA_GROUP_LANES = 16 };

/* No message is surer than this, so the product of two e^-|LLR| is still a normal float. */
#define UWA_BELIEF_LIMIT 40.0f

/* Taken off a min-sum message, in true LLRs: what the 8-bit decoder's offset comes to. */
#define UWA_BELIEF_OFFSET 0.425f

typedef struct {
    size_t first; /* its first slot. A slot is one edge of each of its checks */
    size_t degree, checks;
} uwa_check_group;

typedef struct {
    size_t bits, group_count, slots, max_degree;
    uwa_check_group *groups;
    uint32_t
        *bit; /* [slots][lanes]; an unused lane has a spare bit of its own, past the real ones */
    uint8_t *is_run; /* [slots]: its bits are neighbours, in order */
} uwa_check_schedule;

/* On failure it sets pool->failed. */
void uwa_check_schedule_init(uwa_check_schedule *schedule, const uwa_ldpc_graph *graph,
                             uwa_pool *pool);

typedef struct {
    bool sum_product;
    /* [bits + lanes]. Layered, they are one array; flooding, the second starts as the channel. */
    float *posterior, *next_posterior;
    float *messages; /* [slots][lanes] */
    float *scratch;  /* [3][max_degree][lanes] */
} uwa_beliefs;

/* One iteration: every check reads `posterior`, and gives its messages to `next_posterior`. */
typedef void uwa_belief_kernel(const uwa_check_schedule *schedule, const uwa_beliefs *beliefs);

uwa_belief_kernel UWA_VARIANTS(uwa_belief);

#endif
