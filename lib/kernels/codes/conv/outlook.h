/*
 * A* search's heuristic: a lower bound on what the rest of a frame will cost.
 *
 * Where the hard decisions over some steps are no path of the trellis, every path differs from them
 * there, and pays at least the least |LLR| among them. Such stretches that do not overlap add up.
 */
#ifndef UWA_CODES_CONV_OUTLOOK_H
#define UWA_CODES_CONV_OUTLOOK_H

#include "codes/conv/code.h"

/* outlook[steps + 1] from values[steps][width]. */
void uwa_conv_outlook(const uwa_conv_code *code, const float *values, size_t steps, float *outlook);

#endif
