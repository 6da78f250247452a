/* The kernels behind uwa_random_add_gaussian(). */
#ifndef UWA_CORE_GAUSSIAN_H
#define UWA_CORE_GAUSSIAN_H

#include "core/dispatch.h"

#include <uwa/random.h>

/* Adds noise to values[blocks][UWA_GAUSSIAN_BLOCK], stepping each lane's generator twice a block.
 */
typedef void uwa_gaussian_kernel(uint32_t lanes[4][UWA_GAUSSIAN_LANES], float sigma, float *values,
                                 size_t blocks);

uwa_gaussian_kernel UWA_VARIANTS(uwa_gaussian);

#endif
