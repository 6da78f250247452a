/*
 * Our decoders and release 1.0's on each instruction set, and their peers, on the same frames. For
 * each it prints the code, its Eb/N0, who decoded it, message Mbit/s and the frame error rate,
 * between tabs. An argument picks the codes whose spec has that text.
 */
#include "kernel.h"
#include "library.h"
#include "peers.h"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <ctime>
#include <random>

namespace kernel = gr::uwa::kernel;

namespace
{

constexpr size_t frame_count = 256;
constexpr double sixteen_errors = INFINITY; // in place of an Eb/N0

struct work {
    const char *spec;
    double ebn0_db;
    std::vector<peer> peers;
    bool is_released = true; //!< 1.0 has it too
};

noisy_frames transmit(const work &task)
{
    const auto codec = kernel::create_codec(task.spec);
    const uwa_codec_info &code = *uwa_codec_get_info(codec.get());
    noisy_frames frames{
        frame_count, code.n, code.k, std::vector<uint8_t>(frame_count * code.k), {}};
    std::mt19937 random;
    for (uint8_t &bit : frames.sent)
        bit = random() & 1;
    std::vector<uint8_t> coded(frame_count * code.n);
    kernel::call(uwa_codec_encode, codec.get(), frames.sent.data(), frame_count, 0, coded.data());
    const bool is_noisy = task.ebn0_db != sixteen_errors;
    const double mean =
        is_noisy ? 4 * std::pow(10, task.ebn0_db / 10) * double(code.k) / double(code.n) : 1;
    std::normal_distribution<double> noise(0, std::sqrt(2 * mean));
    for (const uint8_t bit : coded)
        frames.llr.push_back(float((bit ? -mean : mean) + (is_noisy ? noise(random) : 0)));
    for (size_t error = 0; !is_noisy && error < 16 * frame_count; error++)
        frames.llr[error / 16 * code.n + error % 16 * 120 + random() % 120] *= -1;
    return frames;
}

contender ours(const work &task, const noisy_frames &frames, uwa_isa isa, size_t batch,
               void *library = nullptr)
{
    uwa_codec *created = nullptr;
    kernel::call(FUNCTION_OF(library, uwa_codec_create), &created, task.spec,
                 kernel::options(std::vector<gr::uwa::named_array>{}, isa).get());
    const std::shared_ptr<uwa_codec> codec(created, FUNCTION_OF(library, uwa_codec_destroy));
    const auto decode_batch = FUNCTION_OF(library, uwa_codec_decode);
    const auto out = std::make_shared<std::vector<uint8_t>>(frames.sent.size());
    const auto decode = [=, &frames] {
        uwa_report reports[frame_count];
        uwa_decoding decoding{};
        decoding.frames = batch;
        decoding.reports = reports;
        for (size_t f = 0; f < frames.count; f += batch) {
            decoding.llr = &frames.llr[f * frames.n];
            decoding.message = &(*out)[f * frames.k];
            kernel::call(decode_batch, codec.get(), &decoding);
        }
    };
    const std::string name = batch == 1 ? "alone" : uwa_isa_name(isa);
    return {library ? "1.0 on " + name : name, decode, [=] { return *out; }};
}

/* They take turns, so that a busy neighbour on the machine slows all alike. The best round counts.
 */
std::vector<double> race(const std::vector<contender> &field)
{
    constexpr int turns = 12;
    constexpr double turn_s = 0.06;
    std::vector<double> fastest(field.size(), INFINITY);
    for (int turn = 0; turn < turns; turn++)
        for (size_t i = 0; i < field.size(); i++)
            for (double spent = 0; spent < turn_s && (turn < 2 || fastest[i] < 3 * turn_s);) {
                const std::clock_t start = std::clock();
                field[i].decode();
                const double round = double(std::clock() - start) / CLOCKS_PER_SEC;
                fastest[i] = std::min(fastest[i], round);
                spent += round;
            }
    return fastest;
}

void print(const work &task, const noisy_frames &frames, const contender &who, double seconds)
{
    const std::vector<uint8_t> bits = who.decoded();
    size_t wrong = 0;
    for (size_t first = 0; first < bits.size(); first += frames.k)
        wrong += !std::equal(&bits[first], &bits[first] + frames.k, &frames.sent[first]);
    std::printf("%s\t%g\t%s\t%g\t%g\n", task.spec, task.ebn0_db, who.name.c_str(),
                1e-6 * double(bits.size()) / seconds,
                double(wrong * frames.k) / double(bits.size()));
}

void measure(const work &task, const contender &yardstick, const noisy_frames &its_frames)
{
    const noisy_frames frames = transmit(task);
    std::vector<contender> field{yardstick, ours(task, frames, UWA_ISA_AUTO, 1)};
    for (int isa = UWA_ISA_SCALAR; isa < UWA_ISA_COUNT; isa++)
        if (uwa_isa_available(uwa_isa(isa)))
            field.push_back(ours(task, frames, uwa_isa(isa), frame_count));
    void *released = task.is_released ? released_library() : nullptr;
    for (int isa = UWA_ISA_SCALAR + 1; released && isa < UWA_ISA_COUNT; isa++)
        if (uwa_isa_available(uwa_isa(isa)))
            field.push_back(ours(task, frames, uwa_isa(isa), frame_count, released));
    for (const peer make : task.peers)
        field.push_back(make(frames));
    const std::vector<double> seconds = race(field);
    for (size_t i = 0; i < field.size(); i++)
        print(task, i ? frames : its_frames, field[i], seconds[i]);
}

} // namespace

int main(int count, char **arguments)
try {
    const work viterbi{"conv:gen=171/133,k=2048", 4, {gr_fec_k7, libfec_k7, itpp_k7}};
    const work tasks[] = {
        {"ldpc:std=wimax,n=2304,rate=1/2,iters=10,stop=off", 2, {}},
        {"ldpc:std=wimax,n=2304,rate=1/2,decoder=spa,iters=30,stop=off", 2, {itpp_ldpc}},
        {"ldpc:std=wimax,n=2304,rate=1/2,decoder=spa,metric=float,iters=30,stop=off", 2, {}, false},
        {"ldpc:std=nr,iters=10,stop=off", 2, {}, false},
        {"turbo:std=lte,k=6144,rate=1/3,iters=6,stop=off", 0.7, {itpp_lte}},
        {"turbo:std=ccsds,k=1784,rate=1/3,iters=8,stop=off", 0.7, {}},
        {"polar:n=1024,k=512,crc=8,list=16,stop=off", 2.5, {}},
        {"polar:n=1024,k=512,crc=8,list=16,adaptive=crc", 2.5, {}},
        {"polar:n=1024,k=512,crc=8,list=16", 2.5, {}},
        viterbi,
        {"conv:gen=753/561,k=2048", 4, {libfec_k9}},
        {"conv:gen=0xA5048D/0xDAFB73,decoder=fano", 4, {}},
        {"rs:n=255,k=223", 5.7, {libfec_rs}},
        {"rs:n=255,k=223", sixteen_errors, {libfec_rs}}};
    write_alist();
    const noisy_frames frames = transmit(viterbi);
    contender yardstick = gr_fec_k7(frames);
    yardstick.name = "yardstick";
    for (const work &task : tasks)
        if (count < 2 || std::strstr(task.spec, arguments[1]))
            measure(task, yardstick, frames);
} catch (const std::exception &error) {
    (void)std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
