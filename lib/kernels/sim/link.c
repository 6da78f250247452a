/*
 * The symbol link: random message, code, framing, channel, and the turbo loop.
 *
 * A flat channel with no equaliser needs no loop, and is demapped directly. On BPSK and QPSK all of
 * its bits are alike, so it needs no interleaver either.
 */
#include "core/error.h"
#include "core/maths.h"
#include "core/pool.h"

#include <stdlib.h>
#include <string.h>
#include <uwa/bits.h>
#include <uwa/channel.h>
#include <uwa/random.h>
#include <uwa/simulation.h>
#include <uwa/theory.h>
#include <uwa/turbo_loop.h>

enum { MAX_QUANTIZE = 16 };

/* Demapped as if the noise were this much weaker, each bit is that of the nearest point. */
static const float nearest_point_scale = 0x1p-12f;

struct uwa_link {
    uwa_pool pool;
    uwa_link_info info;
    uwa_codec *codec;
    uwa_channel *channel;
    uwa_framing *framing;
    uwa_turbo_loop *loop;
    const uwa_framing_info *frame;
    bool is_direct, is_framed;
    unsigned quantize;
    float noise_power;

    uint8_t *message, *coded, *decoded;
    uwa_complex *sent, *received;
    float *symbol_llr, *llr;
};

static uwa_status create_framing(uwa_link *self, const uwa_link_config *config, size_t taps,
                                 uwa_error *error)
{
    /* An equaliser of one symbol tells what framing its spec asks for. */
    uwa_equalizer *probe = NULL;
    UWA_TRY(uwa_equalizer_create(&probe, config->equalizer,
                                 &(uwa_burst_shape){.symbols = 1, .block = 1, .taps = taps}, NULL,
                                 error));
    const uwa_equalizer_info *wanted = uwa_equalizer_get_info(probe);
    const uwa_framing_config framing = {
        .modulation = config->modulation ? config->modulation : "bpsk",
        .codeword_bits = uwa_codec_get_info(self->codec)->n,
        .block = wanted->block < 0 ? 0 : (size_t)wanted->block,
        .prefix = wanted->prefix < 0 ? taps - 1 : (size_t)wanted->prefix,
        .no_interleave = !wanted->interleave};
    self->is_direct = taps == 1 && wanted->passes == 1 && !framing.block && !framing.prefix;
    uwa_equalizer_destroy(probe);
    return uwa_framing_create(&self->framing, &framing, error);
}

static uwa_status init(uwa_link *self, const uwa_link_config *config, uwa_error *error)
{
    if (config->quantize > MAX_QUANTIZE)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "LLRs are quantised to 1 to %d bits, not %u",
                        MAX_QUANTIZE, config->quantize);
    UWA_TRY(uwa_codec_create(&self->codec, config->code, config->code_options, error));
    UWA_TRY(uwa_channel_create(&self->channel, config->channel ? config->channel : "awgn", NULL,
                               NULL, error));
    const uwa_codec_info *code = uwa_codec_get_info(self->codec);
    const uwa_channel_info *channel = uwa_channel_get_info(self->channel);
    UWA_TRY(create_framing(self, config, channel->taps, error));
    const uwa_turbo_config loop = {.codec = self->codec,
                                   .framing = self->framing,
                                   .equalizer = config->equalizer,
                                   .taps = channel->taps,
                                   .quantize = config->quantize};
    UWA_TRY(uwa_turbo_loop_create(&self->loop, &loop, error));

    const uwa_framing_info *frame = self->frame = uwa_framing_get_info(self->framing);
    const size_t symbol_bits = frame->data_symbols * frame->constellation.bits;
    self->quantize = config->quantize;
    self->is_framed = !self->is_direct || frame->constellation.bits > 2 || symbol_bits != code->n;
    self->info = (uwa_link_info){code->spec,
                                 channel->spec,
                                 uwa_turbo_loop_get_info(self->loop)->equalizer,
                                 frame->codewords * code->k,
                                 (double)code->k / (double)code->n,
                                 code->isa};
    self->message = UWA_NEW(&self->pool, uint8_t, self->info.frame_bits);
    self->decoded = UWA_NEW(&self->pool, uint8_t, self->info.frame_bits);
    self->coded = UWA_NEW(&self->pool, uint8_t, symbol_bits);
    self->sent = UWA_NEW(&self->pool, uwa_complex, frame->symbols);
    self->received = UWA_NEW(&self->pool, uwa_complex, frame->symbols);
    self->symbol_llr = UWA_NEW(&self->pool, float, symbol_bits);
    self->llr = self->is_framed ? UWA_NEW(&self->pool, float, symbol_bits) : self->symbol_llr;
    return self->pool.failed ? UWA_OUT_OF_MEMORY(error) : uwa_link_set_ebn0(self, 0, error);
}

