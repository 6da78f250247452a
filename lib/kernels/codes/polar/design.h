/* Which of a polar code's sub-channels are the most reliable. */
#ifndef UWA_CODES_POLAR_DESIGN_H
#define UWA_CODES_POLAR_DESIGN_H

#include "codes/polar/code.h"

/*
 * Writes ranking[size], the best first: by the key `design`, or from the array `ranking`, which may
 * hold just the sub-channels that are used.
 */
uwa_status uwa_polar_rank(const uwa_polar_code *code, uwa_spec *spec, uint32_t *ranking,
                          uwa_pool *pool, uwa_error *error);

#endif
