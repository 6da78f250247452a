/* A complex FIR filter over a block. The variants agree to rounding. */
#ifndef UWA_DSP_FIR_H
#define UWA_DSP_FIR_H

#include "core/dispatch.h"

#include <uwa/types.h>

enum { UWA_FIR_BLOCK = 8 };

/* out[n] += the sum over j of taps[j] in[n + j stride], for n below count. With a stride above 1
 * it is a matrix times a vector. Taps of 0 cost little, and whole blocks of outputs the least. */
typedef void uwa_fir_kernel(const uwa_complex *taps, size_t length, const uwa_complex *in,
                            size_t stride, size_t count, uwa_complex *out);

uwa_fir_kernel UWA_VARIANTS(uwa_fir);
uwa_fir_kernel *uwa_fir_for(uwa_isa isa);

#endif
