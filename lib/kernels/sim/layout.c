#include "sim/layout.h"

#include "core/error.h"
#include "core/maths.h"
#include "core/text.h"

#include <string.h>
#include <uwa/equalizer.h>

static const char *choose_equalizer(const uwa_link_config *config, const uwa_channel_info *channel)
{
    const bool is_chosen = config->equalizer && *config->equalizer;
    if (channel->signal == UWA_SIGNAL_BITS &&
        (!is_chosen || strcmp(config->equalizer, "none") == 0))
        return "none:interleave=off";
    if (is_chosen)
        return config->equalizer;
    if (channel->taps == 1)
        return "none";
    return channel->steady < (channel->in_steps ? 2 : 1) * channel->taps ? "rake" : "fde";
}

/* A block lasts while the response holds; with its prefix, if that changes in steps. */
static void shorten_block(uwa_layout *self, const uwa_channel_info *channel, size_t symbols)
{
    const size_t prefix = self->framing.prefix;
    const uint64_t steady =
        channel->in_steps && channel->steady > prefix ? channel->steady - prefix : channel->steady;
    if (steady >= symbols)
        return;
    /* Blocks of equal length then fill the frame. */
    self->framing.block = channel->in_steps
                              ? (size_t)steady
                              : uwa_divide_up(symbols, uwa_divide_up(symbols, (size_t)steady));
    uwa_text_append(self->equalizer, sizeof self->equalizer, "%cblock=%zu",
                    strchr(self->equalizer, ':') ? ',' : ':', self->framing.block);
}

uwa_status uwa_layout_choose(uwa_layout *self, const uwa_link_config *config,
                             const uwa_channel_info *channel, size_t codeword_bits,
                             uwa_error *error)
{
    const char *modulation = config->modulation ? config->modulation : "bpsk";
    uwa_constellation constellation;
    UWA_TRY(uwa_constellation_init(&constellation, modulation, error));
    self->equalizer[0] = '\0';
    uwa_text_append(self->equalizer, sizeof self->equalizer, "%s",
                    choose_equalizer(config, channel));

    /* An equaliser of one symbol tells what framing its spec asks for. */
    uwa_equalizer *probe = NULL;
    UWA_TRY(uwa_equalizer_create(
        &probe, self->equalizer,
        &(uwa_burst_shape){.symbols = 1, .block = 1, .taps = channel->taps}, NULL, error));
    const uwa_equalizer_info *wanted = uwa_equalizer_get_info(probe);
    self->framing = (uwa_framing_config){.modulation = modulation,
                                         .codeword_bits = codeword_bits,
                                         .block = wanted->block < 0 ? 0 : (size_t)wanted->block,
                                         .prefix = wanted->prefix < 0 ? channel->taps - 1
                                                                      : (size_t)wanted->prefix,
                                         .no_interleave = !wanted->interleave};
    self->is_direct =
        channel->taps == 1 && wanted->passes == 1 && !self->framing.block && !self->framing.prefix;
    self->per_sample = self->is_direct || wanted->follows_samples;
    uwa_equalizer_destroy(probe);
    if (!self->per_sample && !self->framing.block)
        shorten_block(self, channel, uwa_divide_up(codeword_bits, constellation.bits));
    return UWA_OK;
}
