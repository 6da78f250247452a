/* The direct form, with the taps in the order of the samples that they meet. */
#include "dsp/fir.h"

void uwa_fir_scalar(const uwa_complex *taps, size_t length, const uwa_complex *in, size_t stride,
                    size_t count, uwa_complex *out)
{
    for (size_t j = 0; j < length; j++)
        for (size_t n = 0; taps[j] != 0 && n < count; n++)
            out[n] += taps[j] * in[n + j * stride];
}

uwa_fir_kernel *uwa_fir_for(uwa_isa isa)
{
    return UWA_DISPATCH(uwa_fir, isa);
}
