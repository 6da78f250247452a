/* What a binary linear code can correct. */
#ifndef UWA_CODES_LINEAR_ANALYSIS_H
#define UWA_CODES_LINEAR_ANALYSIS_H

#include "codes/linear/syndromes.h"

/* The minimum distance by listing the codewords; 0 if they are too many. */
size_t uwa_distance_by_listing(const uwa_linear_code *code);

/* The same from a table; 0 if that would take too long. */
size_t uwa_distance_by_table(const uwa_syndrome_table *table);

/*
 * The longest b for which no two bursts of up to b bits share a syndrome, with up to 64 checks. In
 * a cyclic code, bursts wrap around. On failure it sets scratch->failed.
 */
size_t uwa_longest_burst(const uwa_linear_code *code, bool is_cyclic, uwa_pool *scratch);

#endif
