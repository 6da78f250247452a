#ifndef INCLUDED_UWA_MAPPING_H
#define INCLUDED_UWA_MAPPING_H

#include <gnuradio/uwa/block.h>

namespace gr::uwa
{

//! Maps bits to bpsk, qpsk, 8psk, 16qam or 64qam. Zeros fill the last symbol: tag `symbol_padding`.
class GR_UWA_API mapper : public block
{
public:
    using sptr = std::shared_ptr<mapper>;
    static sptr make(const std::string &modulation = "qpsk");

    using block::block;
};

/*!
 * \brief Turns symbols into soft bits. An optional second input gives each symbol's gain.
 *
 * A `channel` tag gives the noise power, and the gain of a flat channel. A \p noise_power above 0
 * overrides the tag's; with neither, it is 1.
 */
class GR_UWA_API demapper : public block
{
public:
    using sptr = std::shared_ptr<demapper>;
    static sptr make(const std::string &modulation = "qpsk", double noise_power = 0);
    virtual void set_noise_power(double noise_power) = 0;

    using block::block;
};

} // namespace gr::uwa

#endif
