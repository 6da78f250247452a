#ifndef INCLUDED_UWA_MIMO_H
#define INCLUDED_UWA_MIMO_H

#include <gnuradio/uwa/block.h>

namespace gr::uwa
{

//! Turns bits into frames of the MIMO-SCFDE link, on two outputs. Zeros fill the last frame.
class GR_UWA_API mimo_tx : public block
{
public:
    using sptr = std::shared_ptr<mimo_tx>;
    static sptr make(unsigned kbit_per_s = 128);

    using block::block;
};

/*!
 * \brief Finds the MIMO-SCFDE link's frames in its inputs, and gives their bits.
 *
 * Each frame's first bit has the tag `report`: the decoder's, with `passes`, `snr_db` and `start`.
 * The port `response` gives a PDU to plot, with the taps of each pair of antennas in turn.
 */
class GR_UWA_API mimo_rx : public block
{
public:
    using sptr = std::shared_ptr<mimo_rx>;
    static sptr make(unsigned kbit_per_s = 128, const std::string &decoder = "",
                     const std::string &equalizer = "", size_t hydrophones = 2);

    using block::block;
};

} // namespace gr::uwa

#endif
