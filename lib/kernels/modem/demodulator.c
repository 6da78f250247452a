#include "modem/demodulator.h"

#include "core/error.h"
#include "core/maths.h"

#include <string.h>

static const char default_equalizer[] = "fde:iters=8";

/* Most detections that are not packets are noise, so a header gets fewer passes. */
static const char header_equalizer[] = "fde:iters=3";

/* 20 dB: a long echo of the next packet must not be amplified by inverting a null. */
static const float max_snr = 100;

static uwa_status create_loop(const uwa_demodulator *self, const uwa_coded_frame *frame,
                              const char *equalizer, uwa_turbo_loop **loop, uwa_error *error)
{
    uwa_turbo_config config = self->loop_config;
    config.codec = frame->codec;
    config.framing = frame->framing;
    config.equalizer = equalizer;
    return uwa_turbo_loop_create(loop, &config, error);
}

static uwa_status select_payload(uwa_demodulator *self, uwa_error *error)
{
    UWA_TRY(uwa_packet_format_select(&self->format, &self->header, error));
    if (self->payload_loop && self->selection == self->format.selections)
        return UWA_OK;
    const bool soft =
        uwa_codec_get_info(self->format.payload.codec)->capabilities & UWA_CODEC_SOFT_OUTPUT;
    const char *chosen = self->loop_config.equalizer;
    uwa_turbo_loop_destroy(self->payload_loop);
    self->selection = self->format.selections;
    return create_loop(self, &self->format.payload,
                       chosen ? chosen
                       : soft ? default_equalizer
                              : "fde",
                       &self->payload_loop, error);
}

uwa_status uwa_demodulator_init(uwa_demodulator *self, const uwa_modem_config *config,
                                const char *equalizer, size_t hydrophones, uwa_error *error)
{
    UWA_TRY(uwa_waveform_init(&self->waveform, config, error));
    UWA_TRY(uwa_packet_format_init(&self->format, config, error));
    for (size_t i = 0; i < UWA_PULSE_SAMPLES; i++) {
        const double time = (double)i / UWA_SAMPLES_PER_SYMBOL - UWA_PULSE_HALF_SYMBOLS;
        self->pulse[i] = (float)(uwa_waveform_pulse(time, self->waveform.profile) /
                                 sqrt(UWA_SAMPLES_PER_SYMBOL));
    }
    self->loop_config = (uwa_turbo_config){.taps = UWA_DELAY_WINDOW + UWA_PULSE_SAMPLES - 1,
                                           .samples_per_symbol = UWA_SAMPLES_PER_SYMBOL,
                                           .receivers = hydrophones,
                                           .estimate = UWA_ESTIMATE_SOFT,
                                           .pulse = self->pulse,
                                           .pulse_length = UWA_PULSE_SAMPLES,
                                           .max_snr = max_snr};
    if (equalizer && *equalizer)
        self->loop_config.equalizer =
            uwa_pool_copy(&self->pool, equalizer, strlen(equalizer) + 1, 1);
    self->max_samples = UWA_SAMPLES_PER_SYMBOL * self->format.max_symbols + self->loop_config.taps;
    for (size_t r = 0; r < hydrophones; r++) {
        self->levelled[r] = UWA_NEW(&self->pool, uwa_complex, self->max_samples);
        self->unstretched[r] = UWA_NEW(&self->pool, uwa_complex, self->max_samples);
    }
    if (self->pool.failed)
        return UWA_OUT_OF_MEMORY(error);
    UWA_TRY(uwa_stretch_init(&self->stretch, &self->waveform, self->format.max_symbols, &self->pool,
                             error));
    UWA_TRY(create_loop(self, &self->format.header, header_equalizer, &self->header_loop, error));

    /* Preparing for the usual packet now also finds a wrong equaliser before any sound comes. */
    self->header = uwa_packet_format_header(&self->format, self->format.max_payload);
    return select_payload(self, error);
}

void uwa_demodulator_release(uwa_demodulator *self)
{
    uwa_turbo_loop_destroy(self->header_loop);
    uwa_turbo_loop_destroy(self->payload_loop);
    uwa_stretch_release(&self->stretch);
    uwa_packet_format_release(&self->format);
    uwa_pool_release(&self->pool);
}

