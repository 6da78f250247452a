#include "modem.h"

#include <cmath>
#include <cstring>
#include <deque>
#include <utility>

namespace gr::uwa
{
namespace
{

constexpr double live_buffer_s = 0.02;
constexpr long page = 1024; // items: GNU Radio warns of a buffer that it has to round

class modem_tx_impl : public modem_tx
{
public:
    modem_tx_impl(const modem_settings &settings, double level_dbfs, double silence_s, bool live)
        : modem_tx("uwa_modem_tx", streams(0, 0), streams(1, modem_item_size(settings))),
          d_item_size(modem_item_size(settings)),
          d_live(live)
    {
        if (!(silence_s >= 0 && silence_s <= 3600))
            throw std::invalid_argument("silence_s must be from 0 to 3600 seconds");
        d_tx = create_modem(uwa_modem_tx_create, settings, level_dbfs);
        d_silence = size_t(silence_s * info().sample_rate);
        if (live)
            set_max_output_buffer(page *
                                  long(std::ceil(live_buffer_s * info().sample_rate / page)));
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
            else if (d_live && !finished())
                d_zeros = size_t(room);
            else
                return finished() ? WORK_DONE : 0;
        }
    }

private:
    const uwa_modem_tx_info &info() const { return *uwa_modem_tx_get_info(d_tx.get()); }

    void enqueue(const pmt::pmt_t &value)
    {
        message next = message_of(value);
        const size_t most = max_payload() - (envelope_in(next.metadata) ? UWA_ENVELOPE_SIZE : 0);
        if (next.bytes.size() > most)
            drop("a packet holds at most " + std::to_string(most) + " bytes: split the data");
        else if (d_queue.size() == max_queued)
            drop("the queue is full, with " + std::to_string(max_queued) +
                 " packets: send more slowly");
        else
            d_queue.push_back(std::move(next));
    }

    void start_next_packet()
    {
        const message next = std::move(d_queue.front());
        d_queue.pop_front();
        const std::optional<uwa_envelope> envelope = envelope_in(next.metadata);
        uwa_error error;
        if (uwa_modem_tx_load(d_tx.get(), next.bytes.data(), next.bytes.size(),
                              envelope ? &*envelope : nullptr, &error) != UWA_OK) {
            drop(error.message);
            return;
        }
        d_sent++;
        d_zeros = std::exchange(d_sounding, true) || d_live ? 0 : d_silence;
        add_item_tag(0, nitems_written(0) + d_zeros, pmt::mp("packet"), next.metadata, alias_pmt());
    }

    const size_t d_item_size;
    const bool d_live;
    kernel::owner<uwa_modem_tx> d_tx;
    std::deque<message> d_queue;
    size_t d_silence = 0, d_zeros = 0;
    std::atomic<uint64_t> d_sent{0};
    bool d_sounding = false;
};

} // namespace

modem_tx::sptr modem_tx::make(const modem_settings &settings, double level_dbfs, double silence_s,
                              bool live)
{
    return gnuradio::make_block_sptr<modem_tx_impl>(settings, level_dbfs, silence_s, live);
}

} // namespace gr::uwa
