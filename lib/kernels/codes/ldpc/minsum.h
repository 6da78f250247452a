/* The kernels of the 8-bit min-sum decoder. Every variant gives the same bits. */
#ifndef UWA_CODES_LDPC_MINSUM_H
#define UWA_CODES_LDPC_MINSUM_H

#include "codes/ldpc/matrix.h"
#include "core/pool.h"

#include <uwa/isa.h>

/* Taken off each check's message, since the least magnitude overstates the true one. */
enum { UWA_MINSUM_OFFSET = 2 };

typedef struct {
    unsigned iterations;
    bool valid;
} uwa_minsum_outcome;

typedef struct {
    /* Makes what `iterate` needs for this matrix, and tells the size of `messages`. */
    void *(*prepare)(const uwa_ldpc_matrix *matrix, uwa_pool *pool, size_t *message_bytes);
    /* Updates posterior[24 z] and the checks' messages, which are zero for a new frame. */
    uwa_minsum_outcome (*iterate)(void *prepared, int8_t *posterior, int8_t *messages,
                                  unsigned max_iterations, bool stop_early);
} uwa_minsum_kernels;

extern const uwa_minsum_kernels uwa_minsum_scalar, uwa_minsum_avx2, uwa_minsum_avx512;

#endif
