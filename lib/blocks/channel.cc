#include "kernel.h"
#include "ports.h"

#include <gnuradio/uwa/channel.h>
#include <mutex>

namespace gr::uwa
{
namespace
{

size_t channel_item_size(const channel_settings &settings)
{
    return uwa_signal_item_size(kernel::signal_named(settings.signal));
}

class channel_impl : public channel
{
public:
    channel_impl(const std::string &model, const channel_settings &settings)
        : channel(
              "uwa_channel", streams(1, channel_item_size(settings)),
              streams(checked_hydrophones(settings.hydrophones) * (settings.gain_output ? 2 : 1),
                      channel_item_size(settings))),
          d_settings(settings)
    {
        const uwa_channel_config config{kernel::signal_named(settings.signal), settings.sample_rate,
                                        settings.carrier, 1, settings.hydrophones};
        d_channel = kernel::create(uwa_channel_create, model.c_str(), &config, nullptr);
        const bool flat = uwa_channel_get_info(d_channel.get())->taps == 1;
        if (settings.gain_output && (!flat || config.signal == UWA_SIGNAL_PASSBAND))
            throw std::invalid_argument("only a flat channel on complex samples has a gain output; "
                                        "for echoes, use an equalizer");
        channel_impl::set_snr_db(settings.snr_db);
    }

    void set_snr_db(double snr_db) override
    {
        const std::lock_guard lock(d_mutex);
        kernel::call(uwa_channel_set_snr, d_channel.get(), snr_db, d_settings.signal_power,
                     d_settings.band);
        d_changed = true;
    }

    double noise_power() const override
    {
        const std::lock_guard lock(d_mutex);
        return uwa_channel_get_noise_power(d_channel.get());
    }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        if (is_new_stream())
            uwa_channel_reset(d_channel.get(), d_settings.seed, d_runs++);
        d_changed = true;
        return true;
    }

    void forecast(int, gr_vector_int &required) override { required[0] = input_is_done(0) ? 0 : 1; }

    int general_work(int room, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        const std::lock_guard lock(d_mutex);
        const bool ended = input_ends_within(0, 0);
        size_t consumed = 0;
        const size_t made = ended ? uwa_channel_flush(d_channel.get(), out.data(), room)
                                  : uwa_channel_process(d_channel.get(), in.data(), available[0],
                                                        &consumed, out.data(), room);
        if (made > 0)
            describe(out, made);
        consume_each(int(consumed));
        return ended && made == 0 ? WORK_DONE : int(made);
    }

private:
    void describe(const gr_vector_void_star &out, size_t made)
    {
        const uwa_response response = uwa_channel_response(d_channel.get(), nitems_written(0));
        const auto noise_power = float(uwa_channel_get_noise_power(d_channel.get()));
        for (size_t r = 0; r < response.receivers; r++) {
            const uwa_complex *taps = response.values + r * response.taps;
            if (d_changed)
                add_item_tag(unsigned(r), nitems_written(0), pmt::mp("channel"),
                             channel_state{{taps, taps + response.taps}, noise_power}.to_pmt(),
                             alias_pmt());
            if (d_settings.gain_output)
                std::fill_n(static_cast<gr_complex *>(out[response.receivers + r]), made, *taps);
        }
        d_changed = false;
    }

    const channel_settings d_settings;
    kernel::owner<uwa_channel> d_channel;
    mutable std::mutex d_mutex;
    bool d_changed = true;
    uint64_t d_runs = 0;
};

} // namespace

channel::sptr channel::make(const std::string &model, const channel_settings &settings)
{
    return gnuradio::make_block_sptr<channel_impl>(model, settings);
}

} // namespace gr::uwa
