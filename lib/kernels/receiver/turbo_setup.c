/* Builds a turbo loop: checks that the frame, the code, the equaliser and the estimator fit. */
#include "core/error.h"
#include "core/maths.h"
#include "estimation/estimator.h"
#include "receiver/turbo_state.h"
#include "sync/doppler.h"

uwa_status uwa_turbo_check_prefix(const uwa_turbo_loop *self, size_t taps, uwa_error *error)
{
    const size_t needed = taps ? (taps - 1) / self->shape.samples_per_symbol : 0;
    if (self->frame->guard != UWA_GUARD_CYCLIC || needed <= self->frame->prefix)
        return UWA_OK;
    return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                    "the channel outlasts the prefix of %zu symbols: set prefix=%zu or more",
                    self->frame->prefix, needed);
}

static uwa_status check_frame_keys(const uwa_equalizer_info *equalizer,
                                   const uwa_framing_info *frame, uwa_error *error)
{
    if ((equalizer->block < 0 || (size_t)equalizer->block == frame->block) &&
        (equalizer->prefix < 0 || (size_t)equalizer->prefix == frame->prefix) &&
        (equalizer->training < 0 || (size_t)equalizer->training == frame->training) &&
        (equalizer->interleave || !frame->interleaved))
        return UWA_OK;
    return UWA_FAIL(
        error, UWA_ERROR_SPEC,
        "the framing sets block, prefix, training and interleave here: leave them out of %s",
        equalizer->spec);
}

static uwa_status create_equalizer(uwa_turbo_loop *self, const uwa_turbo_config *config,
                                   uwa_error *error)
{
    const uwa_framing_info *frame = self->frame;
    const bool cyclic = frame->guard == UWA_GUARD_CYCLIC;
    const size_t per_symbol = uwa_max(config->samples_per_symbol, 1);
    self->shape =
        (uwa_burst_shape){.symbols = cyclic ? frame->blocks * frame->block : frame->symbols,
                          .block = cyclic ? frame->block : 0,
                          .taps = config->taps ? config->taps : per_symbol * (frame->prefix + 1),
                          .samples_per_symbol = per_symbol,
                          .hydrophones = uwa_max(config->hydrophones, 1),
                          .transmitters = frame->transmitters,
                          .segments = cyclic ? 1 : config->segments,
                          .bits = config->taps ? frame->constellation.bits : 0};
    UWA_TRY(uwa_turbo_check_prefix(self, self->shape.taps, error));
    UWA_TRY(uwa_equalizer_create(&self->equalizer, config->equalizer, &self->shape,
                                 config->equalizer_options, error));

    const uwa_equalizer_info *equalizer = uwa_equalizer_get_info(self->equalizer);
    UWA_TRY(check_frame_keys(equalizer, frame, error));
    self->info = (uwa_turbo_info){.equalizer = equalizer->spec,
                                  .samples = cyclic ? per_symbol * frame->symbols
                                                    : uwa_burst_samples(&self->shape),
                                  .taps = self->shape.taps,
                                  .passes = equalizer->passes,
                                  .needs_no_channel = config->observe || equalizer->can_adapt};
    return UWA_OK;
}

static uwa_status create_estimator(uwa_turbo_loop *self, const uwa_turbo_config *config,
                                   const char *spec, uwa_error *error)
{
    const uwa_framing_info *frame = self->frame;
    const size_t needed = uwa_divide_up(self->shape.taps, self->shape.samples_per_symbol);
    const bool cyclic = frame->guard == UWA_GUARD_CYCLIC;
    size_t known = 0;
    for (size_t n = cyclic && frame->training ? frame->prefix : 0; n < frame->symbols; n++)
        known += frame->known_values[n] != 0;
    if (known < needed || frame->transmitters > 1)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "to estimate a channel of %zu symbols from one transmitter, set "
                        "training=%zu or more (%zu symbols are known)",
                        needed, needed, known);
    uint8_t *in_prefix = UWA_NEW(&self->pool, uint8_t, frame->symbols);
    if (self->pool.failed)
        return UWA_OUT_OF_MEMORY(error);
    memset(in_prefix, 1, frame->prefix);
    for (size_t b = 1; b <= frame->blocks; b++)
        memset(in_prefix + frame->symbols - b * (frame->prefix + frame->block), 1, frame->prefix);
    const uwa_estimator_config estimator = {
        .symbols = frame->symbols,
        .taps = self->shape.taps,
        .samples_per_symbol = self->shape.samples_per_symbol,
        .hydrophones = self->shape.hydrophones,
        .pulse = config->pulse,
        .pulse_length = config->pulse_length,
        .in_prefix = cyclic ? in_prefix : NULL,
        .spec = spec,
        .frame = frame,
        .options = config->estimator_options,
        .segments = cyclic ? frame->blocks : config->segments,
        .lead = cyclic ? frame->symbols - frame->blocks * (frame->prefix + frame->block) : 0};
    UWA_TRY(uwa_estimator_create(&self->info.estimator, &estimator, error));
    self->info.needs_no_channel = true;
    self->refines |= uwa_estimator_get_info(self->info.estimator)->uses_soft_symbols;
    return UWA_OK;
}

