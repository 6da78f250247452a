#include "kernel.h"
#include "ports.h"

#include <gnuradio/uwa/channel.h>
#include <mutex>

namespace gr::uwa
{
namespace
{

constexpr uint64_t shortest_tag_spacing = 16;

size_t output_size(const uwa_channel_info &info, const channel_settings &settings)
{
    const bool is_complex = info.signal == UWA_SIGNAL_SYMBOLS || info.signal == UWA_SIGNAL_BASEBAND;
    if (settings.gain_output && (info.taps > 1 || info.transmitters > 1 || !is_complex))
        throw std::invalid_argument("only a flat channel on complex samples from one transmitter "
                                    "has a gain output; for echoes, use an equalizer");
    if (settings.soft_output && info.signal != UWA_SIGNAL_BITS)
        throw std::invalid_argument(
            "only a channel on bits has a soft output; for symbols, use a demapper");
    return settings.soft_output ? sizeof(float) : uwa_signal_item_size(info.signal);
}

kernel::owner<uwa_channel> create(const channel_definition &model, const channel_settings &settings)
{
    return kernel::create_channel(model, {kernel::signal_named(settings.signal, model),
                                          settings.sample_rate, settings.carrier, settings.band,
                                          settings.transmitters, settings.hydrophones});
}

void set_noise(uwa_channel *model, const channel_settings &settings)
{
    if (settings.ebn0_db)
        kernel::call(uwa_channel_set_ebn0, model, *settings.ebn0_db, settings.signal_power,
                     settings.bit_rate);
    else
        kernel::call(uwa_channel_set_snr, model, settings.snr_db, settings.signal_power);
}

void set_motion(uwa_channel *model, const channel_settings &settings)
{
    const uwa_motion motion{settings.speed, settings.swell, settings.swell_period};
    kernel::call(uwa_channel_set_motion, model, &motion);
}

void set_fading(uwa_channel *model, const channel_settings &settings)
{
    if (settings.doppler)
        kernel::call(uwa_channel_set_doppler, model, *settings.doppler);
}

class channel_impl : public channel
{
public:
    channel_impl(kernel::owner<uwa_channel> model, const uwa_channel_info &info,
                 const channel_settings &settings)
        : channel("uwa_channel", streams(info.transmitters, uwa_signal_item_size(info.signal)),
                  streams(info.hydrophones * (settings.gain_output ? 2 : 1),
                          output_size(info, settings))),
          d_settings(settings),
          d_channel(std::move(model)),
          d_info(info)
    {
        set_tag_propagation_policy(TPP_DONT);
        if (settings.ebn0_db && settings.snr_db != INFINITY)
            throw std::invalid_argument("give snr_db or ebn0_db, not both");
        for (const auto apply : {set_noise, set_fading, set_motion})
            apply(d_channel.get(), settings);
        if (settings.length > 0)
            kernel::call(uwa_channel_set_length, d_channel.get(), settings.length);
    }

    void set_snr_db(double snr_db) override
    {
        change(set_noise, [&](channel_settings &settings) {
            settings.snr_db = snr_db;
            settings.ebn0_db.reset();
        });
    }

    void set_ebn0_db(double ebn0_db) override
    {
        change(set_noise, [&](channel_settings &settings) { settings.ebn0_db = ebn0_db; });
    }

    void set_signal_power(double power) override
    {
        change(set_noise, [&](channel_settings &settings) { settings.signal_power = power; });
    }

    void set_doppler(double doppler) override
    {
        change(set_fading, [&](channel_settings &settings) { settings.doppler = doppler; });
    }

    void set_speed(double speed) override
    {
        change(set_motion, [&](channel_settings &settings) { settings.speed = speed; });
    }

    void set_swell(double swell, double swell_period) override
    {
        change(set_motion, [&](channel_settings &settings) {
            settings.swell = swell;
            settings.swell_period = swell_period;
        });
    }

