/* Rate matching: a codeword's bits may be sent in any order, more than once, or not at all. */
#ifndef UWA_CODES_RATE_MATCHING_H
#define UWA_CODES_RATE_MATCHING_H

#include "core/spec.h"

/* Bits that are neighbours both as sent and in the codeword. */
typedef struct {
    uint32_t place, count;
} uwa_bit_run;

typedef struct {
    size_t bits;
    size_t sent, distinct; /* bits of a frame; and the codeword's that are among them */
    uwa_bit_run *runs;     /* [run_count]; NULL if the codeword is sent as it is */
    size_t run_count;
    uint8_t *codeword;      /* [bits] */
    float *llr, *extrinsic; /* [bits]. The LLR of one that is not sent stays 0, or as it is set */
    uintptr_t upcoming;     /* what follows the LLRs that were last combined: see core/prefetch.h */
} uwa_rate_matching;

/* Sent bit i is the codeword's number places[i]. */
uwa_status uwa_rate_matching_init(uwa_rate_matching *self, const uint32_t *places, size_t sent,
                                  size_t bits, uwa_pool *pool, uwa_error *error);

/* coded[sent] from `codeword`; `llr` from llr[sent]; and extrinsic[sent] from `extrinsic`. */
void uwa_rate_match(const uwa_rate_matching *self, uint8_t *coded);
void uwa_rate_combine(uwa_rate_matching *self, const float *llr);
void uwa_rate_spread(const uwa_rate_matching *self, const float *llr, float *extrinsic);

/* The transmissions of hybrid ARQ that the key `rv` lists; one of version 0 without it. */
typedef struct {
    size_t count;
    uint8_t versions[UWA_SPEC_MAX_LIST];
} uwa_versions;

#define UWA_RV_PARAM(standard)                                                                     \
    {                                                                                              \
        "rv", UWA_PARAM_LIST, -1e6, 1e6, NULL, NULL,                                               \
            standard " The redundancy version, 0 to 3. Several, as in 0/2, are sent one after "    \
                     "another and combined."                                                       \
    }

/* Each has n bits. */
uwa_status uwa_versions_read(uwa_versions *self, const uwa_spec *spec, size_t n, uwa_error *error);

#endif
