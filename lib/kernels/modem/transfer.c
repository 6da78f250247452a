/* A part: version (1 byte), the file's CRC-32 (4), its size (4), the part's offset (4), data. */
#include "core/bytes.h"
#include "core/crc.h"
#include "core/error.h"
#include "core/maths.h"

#include <stdlib.h>
#include <string.h>
#include <uwa/transfer.h>

enum { PART_VERSION_1 = 0xF1, CRC_AT = 1, SIZE_AT = 5, OFFSET_AT = 9, FIELD = 4 };
enum { MAX_FILES = 64, MAX_HELD_BYTES = 48 << 20 };

typedef struct {
    uint64_t last_heard; /* 0: the entry is free */
    uint32_t crc;
    size_t size, received;
    uint8_t *data; /* [size], then a bit for each byte that has come; NULL once delivered */
} file;

struct uwa_reassembler {
    file files[MAX_FILES];
    uint64_t parts_heard;
    size_t held_bytes, forgotten;
    uint8_t *delivered; /* the caller's until the next call */
};

uwa_status uwa_splitter_init(uwa_splitter *splitter, const uint8_t *data, size_t size,
                             size_t packet_size, uwa_error *error)
{
    if (size > UWA_MAX_FILE_SIZE)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "a file may have at most %u MiB: compress it, or split it",
                        UWA_MAX_FILE_SIZE >> 20);
    if (packet_size <= UWA_PART_HEADER_SIZE || packet_size > UINT16_MAX)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "a file's packets have %d to %d bytes, not %zu",
                        UWA_PART_HEADER_SIZE + 1, UINT16_MAX, packet_size);
    *splitter =
        (uwa_splitter){data, size, packet_size, 0, uwa_crc_bytes(&uwa_crc32, data, size), false};
    return UWA_OK;
}

size_t uwa_splitter_next(uwa_splitter *splitter, uint8_t *packet)
{
    if (splitter->done)
        return 0;
    const size_t length =
        uwa_min(splitter->size - splitter->offset, splitter->packet_size - UWA_PART_HEADER_SIZE);
    packet[0] = PART_VERSION_1;
    uwa_put_field(packet + CRC_AT, FIELD, splitter->crc);
    uwa_put_field(packet + SIZE_AT, FIELD, (uint32_t)splitter->size);
    uwa_put_field(packet + OFFSET_AT, FIELD, (uint32_t)splitter->offset);
    if (length > 0)
        memcpy(packet + UWA_PART_HEADER_SIZE, splitter->data + splitter->offset, length);
    splitter->offset += length;
    splitter->done = splitter->offset == splitter->size;
    return UWA_PART_HEADER_SIZE + length;
}

uwa_status uwa_reassembler_create(uwa_reassembler **reassembler, uwa_error *error)
{
    *reassembler = calloc(1, sizeof **reassembler);
    return *reassembler ? UWA_OK : UWA_OUT_OF_MEMORY(error);
}

void uwa_reassembler_destroy(uwa_reassembler *reassembler)
{
    if (!reassembler)
        return;
    for (size_t i = 0; i < MAX_FILES; i++)
        free(reassembler->files[i].data);
    free(reassembler->delivered);
    free(reassembler);
}

static bool has_byte(const file *entry, size_t offset)
{
    return entry->data[entry->size + offset / 8] >> offset % 8 & 1u;
}

static void forget(uwa_reassembler *self, file *entry)
{
    if (entry->data) {
        self->held_bytes -= entry->size;
        self->forgotten++;
        free(entry->data);
    }
    *entry = (file){0};
}

/* The entry heard longest ago, among those that hold data or those that do not. */
static file *stalest(uwa_reassembler *self, bool holding)
{
    file *found = NULL;
    for (file *entry = self->files; entry < self->files + MAX_FILES; entry++)
        if ((entry->data != NULL) == holding && (!found || entry->last_heard < found->last_heard))
            found = entry;
    return found;
}

