#include "codes/rig.h"

#include <limits>
#ifdef UWA_HAVE_PEERS
#include <itpp/comm/turbo.h>
#endif

BOOST_AUTO_TEST_SUITE(turbo)

#ifdef UWA_HAVE_PEERS
BOOST_AUTO_TEST_CASE(lte_codewords_equal_those_of_itpp_at_all_188_lengths)
{
    itpp::ivec generators = "013 015";
    int lengths = 0;
    for (int k = 40; k <= 6144; k += k < 512 ? 8 : k < 1024 ? 16 : k < 2048 ? 32 : 64, lengths++) {
        const rig ours("turbo:k=" + std::to_string(k), 1);
        itpp::Turbo_Codec theirs;
        theirs.set_parameters(generators, generators, 4, itpp::lte_turbo_interleaver_sequence(k));
        itpp::bvec message(k);
        itpp::bvec coded;
        std::copy(ours.sent.begin(), ours.sent.end(), message._data());
        theirs.encode(message, coded);
        BOOST_REQUIRE_MESSAGE(
            std::equal(ours.coded.begin(), ours.coded.end(), coded._data(),
                       coded._data() + coded.size(),
                       [](uint8_t a, const itpp::bin &b) { return bool(a) == bool(b); }),
            "k=" << k);
    }
    BOOST_CHECK_EQUAL(lengths, 188);
}
#endif

BOOST_AUTO_TEST_CASE(every_instruction_set_gives_the_same_bits)
{
    for (const std::string keys :
         {"k=40", "k=504,rate=3/4", "k=4096,rate=1/5", "std=ccsds", "std=ccsds,rate=1/4",
          "std=ccsds,k=256,interleaver=qpp,rate=1/6", "k=4099,interleaver=spread,gen=7/5",
          "k=517,interleaver=random,gen=15/17/13", "k=64,gen=37/21_23/35,scale=1"})
        for (const double ebn0_db : {0.0, 2.0, 20.0}) {
            const std::string spec = "turbo:iters=3," + keys;
            rig plain(spec, 2, UWA_ISA_SCALAR);
            const floats llr = plain.receive(ebn0_db);
            const floats prior = dice(3).llrs(plain.sent, -10);
            uwa_decoding again{};
            again.resume = true;
            again.message_prior = prior.data();
            plain.decode(llr);
            const size_t wrong = plain.decode(llr, again);
            BOOST_CHECK_MESSAGE(ebn0_db < 20 || wrong == 0, spec);
            for (const uwa_isa isa : {UWA_ISA_AVX2, UWA_ISA_AVX512, UWA_ISA_NEON}) {
                if (!uwa_isa_available(isa))
                    continue;
                rig fast(spec, 2, isa);
                fast.decode(llr);
                fast.decode(llr, again);
                BOOST_CHECK_MESSAGE(fast.message_llr == plain.message_llr &&
                                        fast.extrinsic == plain.extrinsic &&
                                        fast.state == plain.state,
                                    spec << " at " << ebn0_db << " dB on " << uwa_isa_name(isa));
            }
        }
}

BOOST_AUTO_TEST_CASE(strange_llrs_neither_overflow_nor_hang)
{
    const float infinity = std::numeric_limits<float>::infinity();
    const floats strange{0, std::nanf(""), infinity, -infinity, 3e38F, -1e20F, 1e-40F, 1};
    const auto is_finite = [](float value) { return std::isfinite(value); };
    for (const std::string code :
         {"turbo:std=ccsds,k=96,interleaver=qpp,n=700,stop=off,", "conv:gen=13/15,k=50,"})
        for (const std::string decoder :
             {"logmap", "maxlog", "sova", "sova,metric=fixed", "tsova", "tsova,metric=fixed",
              "tsova,variant=published", "map", "maxlog,metric=float"}) {
            const bool is_turbo = code[0] == 't';
            if (!is_turbo && (decoder == "map" || decoder == "maxlog,metric=float"))
                continue;
            rig test(std::string(code).append("decoder=").append(decoder), 2);
            floats llr(test.coded.size());
            dice random;
            for (size_t kind = 0; kind <= strange.size(); kind++) {
                for (float &value : llr)
                    value =
                        strange[kind < strange.size() ? kind : random.engine() % strange.size()];
                test.decode(llr);
                BOOST_CHECK_MESSAGE(
                    std::all_of(test.extrinsic.begin(), test.extrinsic.end(), is_finite) &&
                        std::all_of(test.message_llr.begin(), test.message_llr.end(), is_finite),
                    test.code.spec);
                BOOST_CHECK(kind > 1 || test.count(UWA_FRAME_VALID) == 0);
            }
            for (const float size : {1e-6F, 1.0F, 1e8F, infinity}) {
                std::transform(test.coded.begin(), test.coded.end(), llr.begin(),
                               [&](uint8_t bit) { return bit ? -size : size; });
                const bool needs_true_llrs = decoder == "map" || decoder == "logmap";
                const size_t wrong = test.decode(llr);
                BOOST_CHECK_MESSAGE(wrong == 0 || (needs_true_llrs && size < 1) ||
                                        decoder == "tsova,variant=published",
                                    test.code.spec << " at " << size);
            }
        }
}

BOOST_AUTO_TEST_CASE(resuming_goes_on_where_the_iterations_ended)
{
    rig whole("turbo:k=256,metric=float,iters=5,stop=off", 8); // extrinsic values take one more
    rig halves("turbo:k=256,metric=float,iters=2,stop=off", 8);
    const floats llr = whole.receive(0.5);
    uwa_decoding again{};
    again.resume = true;
    whole.decode(llr);
    halves.decode(llr);
    halves.decode(llr, again);
    BOOST_CHECK(whole.message_llr == halves.message_llr);
}

BOOST_AUTO_TEST_SUITE_END()
