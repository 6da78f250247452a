/* One pass of each equaliser on a block of QPSK, beside FFTW's two transforms of that block. */
#include "kernel.h"
#include "library.h"
#include "timing.h"

#include <cstdio>
#include <fftw3.h>
#include <numeric>
#include <random>

extern "C" {
#include "dsp/delay_line.h"
}

namespace kernel = gr::uwa::kernel;

namespace
{

template <typename Call>
double microseconds(int calls, const Call &call)
{
    return 1e6 / calls * fastest_seconds([&] {
               for (int i = 0; i < calls; i++)
                   call();
           });
}

//! With the plans that FFTW finds fastest.
double transforms_microseconds(int size)
{
    fftwf_complex *time = fftwf_alloc_complex(size);
    fftwf_complex *frequency = fftwf_alloc_complex(size);
    fftwf_plan forward = fftwf_plan_dft_1d(size, time, frequency, FFTW_FORWARD, FFTW_MEASURE);
    fftwf_plan inverse = fftwf_plan_dft_1d(size, frequency, time, FFTW_BACKWARD, FFTW_MEASURE);
    std::fill_n(time[0], 2 * size, 0.0F);
    const double both = microseconds(1000, [&] {
        fftwf_execute(forward);
        fftwf_execute(inverse);
    });
    fftwf_destroy_plan(forward);
    fftwf_destroy_plan(inverse);
    fftwf_free(time);
    fftwf_free(frequency);
    fftwf_forget_wisdom();
    return both;
}

//! From priors to extrinsic LLRs.
double pass_microseconds(const char *spec, size_t block, size_t taps, int calls, void *library)
{
    std::mt19937 engine;
    std::normal_distribution<float> normal;
    std::vector<uwa_complex> samples(block), response(taps);
    std::vector<float> prior(2 * block), extrinsic(2 * block);
    for (auto *values : {&samples, &response})
        std::generate(values->begin(), values->end(), [&] {
            return uwa_complex{normal(engine), normal(engine)};
        });
    std::generate(prior.begin(), prior.end(), [&] { return normal(engine); });
    const uwa_burst_shape shape{block, block, taps, 1, 1, 1, 1, 2};
    uwa_equalizer *created = nullptr;
    kernel::call(FUNCTION_OF(library, uwa_equalizer_create), &created, spec, &shape, nullptr);
    const std::shared_ptr<uwa_equalizer> equalizer(created,
                                                   FUNCTION_OF(library, uwa_equalizer_destroy));
    const auto pass = FUNCTION_OF(library, uwa_equalizer_pass);
    const uwa_constellation qpsk = kernel::constellation("qpsk");
    const uwa_complex *row = samples.data();
    const auto noise_power = float(taps);
    const uwa_burst burst{
        &row, &qpsk,   nullptr, nullptr, &noise_power, {response.data(), 1, 1, 1, taps},
        0,    nullptr, nullptr, false,   nullptr,      nullptr,
        0,    0};
    kernel::call(FUNCTION_OF(library, uwa_equalizer_load), equalizer.get(), &burst);
    uwa_equalized result{extrinsic.data(), nullptr, nullptr, 0};
    return microseconds(calls, [&] { kernel::call(pass, equalizer.get(), prior.data(), &result); });
}

//! The inner loops of wiener and ltv, on a dense channel at two samples a symbol.
void show_tap_kernels(uwa_isa isa)
{
    const uwa_delay_line_shape shape{8192, 2, 256, 64};
    uwa_pool pool{};
    uwa_delay_line line;
    uwa_delay_line_init(&line, &shape, isa, &pool);
    if (pool.failed)
        throw std::bad_alloc();
    std::vector<uint32_t> delays(shape.taps);
    std::iota(delays.begin(), delays.end(), 0);
    std::vector<uwa_complex> gains(shape.taps * line.pitch);
    const uwa_taps taps{shape.taps, delays.data(), gains.data(), line.pitch};
    std::printf("  %-8s", uwa_isa_name(isa));
    for (uwa_tap_kernel *loop : {line.convolve, line.match, line.correlate})
        std::printf(" %9.3f", 1e3 * microseconds(10, [&] { loop(&line.matrices, &taps); }) /
                                  double(shape.symbols * shape.taps));
    std::printf("\n");
    uwa_pool_release(&pool);
}

} // namespace

int main()
try {
    void *released = released_library();
    std::printf("\nOne pass on QPSK\n  %-16s %5s %5s  %9s  %6s  %s\n", "equaliser", "block", "taps",
                "us", "x FFTW", released ? "1.0 / ours, in this run" : "");
    for (const size_t block : {1024, 1152}) {
        const double transforms = transforms_microseconds(int(block));
        const auto show = [&](const char *spec, size_t taps, int calls, void *peer) {
            const double pass = pass_microseconds(spec, block, taps, calls, nullptr);
            std::printf("  %-16s %5zu %5zu  %9.1f  %6.1f", spec, block, taps, pass,
                        pass / transforms);
            if (peer)
                std::printf("  %5.2f", pass_microseconds(spec, block, taps, calls, peer) / pass);
            std::printf("\n");
        };
        show("fde", 3, 1000, released);
        show("fde", 1000, 1000, released);
        if (block != 1024)
            continue;
        show("ltv", 68, 10, nullptr);
        for (const char *spec : {"ep", "dfe", "mmse:taps=fixed", "mmse"})
            show(spec, 68, 10, released);
    }
    std::printf("\nThe tapped delay line: ns for a symbol on a tap\n  %-8s %9s %9s %9s\n", "",
                "convolve", "match", "correlate");
    for (const uwa_isa isa : {UWA_ISA_SCALAR, UWA_ISA_AVX2, UWA_ISA_AVX512, UWA_ISA_NEON})
        if (uwa_isa_available(isa))
            show_tap_kernels(isa);
} catch (const std::exception &error) {
    (void)std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
