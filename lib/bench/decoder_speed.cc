/*
 * Our decoders on each instruction set, beside their peers. gr-fec's K=7 Viterbi is also the
 * yardstick of the processor.
 */
#include "kernel.h"
#include "timing.h"

#include <array>
#include <cstdio>
#include <gnuradio/fec/cc_decoder.h>
#include <random>
#include <uwa/bench.h>
#include <uwa/reed_solomon.h>
extern "C" {
#include <fec.h>
}

namespace kernel = gr::uwa::kernel;

namespace
{

// Figures from other processors compare with ours once scaled to this Viterbi speed.
constexpr double reference_viterbi_mbit_per_s = 98;
constexpr double seconds = benchmark_seconds;

constexpr int viterbi_bits = 2048;

//! Times decode(frame) in the fastest round. A Viterbi decoder's work does not depend on the
//! values.
template <typename Decode>
double peer_mbit_per_s(size_t length, size_t message_bits, const Decode &decode)
{
    std::vector<uint8_t> soft(UWA_BENCH_FRAMES * length);
    std::mt19937 random;
    for (uint8_t &value : soft)
        value = uint8_t(random());
    const double fastest = fastest_seconds([&] {
        for (size_t first = 0; first < soft.size(); first += length)
            decode(&soft[first]);
    });
    return 1e-6 * double(message_bits) * UWA_BENCH_FRAMES / fastest;
}

double viterbi_mbit_per_s()
{
    const auto decoder =
        gr::fec::code::cc_decoder::make(viterbi_bits, 7, 2, {109, 79}, 0, -1, CC_TERMINATED);
    std::vector<uint8_t> bits(viterbi_bits);
    return peer_mbit_per_s(decoder->get_input_size(), viterbi_bits,
                           [&](uint8_t *soft) { decoder->generic_work(soft, bits.data()); });
}

double libfec_k9_mbit_per_s()
{
    constexpr int steps = viterbi_bits + 8;
    const std::unique_ptr<void, void (*)(void *)> decoder(create_viterbi29(viterbi_bits),
                                                          delete_viterbi29);
    std::vector<uint8_t> bytes(viterbi_bits / 8);
    return peer_mbit_per_s(size_t(2) * steps, viterbi_bits, [&](uint8_t *soft) {
        init_viterbi29(decoder.get(), 0);
        update_viterbi29_blk(decoder.get(), soft, steps);
        chainback_viterbi29(decoder.get(), bytes.data(), viterbi_bits, 0);
    });
}

//! Returns the speed on the best instruction set.
double measure(const char *spec, double ebn0_db, double viterbi)
{
    std::printf("\n%s at %g dB\n  isa     batch  Mbit/s  scaled  x scalar  FER     checksum\n",
                spec, ebn0_db);
    double scalar = 0;
    double fastest = 0;
    for (int isa = UWA_ISA_SCALAR; isa < UWA_ISA_COUNT; isa++)
        for (const size_t batch : {size_t(UWA_BENCH_FRAMES), size_t(1)}) {
            if (!uwa_isa_available(uwa_isa(isa)) || (isa == UWA_ISA_SCALAR && batch == 1))
                continue;
            const uwa_options options{nullptr, 0, uwa_isa(isa)};
            const uwa_bench_config config{ebn0_db, batch, seconds};
            uwa_bench_result result;
            kernel::call(uwa_bench_decoder, kernel::create(uwa_codec_create, spec, &options).get(),
                         &config, &result);
            fastest = std::max(fastest, result.mbit_per_s);
            scalar = isa == UWA_ISA_SCALAR ? result.mbit_per_s : scalar;
            std::printf("  %-7s %5zu %7.1f %7.1f %9.1f  %-7.2g %08x\n", uwa_isa_name(uwa_isa(isa)),
                        batch, result.mbit_per_s,
                        result.mbit_per_s * reference_viterbi_mbit_per_s / viterbi,
                        result.mbit_per_s / scalar, result.fer, result.checksum);
        }
    return fastest;
}

void compare(double ours, const char *peer, double theirs)
{
    std::printf("  %.1f times %s, at %.1f Mbit/s\n", ours / theirs, peer, theirs);
}

//! Both decode the same codewords, each with 16 wrong bytes.
void compare_reed_solomon()
{
    constexpr size_t n = 255, k = 223;
    const auto ours = kernel::create_codec("rs:n=255,k=223");
    const std::unique_ptr<void, void (*)(void *)> theirs(init_rs_char(8, 0x11D, 1, 1, n - k, 0),
                                                         free_rs_char);
    std::vector<std::array<uint8_t, n>> words(UWA_BENCH_FRAMES);
    std::mt19937 random;
    for (auto &word : words) {
        std::generate(word.begin(), word.end(), random);
        encode_rs_char(theirs.get(), word.data(), &word[k]);
        for (size_t error = 0; error < 16; error++)
            word[15 * error + random() % 15] ^= 1 + random() % 255;
    }
    const auto mbit_per_s = [&](const auto &decode) {
        return 8e-6 * k * UWA_BENCH_FRAMES / fastest_seconds([&] {
                   for (auto word : words)
                       if (decode(word.data()) != 16)
                           throw std::runtime_error("a Reed-Solomon decoder has failed");
               });
    };
    const double own = mbit_per_s([&](uint8_t *word) {
        uwa_rs_decoding decoding{word, n, nullptr, 0, word, 0};
        kernel::call(uwa_rs_decode_bytes, ours.get(), &decoding);
        return decoding.corrected;
    });
    std::printf("  on bytes, with 16 errors: %.1f Mbit/s\n", own);
    compare(own, "libfec", mbit_per_s([&](uint8_t *word) {
                return decode_rs_char(theirs.get(), word, nullptr, 0);
            }));
}

} // namespace

int main()
try {
    const double viterbi = viterbi_mbit_per_s();
    std::printf(
        "gr-fec's K=7 Viterbi: %.1f Mbit/s. \"scaled\" is for a processor where it makes %g.\n",
        viterbi, reference_viterbi_mbit_per_s);
    measure("ldpc:std=wimax,n=2304,rate=1/2,iters=10,stop=off", 2, viterbi);
    measure("ldpc:std=wimax,n=2304,rate=1/2,decoder=spa,iters=30,stop=off", 2, viterbi);
    compare(measure("conv:gen=171/133,k=2048", 4, viterbi), "gr-fec", viterbi);
    compare(measure("conv:gen=753/561,k=2048", 4, viterbi), "libfec", libfec_k9_mbit_per_s());
    measure("conv:gen=0xA5048D/0xDAFB73,decoder=fano", 4, viterbi);
    measure("turbo:std=lte,k=6144,rate=1/3,iters=6,stop=off", 0.7, viterbi);
    measure("turbo:std=ccsds,k=1784,rate=1/3,iters=8,stop=off", 0.7, viterbi);
    measure("polar:n=1024,k=512,crc=8,list=16,stop=off", 2.5, viterbi);
    measure("polar:n=1024,k=512,crc=8,list=16,adaptive=crc", 2.5, viterbi);
    measure("polar:n=1024,k=512,crc=8,list=16", 2.5, viterbi);
    measure("rs:n=255,k=223", 5.7, viterbi);
    compare_reed_solomon();
} catch (const std::exception &error) {
    (void)std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
