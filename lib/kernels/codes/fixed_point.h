/* From float LLRs of any scale to 8 bits. Every variant gives the same bits. */
#ifndef UWA_CODES_FIXED_POINT_H
#define UWA_CODES_FIXED_POINT_H

#include "core/dispatch.h"

#include <uwa/isa.h>

enum {
    /* A float's top 16 bits, without the sign, are about 128 (log2 |x| + 127): its "level". */
    UWA_LEVEL_OF_ONE = 127 * 128,
    UWA_LEVEL_ERASED = UWA_LEVEL_OF_ONE - 30 * 128,  /* below: nothing is known of the bit */
    UWA_LEVEL_CERTAIN = UWA_LEVEL_OF_ONE + 30 * 128, /* from here to infinity: the bit is known */
    UWA_LEVEL_INFINITE = 255 * 128,                  /* above: NaN */
    UWA_MAX_SURVEY = 1 << 16                         /* LLRs in one call of a kernel */
};

/* The magnitude of UWA_LEVEL_CERTAIN. */
#define UWA_LLR_HUGE 0x1p30f

/* How large some LLRs are. */
typedef struct {
    int64_t certain, ordinary; /* counts; the rest are erased */
    int64_t level_sum;         /* over the ordinary ones */
} uwa_llr_survey;

typedef struct {
    /* Adds llr[count] to the survey. */
    void (*survey)(const float *llr, size_t count, uwa_llr_survey *survey);
    /* fixed[count] = llr times gain, to the nearest of -127 to 127. */
    void (*quantize)(const float *llr, size_t count, float gain, int8_t *fixed);
} uwa_fixed_point_kernels;

extern const uwa_fixed_point_kernels UWA_VARIANTS(uwa_fixed_point);

void uwa_llr_survey_add(uwa_llr_survey *survey, uwa_isa isa, const float *llr, size_t count);

/* The same from about 512 of them, in runs that are spread evenly. */
void uwa_llr_survey_sample(uwa_llr_survey *survey, uwa_isa isa, const float *llr, size_t count);

/* The geometric mean of the ordinary magnitudes, which a few large ones do not sway; 1 if none. */
double uwa_llr_typical(const uwa_llr_survey *survey);

void uwa_llr_quantize(uwa_isa isa, const float *llr, size_t count, float gain, int8_t *fixed);

#endif
