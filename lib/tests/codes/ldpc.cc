#include "codes/rig.h"

BOOST_AUTO_TEST_SUITE(ldpc)

std::vector<std::string> every_code()
{
    std::vector<std::string> specs = {"ldpc:n=576,shorten=224", "ldpc:std=wifi,n=648,shorten=323"};
    for (int n = 576; n <= 2304; n += 96)
        for (const char *rate : {"1/2", "2/3a", "2/3b", "3/4a", "3/4b", "5/6"})
            specs.push_back("ldpc:n=" + std::to_string(n) + ",rate=" + rate);
    for (int n = 648; n <= 1944; n += 648)
        for (const char *rate : {"1/2", "2/3", "3/4", "5/6"})
            specs.push_back("ldpc:std=wifi,n=" + std::to_string(n) + ",rate=" + rate);
    return specs;
}

BOOST_AUTO_TEST_CASE(every_code_corrects_errors)
{
    for (const std::string &spec : every_code()) {
        rig test(spec, 3);
        BOOST_CHECK_MESSAGE(test.decode(test.receive(test.code.k > 1 ? 5.5 : 27)) == 0, spec);
        BOOST_CHECK_MESSAGE(test.count(UWA_FRAME_VALID) == 3, spec);
    }
}

void check_same_outputs(const rig &a, const rig &b)
{
    bool same =
        a.message == b.message && a.extrinsic == b.extrinsic && a.message_llr == b.message_llr;
    for (size_t i = 0; i < a.frames; i++)
        same = same && a.reports[i].status == b.reports[i].status &&
               a.reports[i].iterations == b.reports[i].iterations;
    BOOST_CHECK_MESSAGE(same, a.code.spec << " on " << uwa_isa_name(b.code.isa));
}

void check_against_plain_c(const std::string &spec, uwa_isa isa)
{
    rig plain(spec, 3, UWA_ISA_SCALAR);
    rig fast(spec, 3, isa);
    BOOST_REQUIRE_EQUAL(fast.code.isa, isa);
    // A frame that fails, one that converges, and one with every kind of odd value.
    floats llr = plain.receive(4.5);
    std::copy_n(plain.receive(0).begin(), plain.code.n, llr.begin());
    const float odd[] = {NAN, INFINITY, -INFINITY, 0, -0.0f, 1e30f, -1e-30f, 300};
    for (size_t i = 2 * plain.code.n; i < llr.size(); i += 13)
        llr[i] = odd[i % std::size(odd)];
    for (const bool resume : {false, true}) {
        uwa_decoding decoding{};
        decoding.resume = resume;
        plain.decode(llr, decoding);
        fast.decode(llr, decoding);
        check_same_outputs(plain, fast);
    }
}

BOOST_AUTO_TEST_CASE(simd_gives_the_same_bits_as_plain_c)
{
    for (const uwa_isa isa : {UWA_ISA_AVX2, UWA_ISA_AVX512, UWA_ISA_NEON}) {
        if (!uwa_isa_available(isa)) {
            BOOST_TEST_MESSAGE("skipped: " << uwa_isa_name(isa) << " is not available");
            continue;
        }
        for (const std::string &spec : every_code())
            check_against_plain_c(spec + ",iters=6", isa);
        check_against_plain_c("ldpc:iters=40,stop=off", isa);
    }
}

BOOST_AUTO_TEST_CASE(a_frame_in_a_batch_ends_as_it_would_alone)
{
    for (const char *spec : {"ldpc", "ldpc:iters=3,stop=off", "ldpc:std=wifi,n=648,shorten=7"}) {
        const auto codec = create_codec(spec);
        const uwa_codec_info &code = *uwa_codec_get_info(codec.get());
        const size_t frames = 41;
        const floats llr = rig(spec, frames).receive(1.3);
        const auto decode = [&](size_t batch) {
            bit_vector message(frames * code.k);
            floats extrinsic(llr.size());
            std::vector<uwa_report> reports(frames);
            for (size_t f = 0; f < frames; f += batch) {
                const uwa_decoding decoding{batch,       0,       &llr[f * code.n],
                                            false,       nullptr, &message[f * code.k],
                                            &reports[f], nullptr, &extrinsic[f * code.n]};
                call(uwa_codec_decode, codec.get(), &decoding);
            }
            for (const uwa_report &report : reports)
                message.push_back(uint8_t(2 * report.iterations + report.status));
            return std::pair(message, extrinsic);
        };
        BOOST_CHECK(decode(1) == decode(frames));
    }
}

