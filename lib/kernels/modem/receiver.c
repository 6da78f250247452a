/*
 * The streaming receiver. It holds a bounded stretch of baseband, and steps through three states:
 * search for a preamble, read its header, read its payload. Each waits until its samples are there,
 * so the result does not depend on how the input is cut.
 */
#include "core/error.h"
#include "core/maths.h"
#include "modem/demodulator.h"

#include <stdlib.h>
#include <string.h>
#include <uwa/detector.h>

/* Noise passes the first about once a minute, at the cost of a header; the second once a season. */
static const float detection_score = 13.0f;
static const float certain_score = 25.0f;

typedef enum { SEARCHING, AT_HEADER, AT_PAYLOAD } stage;

/* Places count baseband samples. The input begins at UWA_DELAY_WINDOW, after silence for context.
 */
struct uwa_modem_rx {
    uwa_pool pool;
    size_t hydrophones;
    uwa_front_end *front_end;
    uwa_detector *detector;
    uwa_demodulator demodulator;

    uwa_complex *baseband[UWA_FRONT_END_MAX_INPUTS]; /* [capacity] each */
    size_t capacity;
    uint64_t first, end; /* the places that they hold */
    uint64_t input_end;  /* once flushed; else UINT64_MAX */

    stage stage;
    uint64_t search; /* the place of this search, and of any detection's own places */
    uwa_detection detection;
    uwa_packet packet;
};

const char *uwa_packet_status_name(uwa_packet_status status)
{
    static const char *const names[] = {"ok",        "damaged",    "cut_short",
                                        "no_header", "other_code", "unsupported"};
    return (unsigned)status < UWA_COUNT_OF(names) ? names[status] : "unknown";
}

static uwa_status init(uwa_modem_rx *self, const uwa_modem_config *config, const char *equalizer,
                       size_t hydrophones, uwa_error *error)
{
    uwa_waveform waveform;
    UWA_TRY(uwa_waveform_init(&waveform, config, error));
    self->hydrophones = waveform.sampling.inputs = uwa_max(hydrophones, 1);
    UWA_TRY(uwa_front_end_create(&self->front_end, &waveform.sampling, error));
    UWA_TRY(uwa_demodulator_init(&self->demodulator, config, equalizer, self->hydrophones, error));
    const uwa_detector_config detector = {
        .preamble = uwa_framing_get_info(self->demodulator.format.header.framing)->known_values,
        .symbols = UWA_PREAMBLE_SYMBOLS,
        .pulse = self->demodulator.pulse,
        .pulse_length = UWA_PULSE_SAMPLES,
        .samples_per_symbol = UWA_SAMPLES_PER_SYMBOL,
        .receivers = self->hydrophones,
        .window = UWA_DELAY_WINDOW,
        .threshold = detection_score};
    UWA_TRY(uwa_detector_create(&self->detector, &detector, error));

    self->capacity = self->demodulator.max_samples + 2 * uwa_detector_length(self->detector);
    for (size_t r = 0; r < self->hydrophones; r++)
        self->baseband[r] = UWA_NEW(&self->pool, uwa_complex, self->capacity);
    self->end = UWA_DELAY_WINDOW;
    self->input_end = UINT64_MAX;
    return self->pool.failed ? UWA_OUT_OF_MEMORY(error) : UWA_OK;
}

uwa_status uwa_modem_rx_create(uwa_modem_rx **rx, const uwa_modem_config *config,
                               const char *equalizer, size_t hydrophones, uwa_error *error)
{
    uwa_modem_rx *self = calloc(1, sizeof *self);
    const uwa_status status =
        self ? init(self, config, equalizer, hydrophones, error) : UWA_OUT_OF_MEMORY(error);
    if (status != UWA_OK)
        uwa_modem_rx_destroy(self);
    *rx = status == UWA_OK ? self : NULL;
    return status;
}

void uwa_modem_rx_destroy(uwa_modem_rx *rx)
{
    if (!rx)
        return;
    uwa_front_end_destroy(rx->front_end);
    uwa_detector_destroy(rx->detector);
    uwa_demodulator_release(&rx->demodulator);
    uwa_pool_release(&rx->pool);
    free(rx);
}

/* Where the current stage's samples start, and end. */
static uint64_t stage_start(const uwa_modem_rx *self)
{
    return self->search + (self->stage == SEARCHING ? 0 : self->detection.window);
}

static uint64_t stage_end(const uwa_modem_rx *self)
{
    if (self->stage == SEARCHING)
        return self->search + uwa_detector_length(self->detector);
    return stage_start(self) + (self->stage == AT_HEADER
                                    ? uwa_demodulator_header_samples(&self->demodulator)
                                    : uwa_demodulator_packet_samples(&self->demodulator));
}

