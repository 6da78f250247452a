#include "modem/front_end.h"

#include "core/error.h"
#include "core/maths.h"
#include "core/oscillator.h"

#include <stdlib.h>
#include <uwa/resampler.h>

enum { CHUNK = 1024 };
static const double max_oversampling = 256;

struct uwa_front_end {
    bool is_real;
    size_t hydrophones;
    uint64_t position; /* input samples so far */
    uwa_oscillator oscillator;
    uwa_resampler *resamplers[UWA_MAX_HYDROPHONES];
    uwa_complex mixed[CHUNK];
};

double uwa_least_sample_rate(const uwa_front_end_config *config)
{
    const double top =
        config->signal == UWA_SIGNAL_PASSBAND ? 2 * config->carrier + config->band : 0;
    return fmax(top, config->output_rate);
}

uwa_status uwa_check_sample_rate(const uwa_front_end_config *config, uwa_error *error)
{
    const double least = uwa_least_sample_rate(config);
    const double most = max_oversampling * config->output_rate;
    if (config->sample_rate >= least && config->sample_rate <= most)
        return UWA_OK;
    return UWA_FAIL(
        error, UWA_ERROR_ARGUMENT,
        "a sample rate of %.10g Hz cannot serve this band: it must be from %.10g to %.10g Hz",
        config->sample_rate, least, most);
}

static uwa_status init(uwa_front_end *self, const uwa_front_end_config *config, uwa_error *error)
{
    if (config->hydrophones > UWA_MAX_HYDROPHONES)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "a receiver takes at most %d channels, not %zu",
                        UWA_MAX_HYDROPHONES, config->hydrophones);
    UWA_TRY(uwa_check_sample_rate(config, error));
    self->is_real = config->signal == UWA_SIGNAL_PASSBAND;
    self->hydrophones = uwa_max(config->hydrophones, 1);
    uwa_oscillator_init(&self->oscillator, -config->carrier / config->sample_rate);
    const uwa_resampler_config resampler = {.ratio = config->output_rate / config->sample_rate,
                                            .passband = config->band / 2 / config->sample_rate,
                                            .stopband = (config->output_rate - config->band / 2) /
                                                        config->sample_rate};
    for (size_t i = 0; i < self->hydrophones; i++)
        UWA_TRY(uwa_resampler_create(&self->resamplers[i], &resampler, error));
    return UWA_OK;
}

uwa_status uwa_front_end_create(uwa_front_end **front_end, const uwa_front_end_config *config,
                                uwa_error *error)
{
    uwa_front_end *self = calloc(1, sizeof *self);
    const uwa_status status = self ? init(self, config, error) : UWA_OUT_OF_MEMORY(error);
    if (status != UWA_OK)
        uwa_front_end_destroy(self);
    *front_end = status == UWA_OK ? self : NULL;
    return status;
}

void uwa_front_end_destroy(uwa_front_end *front_end)
{
    for (size_t i = 0; front_end && i < front_end->hydrophones; i++)
        uwa_resampler_destroy(front_end->resamplers[i]);
    free(front_end);
}

static const uwa_complex *mix_down(uwa_front_end *self, const void *stream, size_t first,
                                   size_t count)
{
    if (self->is_real) {
        for (size_t i = 0; i < count; i++)
            self->mixed[i] = 2 * uwa_sanitize(((const float *)stream)[first + i]);
        uwa_oscillator_mix(&self->oscillator, self->position, self->mixed, count);
    } else {
        for (size_t i = 0; i < count; i++)
            self->mixed[i] = uwa_sanitize_complex(((const uwa_complex *)stream)[first + i]);
    }
    return self->mixed;
}

size_t uwa_front_end_process(uwa_front_end *front_end, const void *const *in, size_t in_count,
                             size_t *consumed, uwa_complex *const *out, size_t room)
{
    size_t made = 0;
    for (*consumed = 0; *consumed < in_count && made < room;) {
        const size_t count = uwa_min(in_count - *consumed, CHUNK);
        size_t taken = 0;
        size_t written = 0;
        for (size_t i = 0; i < front_end->hydrophones; i++)
            written = uwa_resampler_process(
                front_end->resamplers[i], in ? mix_down(front_end, in[i], *consumed, count) : NULL,
                count, &taken, out[i] + made, room - made);
        front_end->position += taken;
        *consumed += taken;
        made += written;
    }
    return made;
}