// AFF3CT's flooding sum-product with 30 iterations has FER 5.5e-2 at 1.4 dB and 1.06e-2 at 1.6 dB.
BOOST_AUTO_TEST_CASE(is_as_good_as_sum_product_at_any_scale)
{
    rig test("ldpc:n=2304", 1000);
    for (const float scale : {1.0f, 0.01f, 0.1f, 10.0f, 3000.0f}) {
        floats llr = test.receive(1.4);
        for (float &value : llr)
            value *= scale;
        const size_t wrong = test.decode(llr);
        BOOST_CHECK_MESSAGE(wrong > 20 && wrong < 80, wrong << " errors at scale " << scale);
        BOOST_CHECK_LE(test.count(UWA_FRAME_VALID), test.frames - wrong);
    }
}

BOOST_AUTO_TEST_CASE(saturation_makes_no_floor)
{
    rig test("ldpc:n=576,iters=60,stop=off", 300);
    BOOST_CHECK_EQUAL(test.decode(test.receive(4)), 0);
    BOOST_CHECK_EQUAL(test.reports[0].iterations, 60);
}

BOOST_AUTO_TEST_CASE(silence_is_no_codeword)
{
    rig test("ldpc:n=576", 1);
    for (const float nothing : {0.0f, NAN}) {
        test.decode(floats(576, nothing));
        BOOST_CHECK_EQUAL(test.count(UWA_FRAME_FAILED), 1);
    }
}

BOOST_AUTO_TEST_CASE(fills_erasures_between_certain_bits)
{
    rig test("ldpc:n=1152", 20);
    dice random;
    floats llr;
    for (const uint8_t bit : test.coded)
        llr.push_back(random.engine() % 100 < 35 ? NAN : bit ? -INFINITY : INFINITY);
    BOOST_CHECK_EQUAL(test.decode(llr), 0);
}

BOOST_AUTO_TEST_CASE(extrinsic_values_leave_out_the_input)
{
    rig test("ldpc:n=576,iters=1", 200);
    const floats llr = test.receive(2);
    test.decode(llr);
    double with_bit = 0;
    double with_noise = 0;
    const double mean = 2 * std::pow(10, 0.2);
    for (size_t i = 0; i < llr.size(); i++) {
        const double sign = test.coded[i] ? -1 : 1;
        with_bit += sign * test.extrinsic[i] / double(llr.size());
        with_noise += (llr[i] - sign * mean) * test.extrinsic[i] / (2 * mean * double(llr.size()));
    }
    BOOST_CHECK_GT(with_bit, 1);
    BOOST_CHECK_SMALL(with_noise, 0.03);
}

BOOST_AUTO_TEST_CASE(resuming_goes_on_where_it_stopped)
{
    rig halves("ldpc:n=576,iters=2,stop=off", 20);
    rig whole("ldpc:n=576,iters=4,stop=off", 20);
    const floats llr = whole.receive(0.5);
    uwa_decoding again{};
    again.resume = true;
    halves.decode(llr);
    BOOST_CHECK(halves.extrinsic != (whole.decode(llr), whole.extrinsic));
    halves.decode(llr, again);
    BOOST_CHECK(halves.extrinsic == whole.extrinsic);
}

BOOST_AUTO_TEST_CASE(takes_priors_a_skip_list_and_an_outer_check)
{
    rig test("ldpc:n=576", 4);
    const floats llr = test.receive(-1);
    BOOST_CHECK_EQUAL(test.decode(llr), 4);

    const floats prior = dice(3).llrs(test.sent, 3);
    const bit_vector skip = {0, 1, 0, 0};
    uwa_decoding decoding{};
    decoding.message_prior = prior.data();
    decoding.skip = skip.data();
    BOOST_CHECK_EQUAL(test.decode(llr, decoding), 1);
    BOOST_CHECK_EQUAL(test.count(UWA_FRAME_VALID), 3);

    decoding.check = [](const uint8_t *, size_t, void *) { return false; };
    test.decode(llr, decoding);
    BOOST_CHECK_EQUAL(test.count(UWA_FRAME_VALID), 0);
}

BOOST_AUTO_TEST_CASE(refuses_what_a_code_cannot_do)
{
    rig test("ldpc:n=576", 1);
    check_refused(
        [&] {
            call(uwa_codec_encode, test.codec.get(), test.sent.data(), 1, 5, test.coded.data());
        },
        "exactly 288");
    rig bare("uncoded:k=8", 1);
    check_refused([&] { bare.decode(floats(8)); }, "cannot give soft output");
    BOOST_CHECK_EQUAL(uwa_codec_message_length(bare.codec.get(), 5), 5);
    BOOST_CHECK_EQUAL(uwa_codec_message_length(test.codec.get(), 575), 0);
}

BOOST_AUTO_TEST_SUITE_END()