/* With a carrier, an estimator that compensates no motion needs the tracker whatever the pilots. */
static uwa_status create_tracker(uwa_turbo_loop *self, const uwa_turbo_config *config,
                                 uwa_error *error)
{
    uwa_doppler *doppler = uwa_estimator_doppler(self->info.estimator);
    if (!self->refines || !uwa_tracker_can_start(self->frame) ||
        !(uwa_tracker_is_needed(self->frame) || (config->carrier > 0 && !doppler)))
        return UWA_OK;
    uwa_tracker_config tracker = {.frame = self->frame,
                                  .samples = self->info.samples,
                                  .taps = self->shape.taps,
                                  .samples_per_symbol = self->shape.samples_per_symbol,
                                  .hydrophones = self->shape.hydrophones,
                                  .pulse = config->pulse,
                                  .pulse_length = config->pulse_length,
                                  .carrier = config->carrier};
    if (doppler) {
        tracker.carrier = UWA_SAMPLES_PER_SYMBOL / (2 * M_PI * doppler->loop.samples_per_radian);
        doppler->is_acquired = true;
    }
    const size_t segments = self->shape.block ? self->frame->blocks : uwa_max(config->segments, 1);
    if (tracker.carrier == 0)
        self->turned =
            UWA_NEW(&self->pool, uwa_complex, segments * tracker.hydrophones * tracker.taps);
    self->decision_mean = UWA_NEW(&self->pool, uwa_complex, self->frame->data_symbols);
    self->decision_variance = UWA_NEW(&self->pool, float, self->frame->data_symbols);
    self->info.tracks = true;
    return uwa_tracker_create(&self->tracker, &tracker, error);
}

/* Without soft output there is one pass, unless the loop can feed on its own decisions. */
static uwa_status create_decoder(uwa_turbo_loop *self, const uwa_turbo_config *config,
                                 uwa_error *error)
{
    const uwa_equalizer_info *equalizer = uwa_equalizer_get_info(self->equalizer);
    const uwa_codec_info *code = self->codec ? uwa_codec_get_info(self->codec) : NULL;
    const bool decides = config->tracks && self->refines;
    if (code && !(code->capabilities & UWA_CODEC_SOFT_OUTPUT) && !decides) {
        /* A caller that tracks may keep a second loop, of the same equaliser, for known channels.
         */
        const bool is_told = config->tracks && !self->info.estimator;
        if (equalizer->passes_chosen && equalizer->passes > 1 && !is_told)
            return UWA_FAIL(error, UWA_ERROR_UNSUPPORTED,
                            "%s has no soft output to feed back, so %s needs iters=1. Or choose a "
                            "decoder that has, such as bcjr",
                            code->spec, equalizer->spec);
        self->info.passes = 1;
    }
    const uwa_frame_decoder_config decoder = {.codec = config->codec,
                                              .framing = config->framing,
                                              .passes = self->info.passes,
                                              .quantize = config->quantize,
                                              .accept = config->accept,
                                              .context = config->context,
                                              .needs_check = decides};
    UWA_TRY(uwa_frame_decoder_init(&self->decoder, &decoder, &self->pool, error));
    if (!self->codec && config->decode)
        self->own_extrinsic = UWA_NEW(&self->pool, float, self->decoder.coded_bits);
    return UWA_OK;
}

static void keep_passes(uwa_turbo_loop *self)
{
    const size_t hydrophones = self->shape.hydrophones;
    const uwa_history_shape shape = {
        .passes = self->info.passes,
        .symbols = self->frame->data_symbols,
        .message_bits =
            self->codec ? self->frame->codewords * uwa_codec_get_info(self->codec)->k : 0,
        .phases = hydrophones * self->info.phase_points};
    uwa_pass_history_init(&self->history, &shape, &self->pool);
    if (uwa_equalizer_get_info(self->equalizer)->can_adapt)
        self->loop_phase = UWA_NEW(&self->pool, float, (hydrophones * self->shape.symbols));
}

