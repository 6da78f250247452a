/* The modem's messages on ports: their bytes, and their envelopes as metadata. */
#ifndef INCLUDED_UWA_MESSAGES_H
#define INCLUDED_UWA_MESSAGES_H

#include <optional>
#include <pmt/pmt.h>
#include <uwa/envelope.h>
#include <vector>

namespace gr::uwa
{

struct message {
    pmt::pmt_t metadata;
    std::vector<uint8_t> bytes;
};

//! From a PDU of bytes; or from text, as a symbol or a pair that ends in one. It throws on any
//! other.
message message_of(const pmt::pmt_t &value);

//! A whole number of the metadata, or \p usual if it lacks one. It throws on one past \p most.
size_t count_in(const pmt::pmt_t &metadata, const char *key, size_t usual, size_t most);

//! There is one if the metadata has a `source` or a `destination`.
std::optional<uwa_envelope> envelope_in(const pmt::pmt_t &metadata);
pmt::pmt_t with_envelope(const pmt::pmt_t &metadata, const uwa_envelope &envelope);

} // namespace gr::uwa

#endif
