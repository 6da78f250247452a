/* The kernels of the 8-bit min-sum decoder. Every variant gives the same bits. */
#ifndef UWA_CODES_LDPC_MINSUM_H
#define UWA_CODES_LDPC_MINSUM_H

#include "codes/ldpc/matrix.h"
#include "core/pool.h"

#include <uwa/isa.h>

enum {
    /* Taken off each check's message, since the least magnitude overstates the true one. */
    UWA_MINSUM_OFFSET = 2,

    /* A float's top 16 bits, without the sign, are about 128 (log2 |x| + 127): its "level". */
    UWA_LEVEL_OF_ONE = 127 * 128,
    UWA_LEVEL_ERASED = UWA_LEVEL_OF_ONE - 30 * 128,  /* below: nothing is known of the bit */
    UWA_LEVEL_CERTAIN = UWA_LEVEL_OF_ONE + 30 * 128, /* from here to infinity: the bit is known */
    UWA_LEVEL_INFINITE = 255 * 128                   /* above: NaN */
};

/* How large a frame's LLRs are. */
typedef struct {
    int32_t certain, ordinary; /* counts; the rest are erased */
    int32_t level_sum;         /* over the ordinary ones */
} uwa_llr_survey;

typedef struct {
    unsigned iterations;
    bool valid;
} uwa_minsum_outcome;

typedef struct {
    /* Adds llr[count] to the survey. */
    void (*survey)(const float *llr, size_t count, uwa_llr_survey *survey);
    /* fixed[count] = llr times gain, to the nearest of -127 to 127. */
    void (*quantize)(const float *llr, size_t count, float gain, int8_t *fixed);
    /* Makes what `iterate` needs for this matrix, and tells the size of `messages`. */
    void *(*prepare)(const uwa_ldpc_matrix *matrix, uwa_pool *pool, size_t *message_bytes);
    /* Updates posterior[24 z] and the checks' messages, which are zero for a new frame. */
    uwa_minsum_outcome (*iterate)(void *prepared, int8_t *posterior, int8_t *messages,
                                  unsigned max_iterations, bool stop_early);
} uwa_minsum_kernels;

extern const uwa_minsum_kernels uwa_minsum_scalar, uwa_minsum_avx2, uwa_minsum_avx512;

#endif
