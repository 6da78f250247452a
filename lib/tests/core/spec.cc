#include "support.h"

BOOST_AUTO_TEST_SUITE(spec)

std::string printed(const std::string &text)
{
    return uwa_codec_get_info(create_codec(text).get())->spec;
}

BOOST_AUTO_TEST_CASE(prints_every_default_and_reads_its_own_output)
{
    const std::string full =
        "ldpc:std=wifi,n=1944,rate=1/2,shorten=0,decoder=minsum,schedule=layered,iters=30,stop=on";
    BOOST_CHECK_EQUAL(printed("ldpc:std=wifi"), full);
    BOOST_CHECK_EQUAL(printed(full), full);
}

BOOST_AUTO_TEST_CASE(forgives_case_spaces_and_spellings)
{
    const std::string plain = printed("ldpc:std=wimax,n=576,rate=3/4b,iters=16,stop=off");
    BOOST_CHECK_EQUAL(
        printed(" LDPC : std = WiMAX , n=5.76e+2, rate=3 / 4B, iters=0x10, stop=False,"), plain);
    BOOST_CHECK_EQUAL(printed("ldpc:rate=0.75"), printed("ldpc:rate=3/4"));
}

BOOST_AUTO_TEST_CASE(names_the_cause_and_the_fix)
{
    const std::pair<std::string, std::string> cases[] = {
        {"", "choose from ldpc"},
        {"lpdc", "did you mean 'ldpc'"},
        {"ldpc:itres=3", "did you mean 'iters'"},
        {"ldpc:std=wimx", "did you mean 'wimax'"},
        {"ldpc:N=576", "write n="},
        {"ldpc:n=2000", "the nearest is 2016"},
        {"ldpc:std=wifi,n=2304", "the nearest is 1944"},
        {"ldpc:std=wifi,rate=2/3a", "without its letter"},
        {"ldpc:iters=0", "from 1 to 10000, not '0'"},
        {"ldpc:iters=2.5", "a whole number"},
        {"ldpc:iters=nan", "a whole number"},
        {"ldpc:iters=1/0", "a whole number"},
        {"ldpc:iters=", "not ''"},
        {"ldpc:iters", "not key=value"},
        {"ldpc:n=576,n=576", "given twice"},
        {"ldpc:stop=maybe", "on, off"},
        {"ldpc:shorten=1152", "less than the 1152"},
        {"ldpc:file=H.alist", "pass the arrays 'shape'"},
        {"ldpc:file=H.alist,n=576", "leave out n="},
        {"ldpc+uncodde", "did you mean 'uncoded'"},
        {"ld\npc\x1b", "'ld?pc?'"},
        {"ldpc:" + std::string(5000, ','), "at most 4096"},
    };
    for (const auto &wrong : cases)
        check_refused([&] { create_codec(wrong.first); }, wrong.second);
}

BOOST_AUTO_TEST_CASE(keeps_a_path_as_it_is)
{
    char path[UWA_SPEC_MAX_LENGTH + 1];
    call(uwa_spec_get, UWA_KIND_CODE, "ldpc:file= My Codes/H+2.alist ,iters=3", 1, "file", path);
    BOOST_CHECK_EQUAL(path, "My Codes/H+2.alist");
    call(uwa_spec_get, UWA_KIND_CODE, "ldpc:file=\"a,b=c+ldpc\"", 1, "file", path);
    BOOST_CHECK_EQUAL(path, "a,b=c+ldpc");
}

BOOST_AUTO_TEST_CASE(survives_any_mutation)
{
    const std::string alphabet = ":,=/+\" 019e.-x\xff";
    dice random;
    int accepted = 0;
    for (int trial = 0; trial < 3000; trial++) {
        std::string text = "taps:gain=1/0.6,delay=0/20,phase=0/90,normalize=off";
        for (int edit = 0; edit <= trial % 3; edit++)
            text[random.engine() % text.size()] = alphabet[random.engine() % alphabet.size()];
        uwa_channel *channel = nullptr;
        uwa_error error{};
        const uwa_status status =
            uwa_channel_create(&channel, text.c_str(), nullptr, nullptr, &error);
        BOOST_REQUIRE_EQUAL(status == UWA_OK, channel != nullptr);
        BOOST_REQUIRE_EQUAL(status == UWA_OK, error.message[0] == '\0');
        accepted += status == UWA_OK;
        uwa_channel_destroy(channel);
    }
    BOOST_CHECK_GT(accepted, 10);
}

BOOST_AUTO_TEST_CASE(refuses_an_instruction_set_that_is_absent)
{
    const uwa_options options{nullptr, 0,
                              uwa_isa_available(UWA_ISA_NEON) ? UWA_ISA_AVX2 : UWA_ISA_NEON};
    check_refused([&] { create(uwa_codec_create, "ldpc", &options); }, "not available");
}

BOOST_AUTO_TEST_SUITE_END()
