#include "modem.h"

namespace gr::uwa
{
namespace
{

class modem_rx_impl : public modem_rx
{
public:
    modem_rx_impl(const modem_settings &settings, std::string equalizer, size_t hydrophones)
        : modem_rx("uwa_modem_rx",
                   streams(checked_hydrophones(hydrophones), modem_item_size(settings)),
                   streams(0, 0)),
          d_settings(settings),
          d_equalizer(std::move(equalizer)),
          d_samples(hydrophones)
    {
        create_receiver();
        for (const char *port : {"pdus", "reports", "constellation", "soft_constellation",
                                 "response", "response_history"})
            message_port_register_out(pmt::mp(port));
    }

    bool start() override
    {
        if (!d_rx)
            create_receiver();
        return true;
    }

    // The scheduler ends a sink once its input is empty, so one sample is held back for the flush.
    void forecast(int, gr_vector_int &required) override
    {
        for (size_t port = 0; port < required.size(); port++)
            required[port] = input_is_done(port) ? 1 : 2;
    }

    int general_work(int, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &) override
    {
        const size_t offered = *std::min_element(available.begin(), available.end());
        bool ended = false;
        for (size_t port = 0; port < in.size(); port++)
            ended = ended || input_ends_within(port, offered);
        const size_t count = ended ? offered : offered - 1;
        receive(in, count);
        consume_each(int(count));
        if (!ended)
            return int(count);
        flush();
        return WORK_DONE;
    }

private:
    void create_receiver()
    {
        d_rx = create_modem(uwa_modem_rx_create, d_settings, d_equalizer.c_str(), d_samples.size());
    }

    void receive(const gr_vector_const_void_star &in, size_t count)
    {
        for (size_t done = 0; done < count;) {
            for (size_t port = 0; port < in.size(); port++)
                d_samples[port] =
                    static_cast<const char *>(in[port]) + done * modem_item_size(d_settings);
            size_t consumed = 0;
            const uwa_packet *packet = nullptr;
            uwa_error error;
            if (uwa_modem_rx_process(d_rx.get(), d_samples.data(), count - done, &consumed, &packet,
                                     &error) != UWA_OK)
                drop(error.message);
            if (packet)
                publish(*packet);
            done += consumed;
        }
    }

    void flush()
    {
        const uwa_packet *packet = nullptr;
        uwa_error error;
        do {
            if (uwa_modem_rx_flush(d_rx.get(), &packet, &error) != UWA_OK)
                drop(error.message);
            if (packet)
                publish(*packet);
        } while (packet);
        d_rx.reset();
    }

    void publish(const uwa_packet &packet)
    {
        pmt::pmt_t report =
            with(pmt::make_dict(), "ok", pmt::from_bool(packet.status == UWA_PACKET_OK));
        report = with(report, "status", pmt::mp(uwa_packet_status_name(packet.status)));
        report =
            with(report, "profile", packet.profile ? pmt::mp(packet.profile->name) : pmt::PMT_NIL);
        for (const auto &[key, value] : kernel::measurements_of(packet))
            report = with(report, key, pmt::from_double(value));
        report = with(report, "iterations", pmt::from_long(packet.iterations));
        if (packet.envelope)
            report = with_envelope(report, *packet.envelope);
        message_port_pub(pmt::mp("reports"), report);
        if (packet.payload)
            message_port_pub(pmt::mp("pdus"),
                             pmt::cons(report, pmt::init_u8vector(packet.length, packet.payload)));
        publish_plot(pmt::mp("constellation"), packet.symbols, packet.symbol_count);
        publish_plot(pmt::mp("soft_constellation"), packet.soft_symbols, packet.symbol_count);
        publish_responses(packet, report);
    }

    void publish_responses(const uwa_packet &packet, const pmt::pmt_t &report)
    {
        const std::vector<uwa_complex> rows = kernel::responses_of(packet);
        const size_t taps = packet.response.taps;
        publish_plot(pmt::mp("response"), rows.data() + packet.response.segments / 2 * taps, taps);
        const pmt::pmt_t shape =
            with(with(report, "rows", pmt::from_long(long(packet.response.segments))),
                 "sample_rate", pmt::from_double(packet.response_rate));
        if (!pmt::is_null(message_subscribers(pmt::mp("response_history"))))
            message_port_pub(pmt::mp("response_history"),
                             pmt::cons(shape, pmt::init_c32vector(rows.size(), rows)));
    }

    const modem_settings d_settings;
    const std::string d_equalizer;
    std::vector<const void *> d_samples;
    kernel::owner<uwa_modem_rx> d_rx; // null once flushed
};

} // namespace

modem_rx::sptr modem_rx::make(const modem_settings &settings, const std::string &equalizer,
                              size_t hydrophones)
{
    return gnuradio::make_block_sptr<modem_rx_impl>(settings, equalizer, hydrophones);
}

} // namespace gr::uwa
