#include "input.h"

#include <string.h>

void take_bytes(fuzz_input *input, void *bytes, size_t count)
{
    const size_t given = uwa_min(count, input->size);
    memset(bytes, 0, count);
    if (given == 0)
        return;
    memcpy(bytes, input->data, given);
    input->data += given;
    input->size -= given;
}

size_t take_below(fuzz_input *input, size_t count)
{
    size_t value = 0;
    for (size_t range = 1; range < count; range <<= 8) {
        uint8_t byte = 0;
        take_bytes(input, &byte, 1);
        value = value << 8 | byte;
    }
    return count ? value % count : 0;
}

float take_float(fuzz_input *input)
{
    static const float special[] = {0, 1, -1, NAN, INFINITY, -INFINITY, 3e38f, 1e19f, 1e-44f};
    if (take_below(input, 2) == 0)
        return TAKE_ONE(input, special);
    float value = 0;
    take_bytes(input, &value, sizeof value);
    return value;
}

void damage(fuzz_input *input, float *samples, size_t count)
{
    enum { SCALE, SET, ECHO, TONE, NOISE, SLIP, KINDS };
    uint32_t state = 1;
    for (size_t edits = take_below(input, 8); edits > 0 && count > 0; edits--) {
        const size_t kind = take_below(input, KINDS), first = take_below(input, count);
        const size_t most = take_below(input, 2) ? count - first : uwa_min(count - first, 4);
        const size_t end = first + most - take_below(input, most);
        const size_t lag = take_below(input, 8192);
        const float value =
            take_below(input, 2) ? take_float(input) : (float)take_below(input, 256) / 128;
        for (size_t i = first; i < end; i++) {
            state = state * 1664525 + 1013904223;
            samples[i] = kind == SCALE   ? samples[i] * value
                         : kind == SET   ? value
                         : kind == ECHO  ? samples[i] + value * samples[i - uwa_min(i, lag)]
                         : kind == TONE  ? samples[i] + value * sinf((float)(i * lag) / 2607)
                         : kind == NOISE ? samples[i] + value * ((float)state / 0x1p31f - 1)
                                         : samples[uwa_min(i + (i - first) / (lag + 1), count - 1)];
        }
    }
}

void *room_for(size_t count, size_t size)
{
    void *memory = calloc(uwa_max(count * size, 1), 1);
    REQUIRE(memory);
    return memory;
}
