/*
 * The packet format, from bytes to symbols and from decoded bits back. See docs/modem.md.
 *
 * A packet is two frames, one inside the other. The header's frame has the preamble for its
 * training, and the payload's frame has the header's whole frame for its own.
 */
#ifndef UWA_MODEM_PACKET_H
#define UWA_MODEM_PACKET_H

#include "core/pool.h"

#include <uwa/codec.h>
#include <uwa/framing.h>
#include <uwa/modem.h>

enum { UWA_PREAMBLE_SYMBOLS = 256, UWA_HEADER_BITS = 64 };

typedef struct {
    unsigned version, flags, mode;
    size_t length;        /* of the payload, in bytes */
    unsigned fingerprint; /* of a custom code, or 0 */
} uwa_header;

typedef struct {
    uwa_codec *codec;
    uwa_framing *framing;
} uwa_coded_frame;

typedef struct {
    uwa_pool pool;
    size_t max_payload, max_symbols;
    uwa_coded_frame header;
    uwa_coded_frame payload; /* as uwa_packet_format_select() left it */
    size_t selections;       /* counts the times that `payload` was rebuilt */

    uwa_codec *custom, *built_in; /* payload.codec is one of these */
    unsigned custom_mode, custom_fingerprint, mode;
    size_t codewords;
    uint8_t *bytes, *message, *coded;
    uwa_complex *header_symbols;
} uwa_packet_format;

/* Release the format whether this succeeds or not. */
uwa_status uwa_packet_format_init(uwa_packet_format *format, const uwa_modem_config *config,
                                  uwa_error *error);
void uwa_packet_format_release(uwa_packet_format *format);

/* The header that a payload of this length is sent with. */
uwa_header uwa_packet_format_header(const uwa_packet_format *format, size_t length);

/* Makes the packet of payload[length] in symbols[max_symbols], and tells their count. */
uwa_status uwa_packet_format_write(uwa_packet_format *format, const uint8_t *payload, size_t length,
                                   uwa_complex *symbols, size_t *count, uwa_error *error);

/* Reads a header from its decoded bits; false if its CRC fails. */
bool uwa_header_read(const uint8_t bits[UWA_HEADER_BITS], uwa_header *header);

/* Whether a header, which is a stranger's input, is one that can be followed. */
uwa_packet_status uwa_packet_format_check(const uwa_packet_format *format,
                                          const uwa_header *header);

/* Sets format->payload up for a header that passed the check. It allocates if the shape is new. */
uwa_status uwa_packet_format_select(uwa_packet_format *format, const uwa_header *header,
                                    uwa_error *error);

/* The payload in the decoded message, or NULL if its CRC fails. */
const uint8_t *uwa_packet_format_read(uwa_packet_format *format, const uwa_header *header,
                                      const uint8_t *message);

#endif