    void set_model(const channel_definition &model) override
    {
        const std::lock_guard lock(d_mutex);
        auto next = create(model, d_settings);
        const uwa_channel_info &info = *uwa_channel_get_info(next.get());
        output_size(info, d_settings);
        if (info.signal != d_info.signal || info.hydrophones != d_info.hydrophones ||
            info.transmitters != d_info.transmitters)
            throw std::invalid_argument("that model needs other ports than this block has");
        set_noise(next.get(), d_settings);
        if (d_settings.doppler) // a model that does not fade has no use for it
            uwa_channel_set_doppler(next.get(), *d_settings.doppler, nullptr);
        set_motion(next.get(), d_settings);
        uwa_channel_reset(next.get(), d_settings.seed, d_runs++);
        d_next = std::move(next);
    }

    double noise_power() const override
    {
        const std::lock_guard lock(d_mutex);
        return uwa_channel_get_noise_power(newest());
    }

    bool start() override
    {
        block::start();
        const std::lock_guard lock(d_mutex);
        if (is_new_stream()) {
            take_next_model(0, 0);
            uwa_channel_reset(d_channel.get(), d_settings.seed, d_runs++);
        }
        d_changed = true; // for a reader that is new
        return true;
    }

    void forecast(int, gr_vector_int &required) override
    {
        for (size_t port = 0; port < required.size(); port++)
            required[port] = d_has_more || input_is_done(port) ? 0 : 1;
    }

    int general_work(int room, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        const std::lock_guard lock(d_mutex);
        const bool ended = any_input_ends_within(0);
        if (ended && read_offset(0) == 0)
            return WORK_DONE;
        size_t offered = *std::min_element(available.begin(), available.end());
        if (d_info.signal == UWA_SIGNAL_BITS && offered > 0) {
            const auto *bytes = static_cast<const uint8_t *>(in[0]);
            offered = leading_bits(bytes, offered, UWA_ERASED);
            if (offered == 0)
                return fail(not_a_bit(bytes[0]));
        }
        d_bits.resize(d_settings.soft_output ? room : 0);
        void *const bits = d_bits.data();
        void *const *streams = d_settings.soft_output ? &bits : out.data();
        size_t consumed = 0;
        size_t made = d_next && !ended ? finish_model(streams, room) : 0;
        if (made == 0)
            made = ended ? uwa_channel_flush(d_channel.get(), streams, room)
                         : uwa_channel_process(d_channel.get(), in.data(), offered, &consumed,
                                               streams, room);
        d_has_more = made == size_t(room);
        if (d_settings.soft_output)
            write_soft_bits(static_cast<float *>(out[0]), made);
        if (d_settings.gain_output)
            write_gains(out, made);
        if (made > 0 && d_info.signal != UWA_SIGNAL_BITS)
            tag_responses(made);
        carry_tags(consumed);
        if (uwa_error error; !d_outlasted && uwa_channel_check(d_channel.get(), &error) != UWA_OK) {
            d_outlasted = true;
            drop(error.message);
        }
        consume_each(int(consumed));
        return ended && made == 0 ? WORK_DONE : int(made);
    }

private:
    uwa_channel *newest() const { return (d_next ? d_next : d_channel).get(); }

    //! A value that is refused changes nothing.
    template <typename Edit>
    void change(void (*apply)(uwa_channel *, const channel_settings &), const Edit &edit)
    {
        const std::lock_guard lock(d_mutex);
        channel_settings settings = d_settings;
        edit(settings);
        apply(newest(), settings);
        d_settings = settings;
        d_changed = true;
    }

    void take_next_model(uint64_t first_input, uint64_t first_output)
    {
        if (d_next)
            d_channel = std::move(d_next);
        d_info = *uwa_channel_get_info(d_channel.get());
        d_first_input = first_input;
        d_first_output = first_output;
        d_has_more = d_outlasted = false;
        d_changed = true;
    }

