/* Whether a receiving block suits the block that made its symbols. */
#ifndef INCLUDED_UWA_SYMBOL_SOURCE_H
#define INCLUDED_UWA_SYMBOL_SOURCE_H

#include "kernel.h"
#include "ports.h"

#include <algorithm>
#include <random>

namespace gr::uwa
{

//! How bits become symbols. Two are equal if they make the same symbols of any bits.
struct symbol_format {
    std::vector<uwa_complex> points;
    std::vector<uwa_complex> frame; //!< of some fixed bits; empty if those are only mapped

    explicit symbol_format(const uwa_constellation &constellation)
        : points(constellation.points, constellation.points + (1U << constellation.bits))
    {
    }

    explicit symbol_format(uwa_framing *framing)
        : symbol_format(uwa_framing_get_info(framing)->constellation)
    {
        const uwa_framing_info &info = *uwa_framing_get_info(framing);
        const size_t coded_bits = info.codewords * info.codeword_bits;
        std::vector<uint8_t> bits(std::max(coded_bits, info.symbols * info.constellation.bits));
        std::minstd_rand random; // NOLINT(cert-msc32-c,cert-msc51-cpp): the same at both ends
        std::generate_n(bits.begin(), coded_bits, [&] { return random() >> 8 & 1; });
        std::vector<uwa_complex> mapped(info.symbols);
        frame.resize(info.symbols);
        uwa_framing_map(framing, bits.data(), frame.data());
        uwa_map(&info.constellation, bits.data(), mapped.size(), mapped.data());
        if (frame == mapped)
            frame.clear();
    }
};

//! The mapper and the framer.
class symbol_source
{
public:
    explicit symbol_source(symbol_format made) : format(std::move(made)) {}
    virtual ~symbol_source() = default;

    const symbol_format format;
};

//! What is wrong, if only channels lie between a receiver and a source that it does not suit.
inline const char *mismatch(const symbol_format &own, const std::vector<gr::block_sptr> &upstream)
{
    const auto first = std::find_if(upstream.begin(), upstream.end(), [](const auto &each) {
        return !keeps_items(*each) && each->name() != "uwa_channel";
    });
    const auto *source =
        first == upstream.end() ? nullptr : dynamic_cast<const symbol_source *>(first->get());
    if (!source)
        return nullptr;
    const symbol_format &sent = source->format;
    if (sent.frame.empty() && !own.frame.empty())
        return "it takes a Framer's frames, but these symbols come from a Mapper. Put a Framer in "
               "the Mapper's place, with the same Code and Framing";
    if (!sent.frame.empty() && own.frame.empty())
        return "these symbols are a Framer's frames, which are interleaved and scrambled. Receive "
               "them with an Equalizer that has the same Code and Framing";
    if (sent.points != own.points)
        return "its modulation is not the transmitter's. Give both the same";
    return sent.frame == own.frame
               ? nullptr
               : "its frames are not the Framer's. Give both the same Code and Framing";
}

} // namespace gr::uwa

#endif
