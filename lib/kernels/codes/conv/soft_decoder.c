/* The decoders with soft output, as decoders of whole frames. */
#include "codes/conv/bcjr.h"
#include "codes/conv/decoder.h"
#include "core/error.h"

typedef struct {
    uwa_bcjr bcjr;
    float *values, *extrinsic, *message_llr;
} soft_decoder;

static uwa_status init(void *object, const uwa_conv_setup *setup, uwa_error *error)
{
    soft_decoder *self = object;
    UWA_TRY(uwa_conv_check_trellis(setup, 8 * sizeof(double), error));
    uwa_bcjr_init(&self->bcjr, setup->code, (uwa_bcjr_rule)setup->variant, setup->steps,
                  setup->pool);
    self->values = UWA_NEW(setup->pool, float, setup->steps * setup->code->width);
    self->extrinsic = UWA_NEW(setup->pool, float, setup->steps * setup->code->width);
    self->message_llr = UWA_NEW(setup->pool, float, setup->steps);
    setup->info->capabilities |= UWA_CODEC_SOFT_OUTPUT | UWA_CODEC_MESSAGE_PRIOR;
    return UWA_OK;
}

static void decode(void *object, const uwa_decoding *frame)
{
    soft_decoder *self = object;
    const uwa_conv_code *code = self->bcjr.code;
    const size_t steps = frame->k + code->tail;
    const uwa_soft_frame soft = {frame->k, self->values, frame->message_prior,
                                 frame->message_llr ? frame->message_llr : self->message_llr,
                                 frame->extrinsic ? self->extrinsic : NULL};
    uwa_conv_spread(code, frame->llr, steps, self->values);
    *frame->reports = (uwa_report){UWA_FRAME_UNCHECKED, 1, uwa_bcjr_run(&self->bcjr, &soft)};
    for (size_t t = 0; t < frame->k; t++)
        frame->message[t] = soft.message_llr[t] < 0;
    if (frame->extrinsic)
        uwa_conv_gather(code, self->extrinsic, steps, frame->extrinsic);
}

const uwa_conv_decoder uwa_conv_bcjr = {sizeof(soft_decoder), init, decode, UWA_BCJR_PROBABILITIES};
const uwa_conv_decoder uwa_conv_logmap = {sizeof(soft_decoder), init, decode, UWA_BCJR_LOG};
const uwa_conv_decoder uwa_conv_maxlog = {sizeof(soft_decoder), init, decode, UWA_BCJR_MAX_LOG};