size_t uwa_demodulator_header_samples(const uwa_demodulator *self)
{
    return uwa_turbo_loop_get_info(self->header_loop)->samples;
}

size_t uwa_demodulator_packet_samples(const uwa_demodulator *self)
{
    return uwa_turbo_loop_get_info(self->payload_loop)->samples;
}

/* Brings each hydrophone to about unit power, so that no level strains single precision. */
static const uwa_complex *const *level(uwa_demodulator *self, const uwa_complex *const *samples,
                                       size_t count)
{
    for (size_t r = 0; r < self->loop_config.receivers; r++)
        for (size_t m = 0; m < count; m++)
            self->levelled[r][m] = self->gain[r] * samples[r][m];
    return (const uwa_complex *const *)self->levelled;
}

static void describe_channel(const uwa_demodulator *self, const uwa_estimate *channel,
                             uwa_packet *packet)
{
    const uwa_response *response = &channel->response;
    double symbol_snr = 0;
    for (size_t r = 0; r < response->receivers; r++)
        if (channel->noise_power[r] > 0)
            symbol_snr += uwa_energy(response->values + r * response->taps, response->taps) /
                          channel->noise_power[r];
    const double snr =
        symbol_snr / (double)response->receivers / (1 + self->waveform.profile->roll_off);
    packet->snr_db = snr > 0 ? 10 * log10(snr) : NAN;
    packet->response = *response;
    packet->response_rate = self->waveform.sampling.output_rate;
}

uwa_status uwa_demodulator_read_header(uwa_demodulator *self, const uwa_complex *const *samples,
                                       uwa_packet *packet, uwa_error *error)
{
    const size_t count = uwa_demodulator_header_samples(self);
    for (size_t r = 0; r < self->loop_config.receivers; r++) {
        const double power = uwa_energy(samples[r], count) / (double)count;
        self->gain[r] = power > 0 ? (float)(1 / sqrt(power)) : 0;
    }
    const uwa_complex *const *levelled = level(self, samples, count);
    uwa_turbo_result *result = &self->header_result;
    UWA_TRY(uwa_turbo_loop_run(self->header_loop, levelled, NULL, result, error));

    *packet = (uwa_packet){.status = UWA_PACKET_NO_HEADER, .speed_m_per_s = NAN};
    if (result->valid && uwa_header_read(result->message, &self->header)) {
        uwa_turbo_loop_refine(self->header_loop, levelled, result);
        packet->status = uwa_packet_format_check(&self->format, &self->header);
    }
    describe_channel(self, &result->channel, packet);
    return packet->status == UWA_PACKET_OK ? select_payload(self, error) : UWA_OK;
}

uwa_status uwa_demodulator_read_payload(uwa_demodulator *self, const uwa_complex *const *samples,
                                        uwa_packet *packet, uwa_error *error)
{
    const size_t count = uwa_demodulator_packet_samples(self);
    const uwa_framing_info *frame = uwa_framing_get_info(self->format.payload.framing);
    const uwa_complex *const *ready = level(self, samples, count);
    const double stretch =
        uwa_stretch_measure(&self->stretch, ready, frame, &self->header_result.channel);
    if (stretch != 0) {
        for (size_t r = 0; r < self->loop_config.receivers; r++)
            uwa_stretch_undo(&self->stretch, stretch, ready[r], count, self->unstretched[r]);
        ready = (const uwa_complex *const *)self->unstretched;
    }
    uwa_turbo_result result;
    UWA_TRY(uwa_turbo_loop_run(self->payload_loop, ready, NULL, &result, error));
    packet->payload = uwa_packet_format_read(&self->format, &self->header, result.message);
    if (packet->payload) {
        uwa_turbo_loop_refine(self->payload_loop, ready, &result);
        describe_channel(self, &result.channel, packet);
    }
    packet->status = packet->payload ? UWA_PACKET_OK : UWA_PACKET_DAMAGED;
    packet->length = packet->payload ? self->header.length : 0;
    packet->speed_m_per_s = stretch * UWA_SOUND_SPEED;
    packet->iterations = result.passes;
    packet->symbols = result.symbols;
    packet->soft_symbols = result.soft_symbols;
    packet->symbol_count = frame->data_symbols;
    return UWA_OK;
}
