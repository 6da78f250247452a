/*
 * Between float LLRs and the 8-bit kernels.
 *
 * Each frame is scaled so that its typical LLR has a set size, and soft outputs are scaled back.
 * So the decoder works alike on true LLRs and on any multiple of them.
 *
 * A frame's state is its gain, its bits' extrinsic values, and the checks' messages.
 */
#include "codes/ldpc/decoder.h"

#include "core/maths.h"

#include <string.h>

/* Min-sum is too sure of itself on the frames that fail, which are those that get fed back. */
static const float extrinsic_trust = 0.8f;

static const uwa_minsum_kernels *kernels_for(uwa_isa isa)
{
#ifdef UWA_HAVE_AVX512
    if (isa == UWA_ISA_AVX512)
        return &uwa_minsum_avx512;
#endif
#ifdef UWA_HAVE_AVX2
    if (isa == UWA_ISA_AVX2)
        return &uwa_minsum_avx2;
#endif
    return &uwa_minsum_scalar;
}

uwa_isa uwa_ldpc_decoder_init(uwa_ldpc_decoder *self, const uwa_ldpc_matrix *matrix, uwa_isa isa,
                              uwa_pool *pool)
{
    const size_t length = self->n + self->shortened;
    self->kernels = kernels_for(isa);
    self->prepared = self->kernels->prepare(matrix, pool, &self->message_bytes);
    self->edges = uwa_ldpc_circulant_count(matrix) * matrix->z;
    self->state_size = sizeof(float) + length + self->message_bytes;
    self->combined = UWA_NEW(pool, float, self->n);
    self->channel = UWA_NEW(pool, int8_t, length);
    self->posterior = UWA_NEW(pool, int8_t, length);
    self->messages = UWA_NEW(pool, int8_t, self->message_bytes);
    return self->kernels->isa;
}

/*
 * Simulation puts the best gain for true LLRs at 4.7 up to rate R = 1/2, falling to 3.4 at 5/6.
 * Where the code starts to work, the geometric mean of |LLR| is then 4.5 + 24 R^2 steps, and LLRs
 * of unknown scale are brought to that. Known and erased bits change the rate in effect.
 */
static float choose_gain(const uwa_ldpc_decoder *self, const float *llr, bool calibrated)
{
    uwa_llr_survey survey = {0};
    self->kernels->survey(llr, self->n, &survey);
    if (survey.ordinary == 0)
        return 1.0f;
    const double unknown = fmax((double)self->k - survey.certain, 0);
    const double rate = fmin(unknown / survey.ordinary, 1);
    const double mean_level = (double)survey.level_sum / survey.ordinary;
    const double level_bias = 0.061; /* the mean of log2 |x| less its level, in octaves */
    const double typical = exp2((mean_level - UWA_LEVEL_OF_ONE) / 128 + level_bias);
    const double gain = (4.5 + 24 * rate * rate) / typical;
    return (float)(calibrated ? fmin(gain, 4.7 - 4 * fmax(rate - 0.5, 0)) : gain);
}

static const float *add_priors(uwa_ldpc_decoder *self, const uwa_decoding *frame)
{
    if (!frame->message_prior)
        return frame->llr;
    memcpy(self->combined, frame->llr, self->n * sizeof(float));
    for (size_t i = 0; i < self->k; i++)
        self->combined[i] =
            uwa_saturate(frame->llr[i], INFINITY) + uwa_saturate(frame->message_prior[i], INFINITY);
    return self->combined;
}

static void quantize(const uwa_ldpc_decoder *self, const float *llr, float gain)
{
    self->kernels->quantize(llr, self->k, gain, self->channel);
    memset(self->channel + self->k, INT8_MAX, self->shortened);
    self->kernels->quantize(llr + self->k, self->n - self->k, gain,
                            self->channel + self->k + self->shortened);
}

/* sum = a + sign b, saturating */
static void combine(int8_t *restrict sum, const int8_t *a, int sign, const int8_t *b, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const int value = a[i] + sign * b[i];
        sum[i] = (int8_t)(value > INT8_MAX ? INT8_MAX : value < INT8_MIN ? INT8_MIN : value);
    }
}

/* Sets up the posteriors and messages, and returns the gain. */
static float begin(uwa_ldpc_decoder *self, const uwa_decoding *frame)
{
    const size_t length = self->n + self->shortened;
    const float *llr = add_priors(self, frame);
    float gain = 0;
    if (frame->resume) {
        const int8_t *extrinsic = (const int8_t *)frame->state + sizeof gain;
        memcpy(&gain, frame->state, sizeof gain);
        quantize(self, llr, gain);
        combine(self->posterior, self->channel, +1, extrinsic, length);
        memcpy(self->messages, extrinsic + length, self->message_bytes);
    } else {
        gain = choose_gain(self, llr, frame->calibrated);
        quantize(self, llr, gain);
        memcpy(self->posterior, self->channel, length);
        memset(self->messages, 0, self->message_bytes);
    }
    return gain;
}

static void save_state(const uwa_ldpc_decoder *self, float gain, void *state)
{
    const size_t length = self->n + self->shortened;
    int8_t *extrinsic = (int8_t *)state + sizeof gain;
    memcpy(state, &gain, sizeof gain);
    combine(extrinsic, self->posterior, -1, self->channel, length);
    memcpy(extrinsic + length, self->messages, self->message_bytes);
}

/* out = what the checks added to `count` bits from `first` on */
static void scale_back(const uwa_ldpc_decoder *self, size_t first, size_t count, float gain,
                       float *restrict out)
{
    const int8_t *posterior = self->posterior + first;
    const int8_t *channel = self->channel + first;
    const float step = extrinsic_trust / gain;
    for (size_t i = 0; i < count; i++)
        out[i] = (float)(posterior[i] - channel[i]) * step;
}

static void write_soft_outputs(const uwa_ldpc_decoder *self, const uwa_decoding *frame, float gain)
{
    for (size_t i = 0; frame->message_llr && i < self->k; i++)
        frame->message_llr[i] = (float)self->posterior[i] / gain;
    if (!frame->extrinsic)
        return;
    scale_back(self, 0, self->k, gain, frame->extrinsic);
    scale_back(self, self->k + self->shortened, self->n - self->k, gain,
               frame->extrinsic + self->k);
    for (size_t i = 0; frame->message_prior && i < self->k; i++)
        frame->extrinsic[i] += uwa_saturate(frame->message_prior[i], INT8_MAX / gain);
}

static void decide(const int8_t *restrict posterior, size_t count, uint8_t *restrict bits)
{
    for (size_t i = 0; i < count; i++)
        bits[i] = posterior[i] < 0;
}

void uwa_ldpc_decode_frame(uwa_ldpc_decoder *self, const uwa_decoding *frame)
{
    const float gain = begin(self, frame);
    const uwa_minsum_outcome outcome = self->kernels->iterate(
        self->prepared, self->posterior, self->messages, self->max_iterations, self->stop_early);
    decide(self->posterior, self->k, frame->message);
    write_soft_outputs(self, frame, gain);
    if (frame->state)
        save_state(self, gain, frame->state);
    *frame->reports = (uwa_report){outcome.valid ? UWA_FRAME_VALID : UWA_FRAME_FAILED,
                                   outcome.iterations, outcome.iterations * self->edges};
}
