/* A fuzzer's bytes, read as choices. Past their end they are zeros. */
#ifndef UWA_FUZZ_INPUT_H
#define UWA_FUZZ_INPUT_H

#include "core/maths.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct {
    const uint8_t *data;
    size_t size;
} fuzz_input;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

void take_bytes(fuzz_input *input, void *bytes, size_t count);

/* From 0 to count - 1. */
size_t take_below(fuzz_input *input, size_t count);

/* Any bits: huge, tiny, infinite or not a number. */
float take_float(fuzz_input *input);

/* Does to samples[count] what the input says: scales, silences, echoes, tones and any values. */
void damage(fuzz_input *input, float *samples, size_t count);

/* Zeroed, and no longer than asked, so that the sanitizer sees an overrun. */
void *room_for(size_t count, size_t size);

#define TAKE_ONE(input, array) ((array)[take_below(input, UWA_COUNT_OF(array))])

#define REQUIRE(condition)                                                                         \
    ((condition)                                                                                   \
         ? (void)0                                                                                 \
         : ((void)fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition), abort()))

#endif
