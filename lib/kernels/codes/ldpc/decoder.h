/* The min-sum decoder as a soft-in, soft-out stage on float LLRs. */
#ifndef UWA_CODES_LDPC_DECODER_H
#define UWA_CODES_LDPC_DECODER_H

#include "codes/ldpc/minsum.h"

#include <uwa/codec.h>

typedef struct {
    /* Set before uwa_ldpc_decoder_init(). */
    size_t n, k;      /* as sent */
    size_t shortened; /* zeros between the message and the parity, which are not sent */
    unsigned max_iterations;
    bool stop_early;

    const uwa_minsum_kernels *kernels;
    void *prepared;
    size_t edges, message_bytes, state_size;
    float *combined;                        /* [n]: LLRs plus message priors */
    int8_t *channel, *posterior, *messages; /* [n + shortened] twice, [message_bytes] */
} uwa_ldpc_decoder;

/* Returns the instruction set that it will run on. */
uwa_isa uwa_ldpc_decoder_init(uwa_ldpc_decoder *self, const uwa_ldpc_matrix *matrix, uwa_isa isa,
                              uwa_pool *pool);

void uwa_ldpc_decode_frame(uwa_ldpc_decoder *self, const uwa_decoding *frame);

#endif