    uint64_t arrival_of(uint64_t input) const
    {
        return d_first_output + uwa_channel_arrival(d_channel.get(), input - d_first_input);
    }

    //! The old model first gives a sample for each that it took, so that frames keep their places.
    size_t finish_model(void *const *out, size_t room)
    {
        const uint64_t end = std::max(arrival_of(read_offset(0)), write_offset(0));
        const size_t owed = std::min<uint64_t>(end - write_offset(0), room);
        const size_t made = owed ? uwa_channel_flush(d_channel.get(), out, owed) : 0;
        if (made == 0)
            take_next_model(read_offset(0), write_offset(0));
        return made;
    }

    void write_soft_bits(float *out, size_t count)
    {
        uwa_channel_llr(d_channel.get(), d_bits.data(), count, out);
        flip_soft_bits(out, count, out);
    }

    void write_gains(const gr_vector_void_star &out, size_t count)
    {
        const size_t hydrophones = d_info.hydrophones;
        d_gains.resize(count * hydrophones);
        uwa_channel_responses(d_channel.get(), write_offset(0) - d_first_output, 1, count,
                              d_gains.data());
        for (size_t r = 0; r < hydrophones; r++)
            for (size_t i = 0; i < count; i++)
                static_cast<gr_complex *>(out[hydrophones + r])[i] = d_gains[i * hydrophones + r];
    }

    void tag_response(uint64_t offset, uint64_t time, bool too_fast)
    {
        const uwa_response response = uwa_channel_response(d_channel.get(), time);
        const auto noise_power = float(uwa_channel_get_noise_power(d_channel.get()));
        const size_t size = response.transmitters * response.taps;
        for (size_t r = 0; r < response.hydrophones; r++) {
            const uwa_complex *taps = response.values + r * size;
            add_output_tag(r, d_first_output + offset, pmt::mp("channel"),
                           channel_state{{taps, taps + size}, noise_power, too_fast}.to_pmt());
        }
    }

    //! A tag that follows the fading has the response at the middle of its segment.
    void tag_responses(size_t count)
    {
        const uint64_t first = write_offset(0) - d_first_output;
        const uint64_t spacing = uwa_channel_get_info(d_channel.get())->steady;
        const bool varies = spacing != UWA_FOREVER;
        const bool follows =
            varies && d_info.signal == UWA_SIGNAL_SYMBOLS && spacing >= shortest_tag_spacing;
        if (d_changed && !(follows && first % spacing == 0))
            tag_response(first, first, varies && !follows);
        d_changed = false;
        if (follows)
            for (uint64_t at = (first + spacing - 1) / spacing * spacing; at < first + count;
                 at += spacing)
                tag_response(at, at + spacing / 2, false);
    }

    void carry_tags(size_t consumed)
    {
        for (unsigned port = 0; port < d_info.transmitters; port++) {
            const uint64_t first = read_offset(port);
            for (gr::tag_t &tag : input_tags(port, first, first + consumed)) {
                tag.offset = std::max(arrival_of(tag.offset), write_offset(0));
                for (unsigned r = 0; r < d_info.hydrophones; r++)
                    add_output_tag(r, tag);
            }
        }
    }

    channel_settings d_settings;
    kernel::owner<uwa_channel> d_channel, d_next; // the second waits for the first to finish
    uwa_channel_info d_info;
    uint64_t d_first_input = 0, d_first_output = 0; // of the model that is at work
    mutable std::mutex d_mutex;
    bool d_changed = true, d_has_more = false, d_outlasted = false;
    uint64_t d_runs = 0;
    std::vector<uint8_t> d_bits;
    std::vector<uwa_complex> d_gains;
};

} // namespace

channel::sptr channel::make(const channel_definition &model, const channel_settings &settings)
{
    auto made = create(model, settings);
    const uwa_channel_info &info = *uwa_channel_get_info(made.get());
    return gnuradio::make_block_sptr<channel_impl>(std::move(made), info, settings);
}

} // namespace gr::uwa