/* Converts input until the current stage has its samples. Returns the input samples taken. */
static size_t fill(uwa_modem_rx *self, const void *const *in, size_t skip, size_t count)
{
    const uint64_t wanted = stage_end(self);
    if (wanted - self->first > self->capacity) {
        for (size_t r = 0; r < self->hydrophones; r++)
            memmove(self->baseband[r], self->baseband[r] + (self->search - self->first),
                    (self->end - self->search) * sizeof(uwa_complex));
        self->first = self->search;
    }
    const size_t item_size = uwa_signal_item_size(self->demodulator.waveform.sampling.signal);
    const void *from[UWA_FRONT_END_MAX_INPUTS] = {NULL};
    uwa_complex *to[UWA_FRONT_END_MAX_INPUTS] = {NULL};
    for (size_t r = 0; r < self->hydrophones; r++) {
        from[r] = in ? (const char *)in[r] + skip * item_size : NULL;
        to[r] = self->baseband[r] + (self->end - self->first);
    }
    size_t taken = 0;
    self->end += uwa_front_end_process(self->front_end, in ? from : NULL, count, &taken, to,
                                       wanted - self->end);
    return taken;
}

/* Goes back to searching, `skip` samples further on, and hands out the packet. */
static const uwa_packet *report(uwa_modem_rx *self, size_t skip)
{
    const double rate = self->demodulator.waveform.sampling.output_rate;
    const bool lost =
        self->packet.status == UWA_PACKET_DAMAGED || self->packet.status == UWA_PACKET_NO_HEADER;
    if (lost && stage_end(self) - UWA_DELAY_WINDOW > self->input_end)
        self->packet.status = UWA_PACKET_CUT_SHORT;
    self->packet.time_s = (double)(self->search + self->detection.peak - UWA_DELAY_WINDOW) / rate;
    self->search += skip;
    self->stage = SEARCHING;
    return &self->packet;
}

static uwa_status step(uwa_modem_rx *self, const uwa_packet **packet, uwa_error *error)
{
    const uwa_complex *samples[UWA_FRONT_END_MAX_INPUTS] = {NULL};
    for (size_t r = 0; r < self->hydrophones; r++)
        samples[r] = self->baseband[r] + (stage_start(self) - self->first);
    if (self->stage == SEARCHING) {
        self->detection = uwa_detector_search(self->detector, samples);
        if (self->detection.found)
            self->stage = AT_HEADER;
        else
            self->search += self->detection.next;
        return UWA_OK;
    }

    /* Past this preamble's echoes: a packet that failed may have been overrun by the next. */
    size_t skip =
        self->detection.next + (self->detection.score < certain_score ? 0 : UWA_DELAY_WINDOW);
    uwa_status status = UWA_OK;
    if (self->stage == AT_HEADER) {
        status = uwa_demodulator_read_header(&self->demodulator, samples, &self->packet, error);
        if (status == UWA_OK && self->packet.status == UWA_PACKET_OK) {
            self->stage = AT_PAYLOAD;
            return UWA_OK;
        }
    } else {
        status = uwa_demodulator_read_payload(&self->demodulator, samples, &self->packet, error);
        if (status == UWA_OK && self->packet.status == UWA_PACKET_OK)
            skip = stage_end(self) - self->search - (size_t)3 * UWA_DELAY_WINDOW;
    }
    const bool only_noise =
        self->packet.status == UWA_PACKET_NO_HEADER && self->detection.score < certain_score;
    const uwa_packet *heard = report(self, skip);
    *packet = status == UWA_OK && !only_noise ? heard : NULL;
    return status;
}

uwa_status uwa_modem_rx_process(uwa_modem_rx *rx, const void *const *in, size_t count,
                                size_t *consumed, const uwa_packet **packet, uwa_error *error)
{
    *packet = NULL;
    *consumed = 0;
    while (!*packet) {
        if (rx->end >= stage_end(rx))
            UWA_TRY(step(rx, packet, error));
        else if (*consumed < count)
            *consumed += fill(rx, in, *consumed, count - *consumed);
        else
            break;
    }
    return UWA_OK;
}

uwa_status uwa_modem_rx_flush(uwa_modem_rx *rx, const uwa_packet **packet, uwa_error *error)
{
    *packet = NULL;
    if (rx->input_end == UINT64_MAX)
        rx->input_end = rx->end;
    while (!*packet && rx->search < rx->input_end) {
        if (rx->end >= stage_end(rx))
            UWA_TRY(step(rx, packet, error));
        else
            (void)fill(rx, NULL, 0, SIZE_MAX);
    }
    return UWA_OK;
}
