#ifndef INCLUDED_UWA_CHANNEL_H
#define INCLUDED_UWA_CHANNEL_H

#include <cmath>
#include <gnuradio/uwa/block.h>

namespace gr::uwa
{

struct channel_settings {
    std::string signal = "symbols"; //!< or "baseband", or "passband" for real samples
    double snr_db = INFINITY;       //!< the received power over the noise power in the band
    double signal_power = 1;        //!< the received power while the signal is on
    double sample_rate = 48000;     //!< Hz; this and the next two are unused on symbols
    double carrier = 12000;
    double band = 5000;
    size_t hydrophones = 1;
    bool gain_output = false; //!< of a flat channel: one more output for each hydrophone
    uint64_t seed = 0;
};

/*!
 * \brief Passes a stream through a channel model, and adds noise.
 *
 * The output runs on until the last echo. A tag `channel` with the `response` and the `noise_power`
 * marks the first sample, and each change.
 */
class GR_UWA_API channel : public block
{
public:
    using sptr = std::shared_ptr<channel>;
    static sptr make(const std::string &model, const channel_settings &settings = {});
    virtual void set_snr_db(double snr_db) = 0;
    virtual double noise_power() const = 0;

    using block::block;
};

} // namespace gr::uwa

#endif
