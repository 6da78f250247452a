/* From the baseband samples of one detected packet to its bytes and measurements. */
#ifndef UWA_MODEM_DEMODULATOR_H
#define UWA_MODEM_DEMODULATOR_H

#include "modem/packet.h"
#include "modem/stretch.h"
#include "modem/waveform.h"

#include <uwa/turbo_loop.h>

enum { UWA_DELAY_WINDOW = 160 * UWA_SAMPLES_PER_SYMBOL }; /* samples in which echoes are sought */

typedef struct {
    uwa_pool pool;
    uwa_waveform waveform;
    uwa_packet_format format;
    float pulse[UWA_PULSE_SAMPLES];
    size_t max_samples; /* in a packet */

    uwa_turbo_config loop_config;
    uwa_turbo_loop *header_loop, *payload_loop;
    size_t selection; /* of the format, for which payload_loop was made */
    uwa_stretch stretch;
    uwa_complex *levelled[UWA_FRONT_END_MAX_INPUTS], *unstretched[UWA_FRONT_END_MAX_INPUTS];
    float gain[UWA_FRONT_END_MAX_INPUTS];
    uwa_header header;
    uwa_turbo_result header_result;
} uwa_demodulator;

/* The structure starts zeroed. Release it whether this succeeds or not. */
uwa_status uwa_demodulator_init(uwa_demodulator *self, const uwa_modem_config *config,
                                const char *equalizer, size_t hydrophones, uwa_error *error);
void uwa_demodulator_release(uwa_demodulator *self);

/* Samples from the start of the delay window that each step reads. */
size_t uwa_demodulator_header_samples(const uwa_demodulator *self);
size_t uwa_demodulator_packet_samples(const uwa_demodulator *self);

/* Starts *packet. If its status is UWA_PACKET_OK, the payload can be read next. */
uwa_status uwa_demodulator_read_header(uwa_demodulator *self, const uwa_complex *const *samples,
                                       uwa_packet *packet, uwa_error *error);
uwa_status uwa_demodulator_read_payload(uwa_demodulator *self, const uwa_complex *const *samples,
                                        uwa_packet *packet, uwa_error *error);

#endif
