#ifndef INCLUDED_UWA_MODEM_H
#define INCLUDED_UWA_MODEM_H

#include <gnuradio/uwa/block.h>

namespace gr::uwa
{

//! What both ends of the modem are told. See uwa_modem_config.
struct modem_settings {
    std::string profile = "sea";
    code_definition code;   //!< empty: the built-in codes
    bool baseband = false;  //!< complex samples, not audio
    double sample_rate = 0; //!< Hz; 0: the profile's
    double carrier = 0;     //!< likewise
    double symbol_rate = 0;
};

/*!
 * \brief Sends each PDU of bytes, or text, on the port `pdus` as one packet.
 *
 * No sample passes \p level_dbfs. A packet's first sample has the tag `packet`, with the PDU's
 * metadata. \p silence_s seconds of zeros go before the first packet and after the last, which a
 * sound card needs. If \p live, it gives silence between packets, and buffers little.
 *
 * Metadata with a `source` or a `destination` becomes the packet's envelope, by uwa_envelope's
 * names. With a `harq_process` it is a packet of the link's, in the `profile` that it names.
 */
class GR_UWA_API modem_tx : public block
{
public:
    using sptr = std::shared_ptr<modem_tx>;
    static sptr make(const modem_settings &settings = {}, double level_dbfs = -6,
                     double silence_s = 0, bool live = false);
    //! PDUs past this many waiting are dropped. The largest file's parts, which come at once, fit.
    static constexpr size_t max_queued = 1 << 16;

    virtual uint64_t packets_sent() const = 0;
    virtual size_t max_payload() const = 0;
    virtual double sample_rate() const = 0;
    //! The mean square of the output while a packet sounds.
    virtual double signal_power() const = 0;

    //! From the next packet on. The profile is one of the same waveform's, and keeps the band.
    virtual void set_profile(const std::string &profile) = 0;
    virtual void set_level_dbfs(double level_dbfs) = 0;

    using block::block;
};

/*!
 * \brief Finds and decodes packets in the samples of one or more hydrophones.
 *
 * It decodes every profile. `pdus` gives each good packet, with its measurements as metadata, and
 * `reports` gives those of every packet detected, good or not. `constellation`,
 * `soft_constellation` and `response` give PDUs to plot. `response_history` gives `rows` responses
 * over the packet.
 */
class GR_UWA_API modem_rx : public block
{
public:
    using sptr = std::shared_ptr<modem_rx>;
    static sptr make(const modem_settings &settings = {}, const std::string &equalizer = "",
                     size_t hydrophones = 1);

    using block::block;
};

} // namespace gr::uwa

#endif
