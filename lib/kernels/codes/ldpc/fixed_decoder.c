/*
 * Takes float LLRs through the 8-bit kernels of minsum.c. The extrinsic LLR is
 *
 *   UWA_MINSUM_SCALE (posterior - channel) / gain,
 * and for sum-product the same without that factor.
 *
 * A frame's state is its gain, its bits' extrinsic values, and the checks' messages.
 */
#include "codes/ldpc/fixed_decoder.h"

#include "codes/fixed_point.h"
#include "core/maths.h"

#include <string.h>

enum { MAX_PAIRED_Z = 128 }; /* from which on one frame fills the vectors well enough */

static void prepare_pair(uwa_ldpc_fixed_decoder *self, uwa_ldpc_matrix matrix, uwa_pool *pool)
{
    const size_t length = self->settings.n + self->settings.shortened;
    matrix.circulants = uwa_pool_copy(pool, matrix.circulants, uwa_ldpc_circulant_count(&matrix),
                                      sizeof *matrix.circulants);
    if (pool->failed)
        return;
    matrix.z *= 2;
    for (size_t c = 0; c < uwa_ldpc_circulant_count(&matrix); c++)
        matrix.circulants[c].shift *= 2;
    self->pair_prepared = self->kernels->prepare(&matrix, pool, &self->pair_message_bytes);
    self->other_channel = UWA_NEW(pool, int8_t, length + UWA_MINSUM_SPARE);
    self->pair_posterior = UWA_NEW(pool, int8_t, 2 * length + UWA_MINSUM_SPARE);
    self->pair_messages = UWA_NEW(pool, int8_t, self->pair_message_bytes);
}

void uwa_ldpc_fixed_decoder_init(uwa_ldpc_fixed_decoder *self, const uwa_ldpc_settings *settings,
                                 const uwa_ldpc_matrix *matrix, const uint32_t *message_index,
                                 uwa_pool *pool)
{
    const size_t length = settings->n + settings->shortened;
    self->settings = *settings;
    self->message_index = message_index;
    self->kernels = UWA_DISPATCH(uwa_minsum, settings->isa);
    self->prepared = self->kernels->prepare(matrix, pool, &self->message_bytes);
    self->edges = uwa_ldpc_circulant_count(matrix) * matrix->z;
    self->state_size = sizeof(float) + length + self->message_bytes;
    self->channel = UWA_NEW(pool, int8_t, length + UWA_MINSUM_SPARE);
    self->posterior = UWA_NEW(pool, int8_t, length + UWA_MINSUM_SPARE);
    self->messages = UWA_NEW(pool, int8_t, self->message_bytes);
    /* A pair waits for its slower frame, which only the widest vectors make up for. */
    const bool gains =
        settings->isa == UWA_ISA_AVX512 || (settings->isa == UWA_ISA_AVX2 && !settings->stop_early);
    if (gains && matrix->z < MAX_PAIRED_Z)
        prepare_pair(self, *matrix, pool);
}

static void quantize(const uwa_ldpc_fixed_decoder *self, const float *llr, float gain)
{
    uwa_llr_quantize(self->settings.isa, llr, self->settings.k, gain, self->channel);
    memset(self->channel + self->settings.k, INT8_MAX, self->settings.shortened);
    uwa_llr_quantize(self->settings.isa, llr + self->settings.k,
                     self->settings.n - self->settings.k, gain,
                     self->channel + self->settings.k + self->settings.shortened);
}

/* sum = a + sign b, saturating */
static void combine(int8_t *restrict sum, const int8_t *a, int sign, const int8_t *b, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const int value = a[i] + sign * b[i];
        sum[i] = (int8_t)(value > INT8_MAX ? INT8_MAX : value < INT8_MIN ? INT8_MIN : value);
    }
}

static void restore_state(uwa_ldpc_fixed_decoder *self, const void *state)
{
    const size_t length = self->settings.n + self->settings.shortened;
    const int8_t *extrinsic = (const int8_t *)state + sizeof(float);
    combine(self->posterior, self->channel, +1, extrinsic, length);
    memcpy(self->messages, extrinsic + length, self->message_bytes);
}

static void save_state(const uwa_ldpc_fixed_decoder *self, float gain, void *state)
{
    const size_t length = self->settings.n + self->settings.shortened;
    int8_t *extrinsic = (int8_t *)state + sizeof gain;
    memcpy(state, &gain, sizeof gain);
    combine(extrinsic, self->posterior, -1, self->channel, length);
    memcpy(extrinsic + length, self->messages, self->message_bytes);
}

/* out = what the checks added to `count` bits from `first` on */
static void scale_back(const uwa_ldpc_fixed_decoder *self, size_t first, size_t count, float gain,
                       float *restrict out)
{
    const int8_t *posterior = self->posterior + first;
    const int8_t *channel = self->channel + first;
    const float step = (self->settings.sum_product ? 1 : UWA_MINSUM_SCALE) / gain;
    for (size_t i = 0; i < count; i++)
        out[i] = (float)(posterior[i] - channel[i]) * step;
}