static void allocate(uwa_turbo_loop *self)
{
    uwa_pool *pool = &self->pool;
    const uwa_framing_info *frame = self->frame;
    self->samples = UWA_NEW(pool, uwa_complex *, self->shape.hydrophones);
    for (size_t r = 0; self->samples && self->shape.block && r < self->shape.hydrophones; r++)
        self->samples[r] = UWA_NEW(pool, uwa_complex, uwa_burst_samples(&self->shape));
    self->training = UWA_NEW(pool, const uwa_complex *, self->shape.hydrophones);
    if (self->info.estimator || self->observe) {
        self->mean = UWA_NEW(pool, uwa_complex, frame->symbols);
        self->variance = UWA_NEW(pool, float, frame->symbols);
    }
    self->known = UWA_NEW(pool, uint8_t, self->shape.symbols);
    self->known_values = UWA_NEW(pool, uwa_complex, self->shape.symbols);
    self->blanking_weight = UWA_NEW(pool, float, self->shape.block ? self->shape.symbols : 0);
    self->symbols = UWA_NEW(pool, uwa_complex, frame->data_symbols);
    self->soft_symbols = UWA_NEW(pool, uwa_complex, frame->data_symbols);
}

static uwa_status init(uwa_turbo_loop *self, const uwa_turbo_config *config, uwa_error *error)
{
    self->codec = config->codec;
    self->refines = config->observe != NULL;
    self->watch = config->watch;
    self->observe = config->observe;
    self->gives_up = config->gives_up;
    self->decode = config->decode;
    self->context = config->context;
    self->framing = config->framing;
    self->frame = uwa_framing_get_info(config->framing);
    if (!(config->carrier >= 0 && isfinite(config->carrier)))
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "the carrier must be over 0, not %g",
                        config->carrier);
    if (self->observe && self->frame->guard == UWA_GUARD_CYCLIC)
        return UWA_FAIL(error, UWA_ERROR_UNSUPPORTED, "observe takes a frame with no cyclic guard");
    UWA_TRY(create_equalizer(self, config, error));
    uwa_estimation estimation = config->estimate;
    if (config->estimator)
        UWA_TRY(uwa_estimation_named(config->estimator, &estimation, error));
    const uwa_family *family =
        uwa_family_at(UWA_KIND_ESTIMATOR, (size_t)estimation - UWA_ESTIMATE_LS);
    if (family)
        UWA_TRY(create_estimator(self, config, config->estimator ? config->estimator : family->name,
                                 error));
    if (config->tracks && self->info.estimator && !self->observe)
        UWA_TRY(create_tracker(self, config, error));
    UWA_TRY(create_decoder(self, config, error));
    allocate(self);
    self->info.phase_points = uwa_divide_up(self->frame->symbols, UWA_PHASE_INTERVAL);
    if (config->keeps_passes)
        keep_passes(self);
    if (self->pool.failed)
        return UWA_OUT_OF_MEMORY(error);
    if (self->shape.block) {
        cut_burst(self, self->frame->known, sizeof *self->known, self->known);
        cut_burst(self, self->frame->known_values, sizeof *self->known_values, self->known_values);
    }
    return UWA_OK;
}

uwa_status uwa_turbo_loop_create(uwa_turbo_loop **loop, const uwa_turbo_config *config,
                                 uwa_error *error)
{
    uwa_turbo_loop *self = uwa_allocate(sizeof *self);
    const uwa_status status = self ? init(self, config, error) : UWA_OUT_OF_MEMORY(error);
    if (status != UWA_OK)
        uwa_turbo_loop_destroy(self);
    *loop = status == UWA_OK ? self : NULL;
    return status;
}

void uwa_turbo_loop_destroy(uwa_turbo_loop *loop)
{
    if (!loop)
        return;
    uwa_equalizer_destroy(loop->equalizer);
    uwa_estimator_destroy(loop->info.estimator);
    uwa_tracker_destroy(loop->tracker);
    uwa_pool_release(&loop->pool);
    uwa_free(loop);
}

const uwa_turbo_info *uwa_turbo_loop_get_info(const uwa_turbo_loop *loop)
{
    return &loop->info;
}
