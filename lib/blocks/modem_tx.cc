#include "modem.h"
#include "packet_source.h"

#include <list>

namespace gr::uwa
{
namespace
{

class modem_tx_impl : public packet_source<modem_tx>
{
public:
    modem_tx_impl(const modem_settings &settings, double level_dbfs, double silence_s, bool live)
        : packet_source("uwa_modem_tx", modem_item_size(settings)),
          d_tx(create_modem(uwa_modem_tx_create, settings, level_dbfs)),
          d_settings(settings),
          d_level_dbfs(level_dbfs),
          d_chosen{*uwa_modem_tx_get_info(d_tx.get())}
    {
        set_pauses(d_chosen.front().sample_rate, silence_s, live);
    }

    size_t max_payload() const override { return own().max_payload; }
    double sample_rate() const override { return own().sample_rate; }
    double signal_power() const override { return own().signal_power; }

    void set_profile(const std::string &profile) override { choose(profile, {}); }
    void set_level_dbfs(double level_dbfs) override { choose({}, level_dbfs); }

private:
    uwa_modem_tx_info own() const
    {
        const std::lock_guard lock(d_mutex);
        return d_chosen.front();
    }

    //! It is tried on a second transmitter, since the first may be in the middle of a packet.
    void choose(const std::optional<std::string> &profile, std::optional<double> level_dbfs)
    {
        const std::lock_guard lock(d_mutex);
        if (!d_trial)
            d_trial = create_modem(uwa_modem_tx_create, d_settings, d_level_dbfs);
        if (profile)
            kernel::call(uwa_modem_tx_set_profile, d_trial.get(), profile->c_str());
        kernel::call(uwa_modem_tx_set_level, d_trial.get(), level_dbfs.value_or(d_level_dbfs));
        d_level_dbfs = level_dbfs.value_or(d_level_dbfs);
        const uwa_modem_tx_info &info = *uwa_modem_tx_get_info(d_trial.get());
        d_chosen.remove_if([&](const auto &each) { return each.profile == info.profile; });
        d_chosen.push_front(info);
    }

    //! A message that is too long for the profile goes in the last one that held it.
    const char *profile_for(size_t length) const
    {
        const auto fits = [&](const auto &each) { return length <= each.max_payload; };
        const auto found = std::find_if(d_chosen.begin(), d_chosen.end(), fits);
        return (found == d_chosen.end() ? d_chosen.front() : *found).profile->name;
    }

    size_t longest() const
    {
        const std::lock_guard lock(d_mutex);
        size_t most = 0;
        for (const uwa_modem_tx_info &each : d_chosen)
            most = std::max(most, each.max_payload);
        return most;
    }

    size_t max_bytes(const message &next) const override
    {
        return harq_id_in(next.metadata) ? UINT16_MAX : longest(); // the link names its profile
    }
    size_t read(void *samples, size_t room) override
    {
        return uwa_modem_tx_read(d_tx.get(), samples, room);
    }

    void load(message &next) override
    {
        const std::lock_guard lock(d_mutex);
        kernel::call(uwa_modem_tx_set_level, d_tx.get(), d_level_dbfs);
        const std::optional<uwa_harq_id> id = harq_id_in(next.metadata);
        const pmt::pmt_t chosen = id ? entry(next.metadata, "profile") : pmt::PMT_NIL;
        const std::string profile =
            pmt::is_symbol(chosen) ? pmt::symbol_to_string(chosen) : profile_for(next.bytes.size());
        kernel::call(uwa_modem_tx_set_profile, d_tx.get(), profile.c_str());
        if (id) {
            kernel::call(uwa_modem_tx_load_harq, d_tx.get(), next.bytes.data(), next.bytes.size(),
                         *id);
            return;
        }
        const std::optional<uwa_envelope> header = envelope_in(next.metadata);
        kernel::call(uwa_modem_tx_load, d_tx.get(), next.bytes.data(), next.bytes.size(),
                     header ? &*header : nullptr);
    }

    const kernel::owner<uwa_modem_tx> d_tx;
    const modem_settings d_settings;
    mutable std::mutex d_mutex; // for what follows
    double d_level_dbfs;
    std::list<uwa_modem_tx_info> d_chosen; // the latest first
    kernel::owner<uwa_modem_tx> d_trial;
};

} // namespace

modem_tx::sptr modem_tx::make(const modem_settings &settings, double level_dbfs, double silence_s,
                              bool live)
{
    return gnuradio::make_block_sptr<modem_tx_impl>(settings, level_dbfs, silence_s, live);
}

} // namespace gr::uwa
