#include "bindings.h"

#include <uwa/bench.h>
#include <uwa/bits.h>

namespace
{

class native_codec
{
public:
    native_codec(const gr::uwa::code_definition &code, const std::string &isa_name)
    {
        uwa_isa isa = UWA_ISA_AUTO;
        kernel::call(uwa_isa_from_name, isa_name.c_str(), &isa);
        d_codec = kernel::create_codec(code, isa);
    }

    py::dict info() const
    {
        const uwa_codec_info &code = *uwa_codec_get_info(d_codec.get());
        return py::dict("spec"_a = code.spec, "n"_a = code.n, "k"_a = code.k,
                        "isa"_a = uwa_isa_name(code.isa),
                        "soft_output"_a = (code.capabilities & UWA_CODEC_SOFT_OUTPUT) != 0);
    }

    size_t coded_length(size_t k) const { return uwa_codec_coded_length(d_codec.get(), k); }
    size_t message_length(size_t n) const { return uwa_codec_message_length(d_codec.get(), n); }

    array<uint8_t> encode(const array<uint8_t> &message)
    {
        const size_t frames = message.shape(0);
        const size_t k = message.shape(1);
        if (k == 0)
            throw std::invalid_argument("the message is empty");
        array<uint8_t> coded({frames, coded_length(k)});
        kernel::call(uwa_codec_encode, d_codec.get(), message.data(), frames, k,
                     coded.mutable_data());
        return coded;
    }

    py::dict decode(const array<float> &llr, const std::optional<array<float>> &prior, bool soft,
                    bool calibrated)
    {
        const size_t frames = llr.shape(0);
        const size_t n = llr.shape(1);
        const size_t k = message_length(n);
        const uwa_codec_info &code = *uwa_codec_get_info(d_codec.get());
        if (k == 0)
            throw std::invalid_argument(std::string(code.spec) + " has frames of " +
                                        std::to_string(code.n) + " coded bits, not " +
                                        std::to_string(n));
        array<uint8_t> message({frames, k});
        array<float> message_llr({frames, soft ? k : 0});
        array<float> extrinsic({frames, soft ? n : 0});
        std::vector<uwa_report> reports(frames);
        uwa_decoding decoding{};
        decoding.frames = frames;
        decoding.k = k;
        decoding.llr = llr.data();
        decoding.calibrated = calibrated;
        decoding.message_prior = sized(prior, frames * k, "message_prior");
        decoding.message = message.mutable_data();
        decoding.reports = reports.data();
        decoding.message_llr = soft ? message_llr.mutable_data() : nullptr;
        decoding.extrinsic = soft ? extrinsic.mutable_data() : nullptr;
        kernel::call(uwa_codec_decode, d_codec.get(), &decoding);

        py::list status;
        py::list iterations;
        py::list work;
        for (const uwa_report &report : reports) {
            status.append(uwa_frame_status_name(report.status));
            iterations.append(report.iterations);
            work.append(report.work);
        }
        py::dict result("message"_a = message, "status"_a = status, "iterations"_a = iterations,
                        "work"_a = work);
        if (soft) {
            result["message_llr"] = message_llr;
            result["extrinsic"] = extrinsic;
        }
        return result;
    }

    py::dict bench(double ebn0_db, size_t batch, double seconds)
    {
        const uwa_bench_config config{ebn0_db, batch, seconds};
        uwa_bench_result result;
        kernel::call(uwa_bench_decoder, d_codec.get(), &config, &result);
        return py::dict("mbit_per_s"_a = result.mbit_per_s, "fer"_a = result.fer,
                        "iterations"_a = result.iterations, "checksum"_a = result.checksum,
                        "frames"_a = result.frames);
    }

private:
    kernel::owner<uwa_codec> d_codec;
};

array<float> bits_to_llr(const array<uint8_t> &bits, double p)
{
    array<float> llr(bits.size());
    uwa_bits_to_llr(bits.data(), bits.size(), p, llr.mutable_data());
    return llr;
}

} // namespace

void bind_codec(py::module_ &module)
{
    py::class_<native_codec>(module, "Codec")
        .def(py::init<const gr::uwa::code_definition &, const std::string &>())
        .def("info", &native_codec::info)
        .def("coded_length", &native_codec::coded_length)
        .def("message_length", &native_codec::message_length)
        .def("encode", &native_codec::encode)
        .def("decode", &native_codec::decode)
        .def("bench", &native_codec::bench);
    module.def("bits_to_llr", bits_to_llr);
}