static file *find_or_open(uwa_reassembler *self, uint32_t crc, size_t size)
{
    for (file *entry = self->files; entry < self->files + MAX_FILES; entry++)
        if (entry->last_heard && entry->crc == crc && entry->size == size)
            return entry;
    while (self->held_bytes + size > MAX_HELD_BYTES || !stalest(self, false))
        forget(self, stalest(self, true));
    uint8_t *data = calloc(size + size / 8 + 1, 1);
    if (!data)
        return NULL;
    file *entry = stalest(self, false);
    *entry = (file){.crc = crc, .size = size, .data = data};
    self->held_bytes += size;
    return entry;
}

static void store(file *entry, size_t offset, const uint8_t *bytes, size_t length)
{
    for (size_t place = offset; place < offset + length; place++) {
        entry->received += !has_byte(entry, place);
        entry->data[entry->size + place / 8] |= (uint8_t)(1u << place % 8);
        entry->data[place] = bytes[place - offset];
    }
}

/* Parts of two files with one size and CRC do not add up to either; then it starts again. */
static const uint8_t *deliver(uwa_reassembler *self, file *entry)
{
    if (uwa_crc_bytes(&uwa_crc32, entry->data, entry->size) != entry->crc) {
        memset(entry->data + entry->size, 0, entry->size / 8 + 1);
        entry->received = 0;
        return NULL;
    }
    self->held_bytes -= entry->size;
    self->delivered = entry->data;
    entry->data = NULL;
    return self->delivered;
}

uwa_status uwa_reassembler_add(uwa_reassembler *reassembler, const uint8_t *packet, size_t length,
                               uwa_transfer *transfer, uwa_error *error)
{
    free(reassembler->delivered);
    reassembler->delivered = NULL;
    *transfer = (uwa_transfer){0};
    if (length < UWA_PART_HEADER_SIZE || packet[0] != PART_VERSION_1)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "the packet is not part of a file");
    const size_t size = uwa_get_field(packet + SIZE_AT, FIELD);
    const size_t offset = uwa_get_field(packet + OFFSET_AT, FIELD);
    const size_t count = length - UWA_PART_HEADER_SIZE;
    if (size > UWA_MAX_FILE_SIZE || offset > size || count > size - offset)
        return UWA_FAIL(
            error, UWA_ERROR_ARGUMENT,
            "the packet's %zu bytes at %zu do not fit a file of %zu bytes and at most %u MiB",
            count, offset, size, UWA_MAX_FILE_SIZE >> 20);
    file *entry = find_or_open(reassembler, uwa_get_field(packet + CRC_AT, FIELD), size);
    if (!entry)
        return UWA_OUT_OF_MEMORY(error);
    entry->last_heard = ++reassembler->parts_heard;
    if (entry->data) {
        store(entry, offset, packet + UWA_PART_HEADER_SIZE, count);
        transfer->data = entry->received == size ? deliver(reassembler, entry) : NULL;
    }
    transfer->size = size;
    transfer->received = entry->received;
    return UWA_OK;
}

static const file *unfinished(const uwa_reassembler *self, size_t index)
{
    for (const file *entry = self->files; entry < self->files + MAX_FILES; entry++)
        if (entry->data && index-- == 0)
            return entry;
    return NULL;
}

bool uwa_reassembler_unfinished(const uwa_reassembler *reassembler, size_t index,
                                uwa_transfer *transfer)
{
    const file *entry = unfinished(reassembler, index);
    if (entry)
        *transfer = (uwa_transfer){entry->size, entry->received, NULL};
    return entry != NULL;
}

bool uwa_reassembler_gap(const uwa_reassembler *reassembler, size_t index, size_t from,
                         size_t *start, size_t *end)
{
    const file *entry = unfinished(reassembler, index);
    if (!entry)
        return false;
    for (*start = from; *start < entry->size && has_byte(entry, *start);)
        ++*start;
    for (*end = *start; *end < entry->size && !has_byte(entry, *end);)
        ++*end;
    return *end > *start;
}

size_t uwa_reassembler_forgotten(const uwa_reassembler *reassembler)
{
    return reassembler->forgotten;
}
