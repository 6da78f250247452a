/* A SoapySDR device, driver=loopback, that hears what it sends with its carrier 0.1% of the sample
 * rate off, or with two channels exactly. */
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <complex>
#include <condition_variable>
#include <deque>

namespace
{

using sample = std::complex<float>;

class loopback : public SoapySDR::Device
{
public:
    size_t getNumChannels(int) const override { return 2; }
    std::vector<std::string> listAntennas(int, size_t) const override { return {"TX", "RX"}; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{1, 1e9}}; }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, 100}; }
    std::vector<std::string> getStreamFormats(int, size_t) const override
    {
        return {SOAPY_SDR_CF32};
    }

    SoapySDR::Stream *setupStream(int, const std::string &, const std::vector<size_t> &channels,
                                  const SoapySDR::Kwargs &) override
    {
        d_channels = channels.size();
        return reinterpret_cast<SoapySDR::Stream *>(this);
    }

    int writeStream(SoapySDR::Stream *, const void *const *rows, size_t count, int &, long long,
                    long timeout_us) override
    {
        std::unique_lock lock(d_mutex);
        if (!d_changed.wait_for(lock, std::chrono::microseconds(timeout_us),
                                [this] { return d_air.size() < 1 << 16; }))
            return SOAPY_SDR_TIMEOUT;
        for (size_t i = 0; i < count; i++) {
            const sample turn =
                std::polar(1.0f, d_channels == 1 ? float(d_time++ % 1000) * 6.2831853e-3f : 0);
            for (size_t channel = 0; channel < d_channels; channel++)
                d_air.push_back(turn * static_cast<const sample *>(rows[channel])[i]);
        }
        d_changed.notify_all();
        return int(count);
    }

    //! Once nothing has been sent for a while, it hears silence.
    int readStream(SoapySDR::Stream *, void *const *rows, size_t room, int &, long long &,
                   long) override
    {
        std::unique_lock lock(d_mutex);
        if (!d_changed.wait_for(lock, std::chrono::seconds(2), [this] { return !d_air.empty(); }))
            d_air.resize(d_channels << 16);
        const size_t count = std::min(room, d_air.size() / d_channels);
        for (size_t i = 0; i < count * d_channels; i++, d_air.pop_front())
            static_cast<sample *>(rows[i % d_channels])[i / d_channels] = d_air.front();
        d_changed.notify_all();
        return int(count);
    }

private:
    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<sample> d_air;
    size_t d_channels = 1, d_time = 0;
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs &)
{
    return {{}};
}

SoapySDR::Device *make(const SoapySDR::Kwargs &)
{
    return new loopback;
}

const SoapySDR::Registry registry("loopback", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
