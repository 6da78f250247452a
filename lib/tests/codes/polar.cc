#include "codes/rig.h"

#include <uwa/construction.h>

BOOST_AUTO_TEST_SUITE(polar)

BOOST_AUTO_TEST_CASE(every_instruction_set_finds_the_same_paths)
{
    for (const char *keys :
         {"n=8,k=4,list=1", "n=8,k=8", "n=64,k=30,list=3", "n=256,k=128,decoder=sc",
          "n=256,k=200,crc=6", "n=200,k=50,crc=11,list=40,systematic=off",
          "n=100,k=60,crc=16,list=128", "n=1024,crc=8", "n=1024,crc=8,adaptive=crc,list=8",
          "n=512,k=20,stop=off", "n=64,decoder=scan"}) {
        const std::string spec = std::string("polar:") + keys;
        rig plain(spec, 40, UWA_ISA_SCALAR);
        floats llr = plain.receive(1.5);
        llr[1] = NAN;
        llr[2] = INFINITY;
        std::fill_n(llr.end() - std::ptrdiff_t(plain.code.n), plain.code.n, 0.0f);
        BOOST_TEST(plain.decode(llr) < plain.frames, spec);
        for (int isa = UWA_ISA_SCALAR + 1; isa < UWA_ISA_COUNT; isa++) {
            if (!uwa_isa_available(uwa_isa(isa)))
                continue;
            rig fast(spec, plain.frames, uwa_isa(isa));
            fast.decode(llr);
            BOOST_TEST((fast.message == plain.message), spec);
            BOOST_TEST(fast.count(UWA_FRAME_VALID) == plain.count(UWA_FRAME_VALID), spec);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_survey_measures_white_noise_on_every_instruction_set)
{
    constexpr size_t size = 64;
    const uwa_run run{1, 0, 3000, 0};
    for (int isa = UWA_ISA_SCALAR; isa < UWA_ISA_COUNT; isa++) {
        if (!uwa_isa_available(uwa_isa(isa)))
            continue;
        const uwa_options options{nullptr, 0, uwa_isa(isa)};
        const uwa_sim_link_config config{"polar:n=64", &options};
        const auto link = create(uwa_sim_link_create, &config);
        std::vector<double> sums(2 * uwa_construction_size(link.get()));
        call(uwa_sim_link_set_ebn0, link.get(), 0.0);
        call(uwa_construction_survey, link.get(), &run, sums.data());
        uwa_construction_finish(sums.data(), size, run.frames);
        // ln Z is -Es/N0, and the last sub-channel is `size` copies of the channel.
        BOOST_TEST(sums[1] == -0.5, boost::test_tools::tolerance(0.01));
        BOOST_TEST(sums[2 * size - 1] == -0.5 * size, boost::test_tools::tolerance(0.02));
    }
}

BOOST_AUTO_TEST_SUITE_END()
