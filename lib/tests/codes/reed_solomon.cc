#include "support.h"

#include <uwa/reed_solomon.h>
#ifdef UWA_HAVE_PEERS
extern "C" {
#include <fec.h>
}
#endif

BOOST_AUTO_TEST_SUITE(reed_solomon)

#ifdef UWA_HAVE_PEERS
struct setting {
    int m, poly, first_root, spacing, n, k;

    std::string spec() const
    {
        return "rs:poly=" + std::to_string(poly) + ",first_root=" + std::to_string(first_root) +
               ",spacing=" + std::to_string(spacing) + ",n=" + std::to_string(n) +
               ",k=" + std::to_string(k);
    }
};

bit_vector bits_of(const std::vector<unsigned> &symbols, size_t count, int m)
{
    bit_vector bits;
    for (size_t i = 0; i < count; i++)
        for (int bit = m; bit-- > 0;)
            bits.push_back(symbols[i] >> bit & 1);
    return bits;
}

void check_with_libfec(const setting &code, uwa_isa isa, dice &random)
{
    const int checks = code.n - code.k;
    const int k = random.engine() % 2 ? code.k : 1 + int(random.engine() % code.k);
    const int n = k + checks;
    const auto ours = create_codec(code.spec(), isa);
    const std::unique_ptr<void, void (*)(void *)> theirs(init_rs_int(code.m, code.poly,
                                                                     code.first_root, code.spacing,
                                                                     checks, (1 << code.m) - 1 - n),
                                                         free_rs_int);
    std::vector<unsigned> word(n);
    for (unsigned &symbol : word)
        symbol = random.engine() % (1u << code.m);
    encode_rs_int(theirs.get(), word.data(), &word[k]);
    const bit_vector message = bits_of(word, k, code.m);
    bit_vector coded(size_t(n) * code.m);
    call(uwa_codec_encode, ours.get(), message.data(), 1, message.size(), coded.data());
    BOOST_REQUIRE_MESSAGE(coded == bits_of(word, n, code.m), code.spec());

    // Half of the trials lie within the guarantee, most of them at its edge.
    std::vector<int> places(n);
    std::iota(places.begin(), places.end(), 0);
    std::shuffle(places.begin(), places.end(), random.engine);
    const int erasures = int(random.engine() % (checks + 1));
    const bool is_beyond = random.engine() % 2 && erasures + (checks - erasures) / 2 < n;
    const int errors = (checks - erasures) / 2 + is_beyond;
    for (int i = 0; i < erasures + errors; i++)
        word[places[i]] ^= 1 + random.engine() % ((1u << code.m) - 1);
    floats llr;
    for (const uint8_t bit : bits_of(word, n, code.m))
        llr.push_back(bit ? -1 : 1);
    for (int i = 0; i < erasures; i++)
        llr[size_t(places[i]) * code.m + i % code.m] = i % 2 ? 0 : NAN;
    bit_vector found(message.size());
    uwa_report report;
    const uwa_decoding decoding{1, found.size(), llr.data(), false, nullptr, found.data(), &report};
    call(uwa_codec_decode, ours.get(), &decoding);
    BOOST_REQUIRE_MESSAGE(is_beyond || (report.status == UWA_FRAME_VALID && found == message),
                          code.spec());
    if (report.status != UWA_FRAME_VALID)
        return;
    call(uwa_codec_encode, ours.get(), found.data(), 1, found.size(), coded.data());
    int distance = erasures;
    for (int i = erasures; i < n; i++) {
        const auto own = coded.begin() + ptrdiff_t(places[i]) * code.m;
        distance +=
            std::equal(own, own + code.m, bits_of({word[places[i]]}, 1, code.m).begin()) ? 0 : 2;
    }
    BOOST_REQUIRE_LE(distance, checks);
}

BOOST_AUTO_TEST_CASE(equals_libfec_and_keeps_its_guarantee)
{
    const setting codes[] = {{3, 0xB, 0, 1, 7, 5},
                             {3, 0xD, 6, 3, 7, 2},
                             {4, 0x13, 1, 1, 15, 9},
                             {5, 0x25, 6, 1, 20, 13},
                             {6, 0x43, 1, 5, 63, 1},
                             {7, 0x89, 1, 1, 127, 126},
                             {8, 0x11D, 1, 1, 255, 223},
                             {8, 0x187, 112, 11, 255, 223},
                             {8, 0x11D, 0, 1, 204, 100},
                             {9, 0x211, 1, 1, 511, 480},
                             {10, 0x409, 500, 7, 1023, 959},
                             {12, 0x1053, 1, 1, 300, 281},
                             {16, 0x1100B, 65000, 2, 2000, 1980}};
    dice random;
    for (const setting &code : codes)
        for (int trial = 0; trial < (code.m > 8 ? 8 : 90); trial++) {
            const auto isa = uwa_isa(UWA_ISA_SCALAR + trial % 3);
            check_with_libfec(code, uwa_isa_available(isa) ? isa : UWA_ISA_SCALAR, random);
        }
}