uwa_status uwa_link_create(uwa_link **link, const uwa_link_config *config, uwa_error *error)
{
    uwa_link *self = calloc(1, sizeof *self);
    const uwa_status status = self ? init(self, config, error) : UWA_OUT_OF_MEMORY(error);
    if (status != UWA_OK)
        uwa_link_destroy(self);
    *link = status == UWA_OK ? self : NULL;
    return status;
}

void uwa_link_destroy(uwa_link *link)
{
    if (!link)
        return;
    uwa_turbo_loop_destroy(link->loop);
    uwa_framing_destroy(link->framing);
    uwa_channel_destroy(link->channel);
    uwa_codec_destroy(link->codec);
    uwa_pool_release(&link->pool);
    free(link);
}

const uwa_link_info *uwa_link_get_info(const uwa_link *link)
{
    return &link->info;
}

uwa_status uwa_link_set_ebn0(uwa_link *link, double ebn0_db, uwa_error *error)
{
    if (!(fabs(ebn0_db) <= 100))
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "Eb/N0 must be from -100 to 100 dB, not %g",
                        ebn0_db);
    const double bits_per_symbol = link->info.rate * (double)link->frame->constellation.bits;
    link->noise_power = (float)(pow(10, -ebn0_db / 10) / bits_per_symbol);
    return uwa_channel_set_noise_power(link->channel, link->noise_power, error);
}

double uwa_link_limit_db(uwa_link *link)
{
    const uwa_response response = uwa_channel_response(link->channel, 0);
    return uwa_capacity_limit_db(&link->frame->constellation, link->info.rate, response.values,
                                 response.taps);
}

static uwa_status transmit(uwa_link *self, uint64_t seed, uint64_t index, uwa_error *error)
{
    const uwa_framing_info *frame = self->frame;
    uwa_random random;
    uwa_random_seed(&random, seed, index);
    uwa_random_bits(&random, self->message, self->info.frame_bits);
    UWA_TRY(uwa_codec_encode(self->codec, self->message, frame->codewords, 0, self->coded, error));
    if (self->is_framed)
        uwa_framing_map(self->framing, self->coded, self->sent);
    else
        uwa_map(&frame->constellation, self->coded, frame->symbols, self->sent);
    size_t consumed = 0;
    uwa_channel_reset(self->channel, seed, index);
    uwa_channel_process(self->channel, (const void *[]){self->sent}, frame->symbols, &consumed,
                        (void *[]){self->received}, frame->symbols);
    return UWA_OK;
}

/* With no code, or hard decisions, the textbooks decide for the nearest point, and so does this. */
static void demap_directly(uwa_link *self, uwa_complex gain)
{
    const uwa_framing_info *frame = self->frame;
    const bool nearest =
        frame->constellation.bits > 2 && (self->info.rate == 1 || self->quantize == 1);
    const float noise_power =
        self->noise_power / uwa_power(gain) * (nearest ? nearest_point_scale : 1);
    const uwa_complex inverse = conjf(gain) / uwa_power(gain);
    for (size_t i = 0; gain != 1 && i < frame->symbols; i++)
        self->received[i] *= inverse;
    uwa_demap(&frame->constellation, self->received, frame->symbols, NULL, noise_power, NULL,
              self->symbol_llr);
    if (self->is_framed)
        uwa_framing_gather(self->framing, self->symbol_llr, self->llr);
    for (size_t i = 0; nearest && i < frame->codeword_bits; i++)
        self->llr[i] *= nearest_point_scale;
    uwa_quantize(self->llr, frame->codeword_bits, self->quantize);
}

uwa_status uwa_link_trial(void *context, uint64_t seed, uint64_t index, uwa_counts *frame,
                          uwa_error *error)
{
    uwa_link *self = context;
    UWA_TRY(transmit(self, seed, index, error));
    const uwa_estimate channel = {uwa_channel_response(self->channel, 0), &self->noise_power};
    uwa_report report;
    uwa_turbo_result result = {.message = self->decoded, .reports = &report, .passes = 1};
    if (self->is_direct) {
        demap_directly(self, channel.response.values[0]);
        const uwa_decoding decoding = {
            .frames = 1, .llr = self->llr, .message = self->decoded, .reports = &report};
        UWA_TRY(uwa_codec_decode(self->codec, &decoding, error));
    } else {
        UWA_TRY(uwa_turbo_loop_run(self->loop, (const uwa_complex *[]){self->received}, &channel,
                                   &result, error));
    }
    frame->bit_errors = uwa_bits_distance(self->message, result.message, self->info.frame_bits);
    frame->passes = result.passes;
    for (size_t c = 0; c < self->frame->codewords; c++) {
        frame->iterations += result.reports[c].iterations;
        frame->work += result.reports[c].work;
    }
    return UWA_OK;
}
