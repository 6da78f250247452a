/* Other libraries' decoders. Each is given its input in its own form before the clock starts. */
#ifndef INCLUDED_UWA_BENCH_PEERS_H
#define INCLUDED_UWA_BENCH_PEERS_H

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

struct noisy_frames {
    size_t count, n, k;
    std::vector<uint8_t> sent;
    std::vector<float> llr;
};

struct contender {
    std::string name;
    std::function<void()> decode;                  //!< all the frames; this is what is timed
    std::function<std::vector<uint8_t>()> decoded; //!< a bit in each byte
};

using peer = contender (*)(const noisy_frames &frames);

contender gr_fec_k7(const noisy_frames &frames);
contender libfec_k7(const noisy_frames &frames);
contender libfec_k9(const noisy_frames &frames);
contender libfec_rs(const noisy_frames &frames);
contender itpp_k7(const noisy_frames &frames);
contender itpp_lte(const noisy_frames &frames);
contender itpp_ldpc(const noisy_frames &frames);

//! Writes 802.16e's matrix of 2304 bits at rate 1/2, which itpp_ldpc() reads.
inline constexpr const char *alist_path = "wimax-2304.alist";
void write_alist();

#endif
