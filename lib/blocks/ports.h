/* What crosses a block's ports: soft bits, tags, PDUs and their metadata. */
#ifndef INCLUDED_UWA_PORTS_H
#define INCLUDED_UWA_PORTS_H

#include <cmath>
#include <gnuradio/block.h>
#include <gnuradio/io_signature.h>
#include <optional>
#include <pmt/pmt.h>
#include <uwa/codec.h>
#include <uwa/response.h>
#include <vector>

namespace gr::uwa
{

//! The one place where the sign flips: a kernel's LLR is positive for 0, a port's soft bit for 1.
inline void flip_soft_bits(const float *from, size_t count, float *to)
{
    for (size_t i = 0; i < count; i++)
        to[i] = -from[i];
}

//! How many of the bytes come before the first that is above \p max.
size_t leading_bits(const uint8_t *bytes, size_t count, uint8_t max = 1);

//! The error for a byte where a bit belongs.
std::string
not_a_bit(uint8_t byte,
          const std::string &fix = "unpack them first, as with blocks.unpack_k_bits_bb(8), or turn "
                                   "on packed if the block has it");

inline gr::io_signature::sptr streams(size_t count, size_t item_size)
{
    return gr::io_signature::make(int(count), int(count), count ? int(item_size) : 0);
}

//! Whether it is one of the stock blocks that only pass their items on.
inline bool keeps_items(const gr::block &each)
{
    const std::string name = each.name();
    return name == "throttle" || name == "copy" || name == "head";
}

//! The `srcid` of an encoder's tag `padding`, by which a decoder tells its own from another code's.
inline pmt::pmt_t padding_source(const uwa_codec_info &code)
{
    return pmt::mp("uwa_encoder(" + std::to_string(code.n) + "," + std::to_string(code.k) + ")");
}

//! Refuses a count of hydrophones before any stream is made for it.
size_t checked_hydrophones(size_t count);

pmt::pmt_t with(const pmt::pmt_t &dictionary, const char *key, const pmt::pmt_t &value);
pmt::pmt_t entry(const pmt::pmt_t &dictionary, const char *key);
pmt::pmt_t with_report(const pmt::pmt_t &dictionary, const uwa_report &report);

//! The value, if it is a whole number that is not negative.
std::optional<size_t> as_count(const pmt::pmt_t &value);

//! A PDU's metadata, or an empty dictionary if it has none.
pmt::pmt_t metadata_of(const pmt::pmt_t &pdu);

//! The value of a `channel` tag.
struct channel_state {
    std::vector<uwa_complex> response;
    float noise_power = 0;
    bool too_fast = false; //!< the response does not hold until the next tag

    pmt::pmt_t to_pmt() const;
    static std::optional<channel_state> from_pmt(const pmt::pmt_t &value);
};

//! Of an output that feeds a sound card, and so must hold little.
inline long live_buffer_items(double sample_rate)
{
    constexpr double seconds = 0.02;
    constexpr long page = 1024; // items: GNU Radio warns of a buffer that it has to round
    return page * long(std::ceil(seconds * sample_rate / page));
}

} // namespace gr::uwa

#endif
