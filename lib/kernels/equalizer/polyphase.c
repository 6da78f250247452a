/*
 * Splits a burst into polyphase branches for the time-domain equalisers, and cancels the soft
 * symbols from them. Each sample phase of each hydrophone is a branch at the symbol rate, scaled so
 * that its noise has a power of 1:
 *
 *   residual[n] = sample[n] - sum of tap[j] mean[n - j]
 */
#include "equalizer/polyphase.h"

#include "core/maths.h"

#include <string.h>

void uwa_polyphase_init(uwa_polyphase *self, const uwa_geometry *shape, size_t margin, uwa_isa isa,
                        uwa_pool *pool)
{
    const size_t count = shape->hydrophones * shape->phases;
    const size_t max_taps = uwa_divide_up(shape->taps, shape->phases);
    const size_t periods = uwa_divide_up(shape->samples, shape->phases);
    *self = (uwa_polyphase){*shape,
                            count,
                            max_taps,
                            periods,
                            UWA_NEW(pool, size_t, shape->blocks),
                            UWA_NEW(pool, uwa_complex, shape->blocks * count * max_taps),
                            UWA_NEW(pool, uwa_complex, shape->blocks * count * periods),
                            margin,
                            UWA_NEW(pool, uwa_complex, count * (periods + 2 * margin)),
                            UWA_NEW(pool, uwa_complex, max_taps),
                            UWA_NEW(pool, uwa_complex, shape->symbols + 2 * max_taps),
                            uwa_fir_for(isa)};
}

void uwa_polyphase_load(uwa_polyphase *self, const uwa_burst *burst, const uwa_block *block)
{
    const size_t phases = self->shape.phases;
    const size_t taps = burst->response.taps;
    size_t span = 1;
    for (size_t b = 0; b < self->count; b++) {
        const size_t r = b / phases;
        const uwa_complex *response = block->response + r * taps;
        const uwa_complex *received = burst->samples[r] + block->first_sample;
        const float scale =
            sqrtf(uwa_noise_precision(burst->noise_power[r], uwa_energy(response, taps)));
        uwa_complex *own = self->taps + (block->index * self->count + b) * self->max_taps;
        uwa_complex *samples = self->samples + (block->index * self->count + b) * self->periods;
        for (size_t j = 0, tap = b % phases; j < self->max_taps; j++, tap += phases) {
            own[j] = tap < taps ? scale * response[tap] : 0;
            span = own[j] != 0 ? uwa_max(span, j + 1) : span;
        }
        for (size_t n = 0, m = b % phases; n < self->periods; n++, m += phases)
            samples[n] = m < self->shape.samples ? scale * uwa_sanitize_complex(received[m]) : 0;
    }
    self->spans[block->index] = span;
}

void uwa_polyphase_cancel(uwa_polyphase *self, size_t block, const uwa_complex *mean)
{
    const size_t symbols = self->shape.symbols;
    const size_t span = self->spans[block];
    const size_t count = self->shape.is_cyclic ? symbols : symbols + span - 1;
    for (size_t i = 0; i < span - 1; i++) {
        const size_t n = uwa_symbol_at(&self->shape, -1 - (ptrdiff_t)i);
        self->extended[span - 2 - i] = n < symbols ? mean[n] : 0;
        self->extended[span - 1 + symbols + i] = 0;
    }
    memcpy(self->extended + span - 1, mean, symbols * sizeof *mean);
    for (size_t b = 0; b < self->count; b++) {
        const uwa_complex *taps = uwa_branch_taps(self, block, b);
        uwa_complex *residual = uwa_branch_residual(self, b);
        memcpy(residual, self->samples + (block * self->count + b) * self->periods,
               self->periods * sizeof *residual);
        for (size_t j = 0; j < span; j++)
            self->reversed[j] = -taps[span - 1 - j];
        self->fir(self->reversed, span, self->extended, 1, count, residual);
        for (size_t i = 0; self->shape.is_cyclic && i < self->margin; i++) {
            residual[symbols + i] = residual[i];
            *(residual - 1 - i) = *(residual + symbols - 1 - i);
        }
    }
}

void uwa_polyphase_filter(const uwa_polyphase *self, const uwa_complex *filter, size_t length,
                          ptrdiff_t first, size_t count, uwa_complex *out)
{
    for (size_t b = 0; b < self->count; b++)
        self->fir(filter + b * length, length, uwa_branch_residual(self, b) + first, 1, count, out);
}
