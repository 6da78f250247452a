/* Our decoders on each instruction set, and gr-fec's K=7 Viterbi as the yardstick of the processor.
 */
#include "kernel.h"

#include <cstdio>
#include <ctime>
#include <gnuradio/fec/cc_decoder.h>
#include <random>
#include <uwa/bench.h>

namespace kernel = gr::uwa::kernel;

namespace
{

// Figures from other processors compare with ours once scaled to this Viterbi speed.
constexpr double reference_viterbi_mbit_per_s = 98;
constexpr double seconds = 1;

double viterbi_mbit_per_s()
{
    constexpr int k = 2048;
    const auto decoder = gr::fec::code::cc_decoder::make(k, 7, 2, {109, 79}, 0, -1, CC_TERMINATED);
    const size_t length = decoder->get_input_size();
    std::vector<uint8_t> soft(UWA_BENCH_FRAMES * length);
    std::vector<uint8_t> bits(k);
    std::mt19937 random; // the decoder's work does not depend on the values
    for (uint8_t &value : soft)
        value = uint8_t(random());
    double fastest = seconds;
    for (double spent = 0; spent < seconds;) {
        const std::clock_t start = std::clock();
        for (size_t first = 0; first < soft.size(); first += length)
            decoder->generic_work(&soft[first], bits.data());
        const double round = double(std::clock() - start) / CLOCKS_PER_SEC;
        fastest = std::min(fastest, round);
        spent += round;
    }
    return 1e-6 * k * UWA_BENCH_FRAMES / fastest;
}

void measure(const char *spec, double ebn0_db, double viterbi)
{
    std::printf("\n%s at %g dB\n  isa     batch  Mbit/s  scaled  x scalar  FER     checksum\n",
                spec, ebn0_db);
    double scalar = 0;
    for (int isa = UWA_ISA_SCALAR; isa < UWA_ISA_COUNT; isa++)
        for (const size_t batch : {size_t(UWA_BENCH_FRAMES), size_t(1)}) {
            if (!uwa_isa_available(uwa_isa(isa)) || (isa == UWA_ISA_SCALAR && batch == 1))
                continue;
            const uwa_options options{nullptr, 0, uwa_isa(isa)};
            const uwa_bench_config config{ebn0_db, batch, seconds};
            uwa_bench_result result;
            kernel::call(uwa_bench_decoder, kernel::create(uwa_codec_create, spec, &options).get(),
                         &config, &result);
            scalar = isa == UWA_ISA_SCALAR ? result.mbit_per_s : scalar;
            std::printf("  %-7s %5zu %7.1f %7.1f %9.1f  %-7.2g %08x\n", uwa_isa_name(uwa_isa(isa)),
                        batch, result.mbit_per_s,
                        result.mbit_per_s * reference_viterbi_mbit_per_s / viterbi,
                        result.mbit_per_s / scalar, result.fer, result.checksum);
        }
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
} catch (const std::exception &error) {
    (void)std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
