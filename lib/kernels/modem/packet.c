#include "modem/packet.h"

#include "core/bytes.h"
#include "core/crc.h"
#include "core/error.h"
#include "core/maths.h"
#include "core/random.h"

#include <stdio.h>
#include <string.h>
#include <uwa/bits.h>

enum {
    HEADER_BYTES = UWA_HEADER_BITS / 8,
    HEADER_FIELD_BYTES = 6,
    HEADER_REPEAT = 2,
    HEADER_SEED = 1,
    PAYLOAD_SEED = 2,
    PILOT_SPACING = 15,
    CRC_BYTES = 4,
    FIRST_MODE = 1, /* modes 1 to 19 are 802.16e's codes of rate 1/2, shortest first */
    LAST_MODE = 19,
    CUSTOM_MODE = 255,
    MAX_CODED_BITS = 1 << 17
};

static const char header_code[] = "ldpc:std=wimax,n=576,rate=1/2,shorten=224";

static size_t mode_message_bits(unsigned mode)
{
    return 240 + 48 * (size_t)mode;
}

static uwa_status create_mode(uwa_codec **codec, unsigned mode, uwa_error *error)
{
    char spec[48];
    (void)snprintf(spec, sizeof spec, "ldpc:std=wimax,n=%zu,rate=1/2", 2 * mode_message_bits(mode));
    return uwa_codec_create(codec, spec, NULL, error);
}

static size_t message_bits(size_t payload_bytes)
{
    return 8 * (payload_bytes + CRC_BYTES);
}

/* As few codewords as can be, and then the shortest that will do. */
static unsigned choose_mode(size_t payload_bytes)
{
    const size_t bits = message_bits(payload_bytes);
    const size_t codewords = uwa_divide_up(bits, mode_message_bits(LAST_MODE));
    unsigned mode = FIRST_MODE;
    while (codewords * mode_message_bits(mode) < bits)
        mode++;
    return mode;
}

/* A code is known by what it makes of a fixed message, so spelling and decoder do not matter. */
static uint32_t fingerprint(uwa_packet_format *self, uwa_codec *codec)
{
    const uwa_codec_info *code = uwa_codec_get_info(codec);
    uint64_t state = code->k;
    for (size_t i = 0; i < code->k; i++)
        self->message[i] = (uint8_t)(uwa_splitmix64(&state) >> 63);
    (void)uwa_codec_encode(codec, self->message, 1, 0, self->coded, NULL);
    return uwa_crc_bits(&uwa_crc32, self->coded, code->n);
}

/* A user's code that is one of the built-in ones goes by that mode, which any receiver knows. */
static uwa_status identify_custom(uwa_packet_format *self, uwa_error *error)
{
    const uwa_codec_info *code = uwa_codec_get_info(self->custom);
    const uint32_t own = fingerprint(self, self->custom);
    self->custom_mode = CUSTOM_MODE;
    self->custom_fingerprint = own & UINT16_MAX;
    for (unsigned mode = FIRST_MODE; mode <= LAST_MODE; mode++)
        if (code->k == mode_message_bits(mode) && code->n == 2 * code->k) {
            UWA_TRY(create_mode(&self->built_in, mode, error));
            if (fingerprint(self, self->built_in) == own) {
                self->custom_mode = mode;
                self->custom_fingerprint = 0;
                self->max_payload = UWA_MODEM_PAYLOAD;
            }
        }
    return UWA_OK;
}

/* Finds the limits, and the most coded bits that a packet within them has. */
static uwa_status choose_limits(uwa_packet_format *self, size_t *coded_bits, uwa_error *error)
{
    const size_t full = message_bits(UWA_MODEM_PAYLOAD);
    self->max_payload = UWA_MODEM_PAYLOAD;
    *coded_bits = 2 * (full + mode_message_bits(LAST_MODE));
    if (!self->custom)
        return UWA_OK;
    const uwa_codec_info *code = uwa_codec_get_info(self->custom);
    const size_t codewords = uwa_divide_up(full, code->k);
    if (codewords * code->n > MAX_CODED_BITS)
        return UWA_FAIL(
            error, UWA_ERROR_ARGUMENT,
            "with %s a packet would have %zu coded bits, past the limit of %d: use a shorter "
            "code or a higher rate",
            code->spec, codewords * code->n, MAX_CODED_BITS);
    self->max_payload = codewords * code->k / 8 - CRC_BYTES;
    *coded_bits = uwa_max(*coded_bits, codewords * code->n);
    return UWA_OK;
}

