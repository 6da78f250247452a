/* An encoder for any parity-check matrix, of full rank or not. */
#ifndef UWA_CODES_LDPC_SOLVER_H
#define UWA_CODES_LDPC_SOLVER_H

#include "codes/ldpc/graph.h"

typedef struct {
    const uwa_ldpc_graph *graph;
    size_t k;                /* bits less the rank */
    uint32_t *message_place; /* [k], rising: the first k places if the rest of H is invertible */

    size_t peeled, gap, words; /* words of 64 bits in a dense row */
    uint32_t *peeled_check, *peeled_bit, *gap_bit;
    uint64_t *dense;  /* [gap][words] */
    uint64_t *packed; /* [words] */
} uwa_ldpc_solver;

uwa_status uwa_ldpc_solver_init(uwa_ldpc_solver *self, const uwa_ldpc_graph *graph, uwa_pool *pool,
                                uwa_error *error);
void uwa_ldpc_solver_encode(uwa_ldpc_solver *self, const uint8_t *message, uint8_t *codeword);

#endif
