/* The mutual information between bits and their LLRs. */
#ifndef UWA_SIM_INFORMATION_H
#define UWA_SIM_INFORMATION_H

#include <uwa/random.h>

enum { UWA_INFORMATION_BINS = 3 * 256 /* for each of a float's exponents */ };

/* It starts as zeros. */
typedef struct {
    uint64_t counts[UWA_INFORMATION_BINS][2]; /* by magnitude: right and wrong */
    uint64_t total;
} uwa_information;

void uwa_information_add(uwa_information *self, const uint8_t *bits, const float *llr,
                         size_t count);
double uwa_information_get(const uwa_information *self);

/* True, Gaussian llr[count] that hold so much information about each bit. */
void uwa_draw_priors(uwa_random *random, double information, const uint8_t *bits, size_t count,
                     float *llr);

#endif