uwa_status uwa_packet_format_init(uwa_packet_format *format, const uwa_modem_config *config,
                                  uwa_error *error)
{
    *format = (uwa_packet_format){0};
    if (config->code && *config->code)
        UWA_TRY(uwa_codec_create(&format->custom, config->code, config->code_options, error));
    size_t coded_bits = 0;
    UWA_TRY(choose_limits(format, &coded_bits, error));

    UWA_TRY(uwa_codec_create(&format->header.codec, header_code, NULL, error));
    const uwa_framing_config framing = {.codeword_bits =
                                            uwa_codec_get_info(format->header.codec)->n,
                                        .repeat = HEADER_REPEAT,
                                        .guard = UWA_GUARD_NONE,
                                        .training = UWA_PREAMBLE_SYMBOLS,
                                        .seed = HEADER_SEED};
    UWA_TRY(uwa_framing_create(&format->header.framing, &framing, error));
    const size_t header_symbols = uwa_framing_get_info(format->header.framing)->symbols;
    const size_t data_symbols = uwa_divide_up(coded_bits, 2);
    format->max_symbols = header_symbols + data_symbols + data_symbols / PILOT_SPACING;
    format->bytes = UWA_NEW(&format->pool, uint8_t, format->max_payload + CRC_BYTES);
    format->message = UWA_NEW(&format->pool, uint8_t, coded_bits);
    format->coded = UWA_NEW(&format->pool, uint8_t, coded_bits);
    format->header_symbols = UWA_NEW(&format->pool, uwa_complex, header_symbols);
    if (format->pool.failed)
        return UWA_OUT_OF_MEMORY(error);
    return format->custom ? identify_custom(format, error) : UWA_OK;
}

void uwa_packet_format_release(uwa_packet_format *format)
{
    uwa_codec_destroy(format->header.codec);
    uwa_framing_destroy(format->header.framing);
    uwa_framing_destroy(format->payload.framing);
    uwa_codec_destroy(format->custom);
    uwa_codec_destroy(format->built_in);
    uwa_pool_release(&format->pool);
}

static void write_header(const uwa_header *header, uint8_t bytes[HEADER_BYTES])
{
    bytes[0] = (uint8_t)(header->version << 4 | header->flags);
    bytes[1] = (uint8_t)header->mode;
    uwa_put_field(bytes + 2, 2, (uint32_t)header->length);
    uwa_put_field(bytes + 4, 2, header->fingerprint);
    uwa_put_field(bytes + HEADER_FIELD_BYTES, 2,
                  uwa_crc_bytes(&uwa_crc16, bytes, HEADER_FIELD_BYTES));
}

bool uwa_header_read(const uint8_t bits[UWA_HEADER_BITS], uwa_header *header)
{
    uint8_t bytes[HEADER_BYTES];
    uwa_bits_pack(bits, UWA_HEADER_BITS, bytes);
    *header = (uwa_header){.version = bytes[0] >> 4,
                           .flags = bytes[0] & 15u,
                           .mode = bytes[1],
                           .length = uwa_get_field(bytes + 2, 2),
                           .fingerprint = uwa_get_field(bytes + 4, 2)};
    return uwa_crc_bytes(&uwa_crc16, bytes, HEADER_BYTES) == 0;
}

static bool is_custom(const uwa_packet_format *self, const uwa_header *header)
{
    return self->custom && header->mode == self->custom_mode &&
           header->fingerprint == self->custom_fingerprint;
}

uwa_packet_status uwa_packet_format_check(const uwa_packet_format *format, const uwa_header *header)
{
    if (header->version != UWA_WAVEFORM_VERSION || header->flags != 0)
        return UWA_PACKET_UNSUPPORTED;
    if (header->mode == CUSTOM_MODE && !is_custom(format, header))
        return UWA_PACKET_OTHER_CODE;
    if (header->mode == CUSTOM_MODE)
        return header->length <= format->max_payload ? UWA_PACKET_OK : UWA_PACKET_UNSUPPORTED;
    const bool known = header->mode >= FIRST_MODE && header->mode <= LAST_MODE &&
                       header->length <= UWA_MODEM_PAYLOAD;
    return known ? UWA_PACKET_OK : UWA_PACKET_UNSUPPORTED;
}

