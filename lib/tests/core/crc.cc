#include "support.h"

#include <uwa/bits.h>
#include <uwa/crc.h>

BOOST_AUTO_TEST_SUITE(crc)

void check_value(const uwa_crc &check, uint32_t expected)
{
    const bit_vector text = {'1', '2', '3', '4', '5', '6', '7', '8', '9'};
    bit_vector bits(72);
    uwa_bits_unpack(text.data(), bits.size(), bits.data());
    BOOST_CHECK_EQUAL(uwa_crc_bytes(&check, text.data(), text.size()), expected);
    BOOST_CHECK_EQUAL(uwa_crc_bits(&check, bits.data(), bits.size()), expected);
}

// The check values of Cook's "Catalogue of Parametrised CRC Algorithms".
BOOST_AUTO_TEST_CASE(matches_the_catalogue)
{
    check_value({8, 0xD5, 0, 0}, 0xBC);                                // DVB-S2
    check_value({6, 0x27, 0x3F, 0}, 0x0D);                             // CDMA2000-A
    check_value({24, 0x864CFB, 0, 0}, 0xCDE703);                       // LTE-A
    check_value({32, 0x04C11DB7, 0xFFFFFFFF, 0xFFFFFFFF}, 0xFC891918); // BZIP2
    uwa_crc usual;
    call(uwa_crc_default, 16u, &usual);
    check_value(usual, 0x29B1); // IBM-3740
    call(uwa_crc_default, 32u, &usual);
    check_value(usual, 0x0376E6E7); // MPEG-2
    check_refused([&] { call(uwa_crc_default, 5u, &usual); }, "6 to 32");
}

BOOST_AUTO_TEST_CASE(packs_the_first_bit_highest)
{
    const bit_vector bits = {1, 0, 0, 0, 0, 0, 1, 1, 1};
    bit_vector bytes(2, 0xFF);
    uwa_bits_pack(bits.data(), bits.size(), bytes.data());
    BOOST_CHECK(bytes == (bit_vector{0x83, 0x80}));
}

BOOST_AUTO_TEST_SUITE_END()