BOOST_AUTO_TEST_CASE(bytes_in_the_dual_basis_are_those_of_ccsds)
{
    const auto ours = create_codec("rs:poly=0x187,first_root=112,spacing=11,basis=dual");
    dice random;
    const bit_vector message = random.bytes(223);
    bit_vector word(255);
    bit_vector parity(32);
    call(uwa_rs_encode_bytes, ours.get(), message.data(), 223, word.data());
    encode_rs_ccsds(word.data(), parity.data(), 0);
    BOOST_CHECK(std::equal(parity.begin(), parity.end(), &word[223]));
    for (size_t i = 0; i < 16; i++)
        word[16 * i] ^= 1 + i;
    bit_vector found(223);
    uwa_rs_decoding decoding{word.data(), 255, nullptr, 0, found.data(), 0};
    call(uwa_rs_decode_bytes, ours.get(), &decoding);
    BOOST_CHECK(decoding.corrected == 16 && found == message);
    BOOST_CHECK_EQUAL(decode_rs_ccsds(word.data(), nullptr, 0, 0), 16);
}
#endif

BOOST_AUTO_TEST_CASE(every_instruction_set_corrects_sixteen_bytes)
{
    for (int isa = UWA_ISA_SCALAR; isa < UWA_ISA_COUNT; isa++) {
        if (!uwa_isa_available(uwa_isa(isa)))
            continue;
        const auto codec = create_codec("rs:n=255,k=223", uwa_isa(isa));
        const bit_vector message = dice(isa).bytes(223);
        bit_vector word(255);
        bit_vector found(223);
        call(uwa_rs_encode_bytes, codec.get(), message.data(), 223, word.data());
        for (size_t i = 0; i < 16; i++)
            word[15 * i] ^= 1 + 9 * i;
        uwa_rs_decoding decoding{word.data(), 255, nullptr, 0, found.data(), 0};
        call(uwa_rs_decode_bytes, codec.get(), &decoding);
        BOOST_CHECK(decoding.corrected == 16 && found == message);
    }
}

BOOST_AUTO_TEST_CASE(every_family_survives_strange_llrs)
{
    for (const char *spec :
         {"rs:n=15,k=9,decoder=gmd", "rs:n=15,k=9,systematic=off,decoder=chase",
          "bch:n=600,t=3,decoder=chase", "bch:n=31,k=6,decoder=ml", "hamming:decoder=ml",
          "hamming:m=5,extended=on", "cyclic:n=15,poly=0x13,decoder=ml", "linear:gen=0111/1101",
          "fire", "cdrom", "gsm:frames=2", "ccsds-rs-conv:depth=2", "rs-fano:depth=1,limit=20",
          "crc+rs:n=20,k=12,m=8+interleave:type=conv+ldpc:n=576,shorten=32"}) {
        const auto codec = create_codec(spec);
        const uwa_codec_info &info = *uwa_codec_get_info(codec.get());
        dice random;
        const bit_vector message = random.bits(info.k);
        bit_vector coded(info.n);
        bit_vector found(info.k);
        uwa_report report;
        call(uwa_codec_encode, codec.get(), message.data(), 1, 0, coded.data());
        for (const float size : {0.0f, NAN, 1e-40f, 3e38f, INFINITY, 5.0f}) {
            floats llr;
            for (const uint8_t bit : coded)
                llr.push_back(bit ? -size : size);
            const uwa_decoding decoding{1, 0, llr.data(), false, nullptr, found.data(), &report};
            call(uwa_codec_decode, codec.get(), &decoding);
            BOOST_CHECK_MESSAGE(size < 1 || std::isnan(size) ||
                                    (found == message && report.status != UWA_FRAME_FAILED),
                                spec << " at " << size);
        }
    }
}

BOOST_AUTO_TEST_SUITE_END()
