#include "bit_formats.h"

#include "ports.h"

#include <algorithm>
#include <gnuradio/uwa/block.h>

namespace gr::uwa
{
namespace
{

//! The LLR of a hard bit, as if it were wrong once in 50. An erased one has none.
template <typename Bit>
void hard_to_llr(const Bit *bits, size_t count, float *llr)
{
    constexpr float magnitude = 3.89F;
    for (size_t i = 0; i < count; i++)
        llr[i] = bits[i] == 0 ? magnitude : bits[i] == UWA_ERASED ? 0 : -magnitude;
}

} // namespace

void unpack_bytes(const uint8_t *bytes, size_t count, uint8_t *bits)
{
    for (size_t i = 0; i < 8 * count; i++)
        bits[i] = bytes[i / 8] >> (7 - i % 8) & 1;
}

size_t bit_packer::pack(uint8_t *bits, size_t count)
{
    size_t bytes = 0;
    for (size_t i = 0; i < count; i++) {
        d_byte = d_byte << 1 | bits[i];
        d_count = (d_count + 1) % 8;
        if (d_count == 0)
            bits[bytes++] = uint8_t(d_byte);
    }
    return bytes;
}

soft_input::soft_input(const std::string &name)
{
    if (name != "soft" && name != "soft_bytes" && name != "bits")
        throw std::invalid_argument("input must be 'soft', 'soft_bytes' or 'bits'");
    d_format = name == "soft" ? format::soft : name == "bits" ? format::bits : format::soft_bytes;
}

void soft_input::look_upstream(const std::vector<gr::block_sptr> &upstream)
{
    bool is_converted = false;
    d_floats_are_bits = false;
    for (const gr::block_sptr &each : upstream) {
        const std::string name = each->name();
        if (name == "char_to_float" || name == "uchar_to_float")
            is_converted = true;
        else if (!keeps_items(*each) && name != "uwa_interleaver" && name != "uwa_deinterleaver") {
            d_floats_are_bits = is_converted && std::dynamic_pointer_cast<block>(each);
            break;
        }
    }
    d_is_watching = !d_floats_are_bits;
    d_zeros = d_ones = 0;
}

size_t soft_input::usable(const void *items, size_t count) const
{
    return d_format == format::bits
               ? leading_bits(static_cast<const uint8_t *>(items), count, UWA_ERASED)
               : count;
}

void soft_input::watch(const float *values, size_t count)
{
    constexpr size_t enough = 64; // of each, which no soft bits would be by chance
    for (size_t i = 0; d_is_watching && i < count; i++) {
        d_zeros += values[i] == 0;
        d_ones += values[i] == 1;
        d_is_watching = values[i] == 0 || values[i] == 1;
        if (d_is_watching && std::min(d_zeros, d_ones) == enough) {
            d_is_watching = false;
            d_complaint = "its input is all 0 and 1, but a soft bit of 0 is an erasure. Give it "
                          "these as bytes, with Input set to Bits (input='bits')";
        }
    }
}

void soft_input::to_llr(const void *items, size_t count, float *llr)
{
    constexpr float llr_of_a_step = 0.125F;
    const auto *floats = static_cast<const float *>(items);
    if (d_format == format::bits) {
        hard_to_llr(static_cast<const uint8_t *>(items), count, llr);
    } else if (d_format == format::soft_bytes) {
        const auto *steps = static_cast<const int8_t *>(items);
        for (size_t i = 0; i < count; i++)
            llr[i] = -llr_of_a_step * float(steps[i]);
    } else if (d_floats_are_bits) {
        hard_to_llr(floats, count, llr);
    } else {
        watch(floats, count);
        flip_soft_bits(floats, count, llr);
    }
}

} // namespace gr::uwa