static size_t place_of(const uwa_ldpc_fixed_decoder *self, size_t message_bit)
{
    return self->message_index ? self->message_index[message_bit] : message_bit;
}

static void write_soft_outputs(const uwa_ldpc_fixed_decoder *self, const uwa_decoding *frame,
                               float gain)
{
    for (size_t i = 0; frame->message_llr && i < self->settings.k; i++)
        frame->message_llr[i] = (float)self->posterior[place_of(self, i)] / gain;
    if (!frame->extrinsic)
        return;
    scale_back(self, 0, self->settings.k, gain, frame->extrinsic);
    scale_back(self, self->settings.k + self->settings.shortened,
               self->settings.n - self->settings.k, gain, frame->extrinsic + self->settings.k);
    for (size_t i = 0; frame->message_prior && i < self->settings.k; i++)
        frame->extrinsic[place_of(self, i)] +=
            uwa_saturate(frame->message_prior[i], INT8_MAX / gain);
}

static void decide(const int8_t *restrict posterior, size_t count, uint8_t *restrict bits)
{
    for (size_t i = 0; i < count; i++)
        bits[i] = posterior[i] < 0;
}

static void finish(uwa_ldpc_fixed_decoder *self, const uwa_decoding *frame, float gain,
                   unsigned iterations, bool is_valid)
{
    const size_t k = self->settings.k;
    const size_t first = place_of(self, 0);
    if (place_of(self, k - 1) == first + k - 1)
        decide(self->posterior + first, k, frame->message);
    else
        for (size_t i = 0; i < k; i++)
            frame->message[i] = self->posterior[place_of(self, i)] < 0;
    write_soft_outputs(self, frame, gain);
    *frame->reports = (uwa_report){.status = is_valid ? UWA_FRAME_VALID : UWA_FRAME_FAILED,
                                   .iterations = iterations,
                                   .work = iterations * self->edges};
}

void uwa_ldpc_fixed_decode(uwa_ldpc_fixed_decoder *self, const uwa_decoding *frame,
                           const float *llr, float gain)
{
    const uwa_ldpc_settings *settings = &self->settings;
    quantize(self, llr, gain);
    if (frame->resume)
        restore_state(self, frame->state);
    const uwa_minsum_job job = {frame->resume ? self->posterior : self->channel,
                                self->posterior,
                                self->messages,
                                !frame->resume,
                                settings->max_iterations,
                                settings->stop_early,
                                false,
                                1,
                                self->upcoming ? self->upcoming
                                               : (uintptr_t)(frame->llr + settings->n),
                                settings->sum_product};
    const uwa_minsum_outcome outcome = self->kernels->iterate(self->prepared, &job);
    if (frame->state)
        save_state(self, gain, frame->state);
    finish(self, frame, gain, outcome.iterations, outcome.valid);
}

static void interleave(const int8_t *restrict first, const int8_t *restrict second, size_t count,
                       int8_t *restrict both)
{
    for (size_t i = 0; i < count; i++) {
        both[2 * i] = first[i];
        both[2 * i + 1] = second[i];
    }
}

static void take_one(const int8_t *restrict both, size_t count, int8_t *restrict one)
{
    for (size_t i = 0; i < count; i++)
        one[i] = both[2 * i];
}

void uwa_ldpc_fixed_decode_pair(uwa_ldpc_fixed_decoder *self, const uwa_decoding frames[2],
                                const float gains[2])
{
    const uwa_ldpc_settings *settings = &self->settings;
    const size_t length = settings->n + settings->shortened;
    int8_t *const channels[2] = {self->channel, self->other_channel};
    for (size_t f = 0; f < 2; f++) {
        self->channel = channels[f];
        quantize(self, frames[f].llr, gains[f]);
    }
    interleave(channels[0], channels[1], length, self->pair_posterior);
    uwa_minsum_job job = {self->pair_posterior,
                          self->pair_posterior,
                          self->pair_messages,
                          true,
                          settings->max_iterations,
                          settings->stop_early,
                          true,
                          3,
                          (uintptr_t)(frames[1].llr + settings->n),
                          settings->sum_product};
    while (job.asked) {
        const uwa_minsum_outcome outcome = self->kernels->iterate(self->pair_prepared, &job);
        job.is_new = false;
        job.max_iterations -= outcome.iterations;
        const unsigned ended = job.max_iterations ? outcome.valid : job.asked;
        for (size_t f = 0; f < 2; f++)
            if (ended >> f & 1) {
                self->channel = channels[f];
                take_one(self->pair_posterior + f, length, self->posterior);
                finish(self, frames + f, gains[f], settings->max_iterations - job.max_iterations,
                       outcome.valid >> f & 1);
            }
        job.asked &= ~ended;
    }
    self->channel = channels[0];
}
