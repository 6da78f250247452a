#include "janus/cargo.h"

#include "core/maths.h"

#include <string.h>
#include <uwa/bits.h>

enum {
    REACH = 2 /* frames to each side, for the timing */,
    RUN = 64 /* chips that share an SNR */
};

/* In frames, by chips: a speed that is 1 m/s off, and a swell. */
static const uwa_dynamics motion = {0.3, 3e-5, 1e-10, 2e-12};

static const float surest = 9;               /* an LLR: a snap or a fade is no rarer than this */
static const float least_snr = 0.8f;         /* of a chip, under which nothing was heard */
static const double least_confidence = 0.99; /* in cargo of which a part was not heard */

uwa_status uwa_janus_cargo_init(uwa_janus_cargo *self, const uwa_tones *tones, uwa_error *error)
{
    self->tones = tones;
    return uwa_janus_create_code(&self->codec, ",decoder=bcjr", error);
}

void uwa_janus_cargo_release(uwa_janus_cargo *self)
{
    uwa_codec_destroy(self->codec);
}

/* The loop is run in on the opening's own chips. */
void uwa_janus_cargo_start(uwa_janus_cargo *self, const uwa_janus_opening *opening)
{
    self->opening = *opening;
    self->size = uwa_janus_cargo_size(opening->header);
    self->chip = 0;
    self->end = self->size ? UWA_JANUS_OPENING + uwa_janus_chips(self->size) : 0;
    self->lateness = uwa_kalman_start(&motion);
}

/* A chip's magnitude is a triangle in time, so its slope tells how late it is. */
static void read_chip(uwa_janus_cargo *self, double place, double step)
{
    const uint64_t frame = (uint64_t)(place + 0.5);
    const double stretch = UWA_TONES_STEPS / (step + self->lateness.state[1]) - 1;
    const size_t lower = uwa_janus_hop(self->chip);
    const size_t bins[2] = {uwa_tones_bin(self->tones, lower, stretch),
                            uwa_tones_bin(self->tones, lower + 1, stretch)};
    const float *now = uwa_tones_frame(self->tones, frame);
    const size_t bin = bins[now[bins[1]] > now[bins[0]]];
    for (size_t bit = 0; self->chip >= UWA_JANUS_OPENING && bit < 2; bit++)
        self->energy[self->chip - UWA_JANUS_OPENING][bit] = now[bins[bit]];
    const float early = sqrtf(uwa_tones_frame(self->tones, frame - REACH)[bin]);
    const float late = sqrtf(uwa_tones_frame(self->tones, frame + REACH)[bin]);
    const double balance = (late - early) / (late + early + 1e-9f) * (UWA_TONES_STEPS - REACH);
    const uwa_measurement surprise = {balance + (double)frame - place, now[bin] > 2 ? 0.4 : 0};
    uwa_kalman_advance(&self->lateness, surprise);
    self->lateness.state[1] = fmin(fmax(self->lateness.state[1], -0.1), 0.1);
    self->chip++;
}

bool uwa_janus_cargo_read(uwa_janus_cargo *self, uint64_t frame)
{
    const double step = UWA_TONES_STEPS / (1 + self->opening.stretch);
    while (self->chip < self->end) {
        const double place =
            fmax((double)self->opening.frame + step * (double)self->chip + self->lateness.state[0],
                 REACH);
        if (place + REACH + 1 >= (double)frame)
            return false;
        read_chip(self, place, step);
    }
    return true;
}

/* ln I0(x), within 0.05 */
static float log_bessel(float x)
{
    return x < 2 ? logf(1 + x * x / 4 + x * x * x * x / 64)
                 : x - logf(6.2832f * x) / 2 + 1 / (8 * x);
}

/* Each chip's LLR goes by the SNR of the run around it. Returns the count of those not heard. */
static size_t weigh(uwa_janus_cargo *self, size_t chips)
{
    const size_t read = self->chip - uwa_min(self->chip, UWA_JANUS_OPENING);
    const size_t stride = uwa_janus_stride(chips);
    size_t unheard = chips - read;
    memset(self->llr, 0, chips * sizeof *self->llr);
    for (size_t i = 0; i < read; i++) {
        const size_t first = uwa_min(i - uwa_min(i, RUN / 2), read - uwa_min(read, RUN));
        const size_t count = uwa_min(RUN, read);
        const float snr = uwa_clipped_sum(self->energy[first], 2 * count, 30) / (float)count - 2;
        const float gain = 2 * sqrtf(fmaxf(snr, 0));
        const float llr = log_bessel(gain * sqrtf(self->energy[i][0])) -
                          log_bessel(gain * sqrtf(self->energy[i][1]));
        self->llr[i * stride % chips] = snr > least_snr ? uwa_saturate(llr, surest) : 0;
        unheard += snr > least_snr ? 0 : 1;
    }
    return unheard;
}

void uwa_janus_cargo_finish(uwa_janus_cargo *self, uwa_janus_packet *packet)
{
    const size_t chips = uwa_janus_chips(self->size);
    packet->cargo = self->bytes;
    packet->cargo_size = self->size;
    packet->cargo_confidence = 1;
    if (chips == 0)
        return;
    const size_t unheard = weigh(self, chips);
    uwa_report report;
    const uwa_decoding decoding = {.frames = 1,
                                   .k = 8 * self->size,
                                   .llr = self->llr,
                                   .calibrated = true,
                                   .message = self->bits,
                                   .reports = &report,
                                   .message_llr = self->message_llr};
    (void)uwa_codec_decode(self->codec, &decoding, NULL);
    uwa_bits_pack(self->bits, decoding.k, self->bytes);
    for (size_t i = 0; i < decoding.k; i++)
        packet->cargo_confidence /= 1 + exp(-(double)fabsf(self->message_llr[i]));
    const bool is_cut = self->chip < self->end || 8 * unheard > chips;
    if (is_cut && packet->cargo_confidence < least_confidence)
        packet->cargo = NULL;
}
