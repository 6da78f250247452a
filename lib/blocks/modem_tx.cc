#include "modem.h"

#include <cstring>
#include <deque>
#include <utility>

namespace gr::uwa
{
namespace
{

class modem_tx_impl : public modem_tx
{
public:
    modem_tx_impl(const modem_settings &settings, double level_dbfs, double silence_s)
        : modem_tx("uwa_modem_tx", streams(0, 0), streams(1, modem_item_size(settings))),
          d_item_size(modem_item_size(settings))
    {
        if (!(silence_s >= 0 && silence_s <= 3600))
            throw std::invalid_argument("silence_s must be from 0 to 3600 seconds");
        d_tx = create_modem(uwa_modem_tx_create, settings, level_dbfs);
        d_silence = size_t(silence_s * info().sample_rate);
        handle_messages(pmt::mp("pdus"), [this](const pmt::pmt_t &pdu) { enqueue(pdu); });
    }

    uint64_t packets_sent() const override { return d_sent; }
    size_t max_payload() const override { return info().max_payload; }
    double sample_rate() const override { return info().sample_rate; }
    double signal_power() const override { return info().signal_power; }

    int general_work(int room, gr_vector_int &, gr_vector_const_void_star &,
                     gr_vector_void_star &out) override
    {
        for (;;) {
            if (d_zeros > 0) {
                const size_t count = std::min<size_t>(d_zeros, room);
                std::memset(out[0], 0, count * d_item_size);
                d_zeros -= count;
                return int(count);
            }
            if (const size_t count = uwa_modem_tx_read(d_tx.get(), out[0], room))
                return int(count);
            if (!d_queue.empty())
                start_next_packet();
            else if (finished() && std::exchange(d_sounding, false))
                d_zeros = d_silence;
            else
                return finished() ? WORK_DONE : 0;
        }
    }

private:
    const uwa_modem_tx_info &info() const { return *uwa_modem_tx_get_info(d_tx.get()); }

    void enqueue(const pmt::pmt_t &pdu)
    {
        if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu)))
            drop("the message is not a PDU of bytes");
        else if (pmt::length(pmt::cdr(pdu)) > max_payload())
            drop("a packet holds at most " + std::to_string(max_payload()) +
                 " bytes: split the data");
        else if (d_queue.size() == max_queued)
            drop("the queue is full, with " + std::to_string(max_queued) +
                 " packets: send more slowly");
        else
            d_queue.push_back(pdu);
    }

    void start_next_packet()
    {
        const pmt::pmt_t pdu = d_queue.front();
        d_queue.pop_front();
        const std::vector<uint8_t> payload = pmt::u8vector_elements(pmt::cdr(pdu));
        uwa_error error;
        if (uwa_modem_tx_load(d_tx.get(), payload.data(), payload.size(), &error) != UWA_OK) {
            drop(error.message);
            return;
        }
        d_sent++;
        d_zeros = std::exchange(d_sounding, true) ? 0 : d_silence;
        add_item_tag(0, nitems_written(0) + d_zeros, pmt::mp("packet"), metadata_of(pdu),
                     alias_pmt());
    }

    const size_t d_item_size;
    kernel::owner<uwa_modem_tx> d_tx;
    std::deque<pmt::pmt_t> d_queue;
    size_t d_silence = 0, d_zeros = 0;
    std::atomic<uint64_t> d_sent{0};
    bool d_sounding = false;
};

} // namespace

modem_tx::sptr modem_tx::make(const modem_settings &settings, double level_dbfs, double silence_s)
{
    return gnuradio::make_block_sptr<modem_tx_impl>(settings, level_dbfs, silence_s);
}

} // namespace gr::uwa
