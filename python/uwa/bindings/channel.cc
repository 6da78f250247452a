#include "bindings.h"

namespace
{

class native_channel
{
public:
    native_channel(const std::string &spec, const std::string &signal, double sample_rate,
                   double carrier, size_t hydrophones,
                   const std::optional<array<uwa_complex>> &response)
        : d_config{kernel::signal_named(signal), sample_rate, carrier, 1, hydrophones}
    {
        const uwa_array named{"response", UWA_ARRAY_COMPLEX, response ? response->data() : nullptr,
                              response ? size_t(response->size()) : 0};
        const uwa_options options{&named, response ? 1u : 0u, UWA_ISA_AUTO};
        d_channel = kernel::create(uwa_channel_create, spec.c_str(), &d_config, &options);
    }

    std::string spec() const { return info().spec; }
    void reset(uint64_t seed, uint64_t index) { uwa_channel_reset(d_channel.get(), seed, index); }
    double noise_power() const { return uwa_channel_get_noise_power(d_channel.get()); }
    void set_noise_power(double power)
    {
        kernel::call(uwa_channel_set_noise_power, d_channel.get(), power);
    }

    void set_snr(double snr_db, double signal_power, double band)
    {
        kernel::call(uwa_channel_set_snr, d_channel.get(), snr_db, signal_power, band);
    }

    std::vector<std::pair<double, uwa_complex>> paths() const
    {
        std::vector<std::pair<double, uwa_complex>> found;
        for (size_t i = 0; i < info().path_count; i++)
            found.emplace_back(info().paths[i].delay, info().paths[i].gain);
        return found;
    }

    array<uwa_complex> response(uint64_t time)
    {
        const uwa_response taps = uwa_channel_response(d_channel.get(), time);
        return array<uwa_complex>({taps.receivers, taps.taps}, taps.values);
    }

    //! Gives [hydrophone][sample]. With None, it flushes.
    py::object process(const py::object &samples)
    {
        return d_config.signal == UWA_SIGNAL_PASSBAND ? run<float>(samples)
                                                      : run<uwa_complex>(samples);
    }

private:
    const uwa_channel_info &info() const { return *uwa_channel_get_info(d_channel.get()); }

    template <typename T>
    py::object run(const py::object &samples)
    {
        const auto in = samples.is_none() ? array<T>(0) : samples.cast<array<T>>();
        const size_t room = in.size() + info().taps;
        array<T> out({info().receivers, room});
        std::vector<void *> rows;
        for (size_t r = 0; r < info().receivers; r++)
            rows.push_back(out.mutable_data(r));
        const void *stream = in.data();
        size_t consumed = 0;
        const size_t made = samples.is_none()
                                ? uwa_channel_flush(d_channel.get(), rows.data(), room)
                                : uwa_channel_process(d_channel.get(), &stream, in.size(),
                                                      &consumed, rows.data(), room);
        return out[py::make_tuple(py::ellipsis(), py::slice(0, py::ssize_t(made), 1))];
    }

    uwa_channel_config d_config;
    kernel::owner<uwa_channel> d_channel;
};

class native_power_meter
{
public:
    explicit native_power_meter(double sample_rate)
        : d_meter(kernel::create(uwa_power_meter_create, sample_rate))
    {
    }

    void add(const array<float> &samples)
    {
        uwa_power_meter_add(d_meter.get(), samples.data(), samples.size());
    }
    double power() const { return uwa_power_meter_power(d_meter.get()); }
    double peak() const { return uwa_power_meter_peak(d_meter.get()); }

private:
    kernel::owner<uwa_power_meter> d_meter;
};

} // namespace

void bind_channel(py::module_ &module)
{
    py::class_<native_channel>(module, "Channel")
        .def(py::init<const std::string &, const std::string &, double, double, size_t,
                      const std::optional<array<uwa_complex>> &>())
        .def("spec", &native_channel::spec)
        .def("reset", &native_channel::reset)
        .def("noise_power", &native_channel::noise_power)
        .def("set_noise_power", &native_channel::set_noise_power)
        .def("set_snr", &native_channel::set_snr)
        .def("paths", &native_channel::paths)
        .def("response", &native_channel::response)
        .def("process", &native_channel::process);
    py::class_<native_power_meter>(module, "PowerMeter",
                                   "A waveform's mean power while it is on, and its peak.")
        .def(py::init<double>(), "sample_rate"_a)
        .def("add", &native_power_meter::add, "samples"_a)
        .def_property_readonly("power", &native_power_meter::power)
        .def_property_readonly("peak", &native_power_meter::peak);
}
