/* The forms that bits take on a coder's ports. */
#ifndef INCLUDED_UWA_BIT_FORMATS_H
#define INCLUDED_UWA_BIT_FORMATS_H

#include <gnuradio/block.h>
#include <string>
#include <utility>

namespace gr::uwa
{

//! bits[8 count], the most significant first.
void unpack_bytes(const uint8_t *bytes, size_t count, uint8_t *bits);

//! Packs a stream of bits, keeping those that fill no byte yet.
class bit_packer
{
public:
    //! In place. Returns the count of bytes.
    size_t pack(uint8_t *bits, size_t count);
    size_t held() const { return d_count; }

private:
    unsigned d_byte = 0, d_count = 0;
};

//! Takes what is at a decoder's input into LLRs.
class soft_input
{
public:
    //! "soft", "soft_bytes" or "bits".
    explicit soft_input(const std::string &name);

    size_t item_size() const { return d_format == format::soft ? sizeof(float) : 1; }

    //! Before a stream: floats that Char To Float has made of our own bits are those bits.
    void look_upstream(const std::vector<gr::block_sptr> &upstream);

    //! How many of the items it can take.
    size_t usable(const void *items, size_t count) const;
    void to_llr(const void *items, size_t count, float *llr);

    //! Once, if the stream began with floats that are all 0 or 1: what to do about that.
    const char *take_complaint() { return std::exchange(d_complaint, nullptr); }

private:
    enum class format { soft, soft_bytes, bits };
    void watch(const float *values, size_t count);

    format d_format = format::soft;
    bool d_floats_are_bits = false, d_is_watching = true;
    size_t d_zeros = 0, d_ones = 0;
    const char *d_complaint = nullptr;
};

} // namespace gr::uwa

#endif
