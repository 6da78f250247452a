/* A bit that is not sent is decoded from an LLR of 0, and one that is repeated from the sum of its
 * LLRs. */
#include "codes/rate_matching.h"

#include "core/error.h"
#include "core/maths.h"

#include <string.h>

uwa_status uwa_rate_matching_init(uwa_rate_matching *self, const uint32_t *places, size_t sent,
                                  size_t bits, uwa_pool *pool, uwa_error *error)
{
    size_t runs = 1;
    for (size_t i = 1; i < sent; i++)
        runs += places[i] != places[i - 1] + 1;
    *self = (uwa_rate_matching){.bits = bits,
                                .sent = sent,
                                .runs = UWA_NEW(pool, uwa_bit_run, runs),
                                .codeword = UWA_NEW(pool, uint8_t, bits),
                                .llr = UWA_NEW(pool, float, bits),
                                .extrinsic = UWA_NEW(pool, float, bits)};
    if (pool->failed)
        return UWA_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < sent; i++) {
        if (i == 0 || places[i] != places[i - 1] + 1)
            self->runs[self->run_count++].place = places[i];
        self->runs[self->run_count - 1].count++;
        self->distinct += self->llr[places[i]]++ == 0; /* which each frame overwrites */
    }
    return UWA_OK;
}

void uwa_rate_match(const uwa_rate_matching *self, uint8_t *coded)
{
    for (const uwa_bit_run *run = self->runs; run < self->runs + self->run_count;
         coded += run++->count)
        memcpy(coded, self->codeword + run->place, run->count);
}

void uwa_rate_combine(uwa_rate_matching *self, const float *llr)
{
    const bool repeats = self->distinct < self->sent;
    self->upcoming = (uintptr_t)(llr + self->sent);
    if (repeats)
        memset(self->llr, 0, self->bits * sizeof(float));
    for (const uwa_bit_run *run = self->runs; run < self->runs + self->run_count;
         llr += run++->count) {
        float *sum = self->llr + run->place;
        if (!repeats)
            memcpy(sum, llr, run->count * sizeof(float));
        for (size_t i = 0; repeats && i < run->count; i++)
            sum[i] += uwa_saturate(llr[i], UWA_LLR_HUGE);
    }
}

/* A repeated bit's extrinsic LLR holds its other copies. */
void uwa_rate_spread(const uwa_rate_matching *self, const float *llr, float *extrinsic)
{
    const bool repeats = self->distinct < self->sent;
    for (const uwa_bit_run *run = self->runs; run < self->runs + self->run_count; run++)
        for (size_t place = run->place; place < run->place + run->count; place++, llr++)
            *extrinsic++ = self->extrinsic[place] +
                           (repeats ? self->llr[place] - uwa_saturate(*llr, UWA_LLR_HUGE) : 0);
}

uwa_status uwa_versions_read(uwa_versions *self, const uwa_spec *spec, size_t n, uwa_error *error)
{
    const size_t max_bits = 1 << 22;
    const uwa_value *given = uwa_spec_value(spec, "rv");
    *self = (uwa_versions){.count = uwa_max(given->count, 1)};
    for (size_t t = 0; t < given->count; t++) {
        self->versions[t] = (uint8_t)fmin(fmax(round(given->list[t]), 0), 3);
        if (self->versions[t] != given->list[t])
            return UWA_FAIL(error, UWA_ERROR_SPEC, "%s: there is no rv=%g; the nearest is %d",
                            spec->family->name, given->list[t], self->versions[t]);
    }
    return n * self->count <= max_bits
               ? UWA_OK
               : UWA_FAIL(error, UWA_ERROR_SPEC,
                          "%s: all transmissions together have at most %zu bits: lower n",
                          spec->family->name, max_bits);
}
