/*
 * Sound that was lost reaches the receiver as silence, so a packet with a hole in it may still be
 * decoded. Once a gap has outlasted any packet, the rest of it is skipped, and added to the times
 * that the receiver reports.
 */
#include "station/listener.h"

#include "core/error.h"
#include "core/maths.h"

#include <uwa/front_end.h>

enum { CHUNK = 2048 };
static const double max_silence_s = 30;

uwa_status uwa_listener_init(uwa_listener *self, const uwa_modem_config *modem,
                             const char *equalizer, size_t hydrophones, double buffer_s,
                             uwa_pool *pool, uwa_error *error)
{
    UWA_TRY(uwa_modem_rx_create(&self->rx, modem, equalizer, hydrophones, error));
    self->sample_rate = modem->sample_rate;
    uwa_capture_init(&self->capture, hydrophones, (size_t)(buffer_s * self->sample_rate), pool);
    self->zeros = UWA_NEW(pool, float, CHUNK);
    return pool->failed ? UWA_OUT_OF_MEMORY(error) : UWA_OK;
}

void uwa_listener_release(uwa_listener *self)
{
    uwa_modem_rx_destroy(self->rx);
}

static void find_gap(uwa_listener *self)
{
    if (self->gap > 0 && (double)self->silence >= max_silence_s * self->sample_rate) {
        self->skipped += self->gap;
        self->position += self->gap;
        self->gap = 0;
    }
    if (self->gap == 0) {
        self->gap = uwa_capture_take_lost(&self->capture);
        self->gaps += self->gap > 0;
        self->silence = 0;
    }
}

uwa_status uwa_listener_step(uwa_listener *self, uint64_t mute_start, uint64_t mute_end,
                             const uwa_packet **packet, uwa_error *error)
{
    find_gap(self);
    const float *captured[UWA_MAX_HYDROPHONES];
    const size_t waiting = uwa_capture_peek(&self->capture, captured);
    const bool is_muted = self->position >= mute_start && self->position < mute_end;
    const uint64_t edge = self->position < mute_start ? mute_start
                          : is_muted                  ? mute_end
                                                      : UINT64_MAX;
    uint64_t count = self->gap > 0 ? self->gap : waiting;
    count = count < edge - self->position ? count : edge - self->position;
    const void *in[UWA_MAX_HYDROPHONES];
    for (size_t r = 0; r < self->capture.streams; r++)
        in[r] = self->gap > 0 || is_muted ? self->zeros : captured[r];

    size_t taken = 0;
    const uwa_status status = uwa_modem_rx_process(
        self->rx, in, count < CHUNK ? (size_t)count : CHUNK, &taken, packet, error);
    self->position += taken;
    if (self->gap > 0) {
        self->gap -= taken;
        self->silence += taken;
    } else {
        uwa_capture_release(&self->capture, taken);
    }
    if (*packet) {
        self->packet = **packet;
        self->packet.time_s += (double)self->skipped / self->sample_rate;
        self->packet.first_arrival_s += (double)self->skipped / self->sample_rate;
        *packet = &self->packet;
    }
    return status;
}
