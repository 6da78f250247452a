#include "channel/channel.h"

#include "core/error.h"
#include "core/maths.h"

#include <stdlib.h>
#include <uwa/random.h>

enum { MAX_STREAMS = 64 };
static const double max_sample_rate = 1e8;
static const double max_noise_power = 1e20;

struct uwa_channel {
    uwa_pool pool;
    const uwa_channel_model *model;
    void *self;
    uwa_channel_config config;
    uwa_channel_info info;
    double noise_power;
    uwa_random *noise; /* [receivers] */
};

static uwa_status check_config(const uwa_channel_config *config, uwa_error *error)
{
    if ((unsigned)config->signal > UWA_SIGNAL_PASSBAND)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "a signal is symbols, baseband or passband");
    if (config->transmitters > MAX_STREAMS || config->receivers > MAX_STREAMS)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "a channel has at most %d inputs and outputs",
                        MAX_STREAMS);
    if (config->signal != UWA_SIGNAL_SYMBOLS &&
        !(config->sample_rate >= 1 && config->sample_rate <= max_sample_rate))
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "a channel on a waveform needs a sample rate from 1 to %g Hz, not %g",
                        max_sample_rate, config->sample_rate);
    if (!(config->carrier >= 0 && isfinite(config->carrier)))
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "the carrier must be 0 Hz or more, not %g",
                        config->carrier);
    return UWA_OK;
}

static uwa_status init(uwa_channel *channel, const uwa_channel_family *family, uwa_spec *spec,
                       const uwa_channel_config *config, uwa_error *error)
{
    if (config)
        channel->config = *config;
    UWA_TRY(check_config(&channel->config, error));
    channel->config.transmitters = uwa_max(channel->config.transmitters, 1);
    channel->config.receivers = uwa_max(channel->config.receivers, 1);
    channel->model = family->model;
    channel->self = uwa_pool_alloc(&channel->pool, 1, family->model->size);
    if (!channel->self)
        return UWA_OUT_OF_MEMORY(error);

    const uwa_channel_setup setup = {spec, &channel->config, &channel->pool, &channel->info,
                                     family->preset};
    UWA_TRY(family->init(channel->self, &setup, error));
    channel->info.spec = uwa_spec_print(spec, &channel->pool);
    channel->noise = UWA_NEW(&channel->pool, uwa_random, channel->info.receivers);
    if (channel->pool.failed)
        return UWA_OUT_OF_MEMORY(error);
    uwa_channel_reset(channel, 0, 0);
    return UWA_OK;
}

uwa_status uwa_channel_open(uwa_channel **channel, const uwa_channel_family *family, uwa_spec *spec,
                            const uwa_channel_config *config, uwa_error *error)
{
    uwa_channel *self = calloc(1, sizeof *self);
    const uwa_status status =
        self ? init(self, family, spec, config, error) : UWA_OUT_OF_MEMORY(error);
    if (status != UWA_OK)
        uwa_channel_destroy(self);
    *channel = status == UWA_OK ? self : NULL;
    return status;
}

void uwa_channel_destroy(uwa_channel *channel)
{
    if (channel)
        uwa_pool_release(&channel->pool);
    free(channel);
}

const uwa_channel_info *uwa_channel_get_info(const uwa_channel *channel)
{
    return &channel->info;
}

void uwa_channel_reset(uwa_channel *channel, uint64_t seed, uint64_t index)
{
    /* Seeds drawn from the pair keep the noise apart from what a caller draws with that pair. */
    uwa_random seeds;
    uwa_random_seed(&seeds, seed, index);
    channel->model->reset(channel->self, uwa_random_next(&seeds), index);
    for (size_t r = 0; r < channel->info.receivers; r++)
        uwa_random_seed(&channel->noise[r], uwa_random_next(&seeds), index);
}

uwa_status uwa_channel_set_noise_power(uwa_channel *channel, double power, uwa_error *error)
{
    if (!(power >= 0 && power <= max_noise_power))
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "the noise power must be from 0 to %g, not %g",
                        max_noise_power, power);
    channel->noise_power = power;
    return UWA_OK;
}

double uwa_channel_get_noise_power(const uwa_channel *channel)
{
    return channel->noise_power;
}

uwa_status uwa_channel_set_snr(uwa_channel *channel, double snr_db, double signal_power,
                               double band, uwa_error *error)
{
    const uwa_channel_config *config = &channel->config;
    if (!(snr_db >= -100))
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "the SNR must be -100 dB or more, not %g",
                        snr_db);
    if (!(signal_power > 0 && isfinite(signal_power)))
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "an SNR needs a signal power above 0, not %g",
                        signal_power);
    double share_in_band = 1.0;
    if (config->signal != UWA_SIGNAL_SYMBOLS && band != 0) {
        const double whole = config->sample_rate / (config->signal == UWA_SIGNAL_PASSBAND ? 2 : 1);
        if (!(band > 0 && band <= whole))
            return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                            "the band must be from 0 to the %g Hz that the samples hold, not %g",
                            whole, band);
        share_in_band = band / whole;
    }
    return uwa_channel_set_noise_power(channel,
                                       signal_power * pow(10, -snr_db / 10) / share_in_band, error);
}

static size_t add_noise(uwa_channel *channel, void *const *out, size_t count)
{
    const size_t parts = uwa_signal_item_size(channel->config.signal) / sizeof(float);
    const float sigma = (float)sqrt(channel->noise_power / (double)parts);
    for (size_t r = 0; sigma > 0 && r < channel->info.receivers; r++)
        uwa_random_add_gaussian(&channel->noise[r], sigma, out[r], count * parts);
    return count;
}

size_t uwa_channel_process(uwa_channel *channel, const void *const *in, size_t in_count,
                           size_t *consumed, void *const *out, size_t room)
{
    return add_noise(channel, out,
                     channel->model->process(channel->self, in, in_count, consumed, out, room));
}

size_t uwa_channel_flush(uwa_channel *channel, void *const *out, size_t room)
{
    return add_noise(channel, out, channel->model->flush(channel->self, out, room));
}

uwa_response uwa_channel_response(uwa_channel *channel, uint64_t time)
{
    return channel->model->response(channel->self, time);
}
