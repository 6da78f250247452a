/* The 8-bit layered decoder of quasi-cyclic codes, as a soft-in, soft-out stage. */
#ifndef UWA_CODES_LDPC_FIXED_DECODER_H
#define UWA_CODES_LDPC_FIXED_DECODER_H

#include "codes/ldpc/settings.h"

#include <uwa/codec.h>

typedef struct {
    uwa_ldpc_settings settings;
    const uwa_minsum_kernels *kernels;
    const uint32_t *message_index; /* NULL: the message comes first */
    void *prepared;
    size_t edges, message_bytes, state_size;
    int8_t *channel, *posterior, *messages; /* [n + shortened] twice, [message_bytes] */
    uintptr_t upcoming; /* the next frame, if it does not follow this one; else 0 */

    /* Two frames at once, where that is faster; else `pair_prepared` is NULL. */
    void *pair_prepared;
    size_t pair_message_bytes;
    int8_t *other_channel, *pair_posterior, *pair_messages;
} uwa_ldpc_fixed_decoder;

void uwa_ldpc_fixed_decoder_init(uwa_ldpc_fixed_decoder *self, const uwa_ldpc_settings *settings,
                                 const uwa_ldpc_matrix *matrix, const uint32_t *message_index,
                                 uwa_pool *pool);

/* Decodes llr[n], which includes the priors, at `gain` steps for an LLR of 1. */
void uwa_ldpc_fixed_decode(uwa_ldpc_fixed_decoder *self, const uwa_decoding *frame,
                           const float *llr, float gain);

/* Each gets the result that it would alone. They have no state and no priors. */
void uwa_ldpc_fixed_decode_pair(uwa_ldpc_fixed_decoder *self, const uwa_decoding frames[2],
                                const float gains[2]);

#endif
