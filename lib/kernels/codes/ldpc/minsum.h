/* The kernels of the 8-bit decoder. Every variant gives the same bits. */
#ifndef UWA_CODES_LDPC_MINSUM_H
#define UWA_CODES_LDPC_MINSUM_H

#include "codes/ldpc/matrix.h"
#include "core/dispatch.h"
#include "core/pool.h"

#include <uwa/isa.h>

/* Taken off each check's message, since the least magnitude overstates the true one. */
enum { UWA_MINSUM_OFFSET = 2 };

/* For sum-product: the steps in an LLR of 1, and ln(1 + e^-x) in those, by the steps in x. */
enum { UWA_SPA_STEPS = 6, UWA_CORRECTIONS = 16 };

/* On what a check takes in. With replies as large as a posterior can be, decoding may collapse. */
enum { UWA_SPA_LIMIT = 72, UWA_MINSUM_LIMIT = 48 };
static const int8_t uwa_spa_correction[UWA_CORRECTIONS] = {4, 4, 3, 3, 2, 2, 2, 2,
                                                           1, 1, 1, 1, 1, 1, 1, 0};

enum { UWA_MINSUM_SPARE = 64 }; /* bytes past the posteriors, which a kernel may use */

typedef struct {
    unsigned iterations;
    unsigned valid; /* a bit for each frame that was asked about */
} uwa_minsum_outcome;

/*
 * Two frames with their bits interleaved are one frame of a code with z and every shift doubled.
 * The SIMD kernels take such a pair, which fills wide vectors better.
 */
typedef struct {
    const int8_t *start; /* [columns z + UWA_MINSUM_SPARE]: the posteriors before */
    int8_t *posterior;   /* and after, which may be the same array */
    int8_t *messages;    /* the checks' */
    bool is_new;         /* then those count as zero */
    unsigned max_iterations;
    bool stop_early; /* once any frame that is asked about is valid */
    bool is_pair;
    unsigned asked;     /* a bit for each frame */
    uintptr_t upcoming; /* see core/prefetch.h */
    bool sum_product;
} uwa_minsum_job;

typedef struct {
    /* Makes what `iterate` needs for this matrix, whose arrays must outlive that, and tells the
     * size of `messages`. */
    void *(*prepare)(const uwa_ldpc_matrix *matrix, uwa_pool *pool, size_t *message_bytes);
    uwa_minsum_outcome (*iterate)(void *prepared, const uwa_minsum_job *job);
} uwa_minsum_kernels;

extern const uwa_minsum_kernels UWA_VARIANTS(uwa_minsum);

#endif
