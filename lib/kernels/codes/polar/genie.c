#include "codes/polar/genie.h"

static void survey(float *llr, float *spare, size_t size, float *sums)
{
    for (size_t i = 0; i < size; i++)
        llr[i] = expf(-llr[i]);
    uwa_genie_polarize(llr, spare, size, sums);
}

const uwa_genie_kernels uwa_genie_scalar = {survey};
