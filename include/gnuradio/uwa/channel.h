#ifndef INCLUDED_UWA_CHANNEL_H
#define INCLUDED_UWA_CHANNEL_H

#include <cmath>
#include <gnuradio/uwa/block.h>
#include <optional>

namespace gr::uwa
{

struct channel_settings {
    //! "symbols", "baseband", "passband" for real samples, or "bits"; "auto" is symbols or bits.
    std::string signal = "auto";
    double snr_db = INFINITY;      //!< the received power over the noise power in the band
    std::optional<double> ebn0_db; //!< in place of the SNR
    double bit_rate = 0;        //!< for Eb/N0: message bits per symbol, or per second of a waveform
    double signal_power = 1;    //!< the received power while the signal is on
    double sample_rate = 48000; //!< Hz; this and the next five are for a waveform
    double carrier = 12000;
    double band = 5000;
    double speed = 0, swell = 0;              //!< m/s, positive when closing
    double swell_period = 8;                  //!< seconds
    std::optional<double> doppler;            //!< Hz, in place of the model's own
    size_t hydrophones = 0, transmitters = 0; //!< 0: as the model says
    bool gain_output = false; //!< of a flat channel: one more output for each hydrophone
    bool soft_output = false; //!< on bits: give soft bits, for a decoder
    uint64_t length = 0;      //!< samples in the stream, if known: a replay then fits them in
    uint64_t seed = 0;
};

/*!
 * \brief Passes a stream through a channel model, and adds noise.
 *
 * The output runs on until the last echo. A tag `channel` with the `response` and the `noise_power`
 * marks the first sample, and each change of a setting. On symbols it also follows the fading,
 * unless that holds for under 16 of them: the tag then says `too_fast`.
 */
class GR_UWA_API channel : public block
{
public:
    using sptr = std::shared_ptr<channel>;
    static sptr make(const channel_definition &model, const channel_settings &settings = {});
    virtual void set_snr_db(double snr_db) = 0;
    virtual void set_ebn0_db(double ebn0_db) = 0;
    virtual void set_signal_power(double signal_power) = 0;
    //! It keeps the noise, the motion, and the Doppler spread if the new model takes one.
    virtual void set_model(const channel_definition &model) = 0;
    virtual void set_speed(double speed) = 0;
    virtual void set_swell(double swell, double swell_period) = 0;
    virtual void set_doppler(double doppler) = 0;
    virtual double noise_power() const = 0;

    using block::block;
};

} // namespace gr::uwa

#endif