static uwa_status rebuild_payload(uwa_packet_format *self, const uwa_header *header,
                                  size_t codewords, uwa_error *error)
{
    self->selections++;
    uwa_framing_destroy(self->payload.framing);
    self->payload = (uwa_coded_frame){self->custom, NULL};
    if (!is_custom(self, header)) {
        uwa_codec_destroy(self->built_in);
        UWA_TRY(create_mode(&self->built_in, header->mode, error));
        self->payload.codec = self->built_in;
    }
    const uwa_framing_config framing = {.codeword_bits = uwa_codec_get_info(self->payload.codec)->n,
                                        .codewords = codewords,
                                        .guard = UWA_GUARD_NONE,
                                        .training =
                                            uwa_framing_get_info(self->header.framing)->symbols,
                                        .pilot_spacing = PILOT_SPACING,
                                        .seed = PAYLOAD_SEED};
    self->mode = header->mode;
    self->codewords = codewords;
    return uwa_framing_create(&self->payload.framing, &framing, error);
}

/* Encodes bytes[count] and zeros after them into a frame. */
static void modulate(uwa_packet_format *self, const uwa_coded_frame *frame, const uint8_t *bytes,
                     size_t count, uwa_complex *symbols)
{
    const size_t codewords = uwa_framing_get_info(frame->framing)->codewords;
    memset(self->message, 0, codewords * uwa_codec_get_info(frame->codec)->k);
    uwa_bits_unpack(bytes, 8 * count, self->message);
    (void)uwa_codec_encode(frame->codec, self->message, codewords, 0, self->coded, NULL);
    uwa_framing_map(frame->framing, self->coded, symbols);
}

uwa_status uwa_packet_format_select(uwa_packet_format *format, const uwa_header *header,
                                    uwa_error *error)
{
    const size_t k = header->mode == CUSTOM_MODE ? uwa_codec_get_info(format->custom)->k
                                                 : mode_message_bits(header->mode);
    const size_t codewords = uwa_divide_up(message_bits(header->length), k);
    if (!format->payload.framing || header->mode != format->mode || codewords != format->codewords)
        UWA_TRY(rebuild_payload(format, header, codewords, error));
    uint8_t bytes[HEADER_BYTES];
    write_header(header, bytes);
    modulate(format, &format->header, bytes, HEADER_BYTES, format->header_symbols);
    uwa_framing_set_training(format->payload.framing, format->header_symbols);
    return UWA_OK;
}

uwa_header uwa_packet_format_header(const uwa_packet_format *format, size_t length)
{
    return (uwa_header){.version = UWA_WAVEFORM_VERSION,
                        .mode = format->custom ? format->custom_mode : choose_mode(length),
                        .length = length,
                        .fingerprint = format->custom_fingerprint};
}

uwa_status uwa_packet_format_write(uwa_packet_format *format, const uint8_t *payload, size_t length,
                                   uwa_complex *symbols, size_t *count, uwa_error *error)
{
    if (length > format->max_payload)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "a packet holds at most %zu bytes, not %zu: split the data",
                        format->max_payload, length);
    const uwa_header header = uwa_packet_format_header(format, length);
    UWA_TRY(uwa_packet_format_select(format, &header, error));
    if (length > 0)
        memcpy(format->bytes, payload, length);
    uwa_put_field(format->bytes + length, CRC_BYTES, uwa_crc_bytes(&uwa_crc32, payload, length));
    modulate(format, &format->payload, format->bytes, length + CRC_BYTES, symbols);
    *count = uwa_framing_get_info(format->payload.framing)->symbols;
    return UWA_OK;
}

const uint8_t *uwa_packet_format_read(uwa_packet_format *format, const uwa_header *header,
                                      const uint8_t *message)
{
    uwa_bits_pack(message, message_bits(header->length), format->bytes);
    return uwa_crc_bytes(&uwa_crc32, format->bytes, header->length + CRC_BYTES) == 0 ? format->bytes
                                                                                     : NULL;
}
