#include "support.h"

#include <sstream>

BOOST_AUTO_TEST_SUITE(convolutional)

//! A random code, and its encoder as poly2trellis defines it.
struct textbook {
    std::vector<std::vector<unsigned>> generators;
    std::vector<unsigned> constraint, feedback;
    std::vector<std::string> puncture;
    std::string term;

    textbook(dice &random, const std::string &ending) : term(ending)
    {
        const auto below = [&](unsigned count) { return unsigned(random.engine() % count); };
        const unsigned inputs = below(4) ? 1 : 2;
        const unsigned outputs = inputs + 1 + below(inputs == 1 ? 4 : 1);
        const bool recursive = below(2);
        for (unsigned i = 0; i < inputs; i++) {
            constraint.push_back(1 + below(inputs == 1 ? 8 : 3));
            const unsigned top = 1u << (constraint[i] - 1);
            feedback.push_back(top | (recursive ? below(top) : 0));
            generators.emplace_back();
            for (unsigned j = 0; j < outputs; j++)
                generators[i].push_back(below(2 * top) | (j == i ? top : 0));
        }
        puncture.assign(outputs, "111");
        for (size_t column = 1; column < 3 && below(2); column++)
            puncture[below(outputs)][column] = '0';
    }

    std::string spec(size_t k, const std::string &keys) const
    {
        std::ostringstream text;
        const auto list = [&](const char *before, const auto &items) {
            for (size_t i = 0; i < items.size(); i++)
                text << (i ? "/" : before) << items[i];
        };
        text << std::oct;
        for (size_t i = 0; i < generators.size(); i++)
            list(i ? "_" : "conv:gen=", generators[i]);
        list(",feedback=", feedback);
        list(",puncture=", puncture);
        text << std::dec;
        list(",constraint=", constraint);
        text << ",k=" << k << ",term=" << term << "," << keys;
        return text.str();
    }

    bit_vector run(const bit_vector &message, std::vector<unsigned> &registers) const
    {
        const size_t inputs = generators.size();
        const size_t tail =
            term == "zero" ? *std::max_element(constraint.begin(), constraint.end()) - 1 : 0;
        bit_vector coded;
        for (size_t step = 0; step < message.size() / inputs + tail; step++) {
            for (size_t i = 0; i < inputs && step * inputs < message.size(); i++)
                registers[i] |=
                    (message[step * inputs + i] ^ __builtin_parity(registers[i] & feedback[i]))
                    << (constraint[i] - 1);
            for (size_t j = 0; j < puncture.size(); j++) {
                unsigned sum = 0;
                for (size_t i = 0; i < inputs; i++)
                    sum ^= registers[i] & generators[i][j];
                if (puncture[j][step % 3] == '1')
                    coded.push_back(__builtin_parity(sum));
            }
            for (unsigned &bits : registers)
                bits >>= 1;
        }
        return coded;
    }

    //! Empty if not exactly one start state bites the tail.
    bit_vector encode(const bit_vector &message) const
    {
        const unsigned first = 1u << (constraint[0] - 1);
        const unsigned starts =
            term != "tailbite" ? 1 : first << (constraint.size() > 1 ? constraint[1] - 1 : 0);
        std::vector<bit_vector> found;
        for (unsigned state = 0; state < starts; state++) {
            const std::vector<unsigned> start{state % first, state / first};
            std::vector<unsigned> registers = start;
            const bit_vector coded = run(message, registers);
            if (term != "tailbite" || registers == start)
                found.push_back(coded);
        }
        return found.size() == 1 ? found[0] : bit_vector();
    }

    //! By elimination on the generator matrix.
    bool is_one_to_one(size_t k) const
    {
        std::vector<bit_vector> rows;
        if (k % generators.size())
            return false;
        for (size_t i = 0; i < k; i++) {
            bit_vector unit(k);
            unit[i] = 1;
            bit_vector row = encode(unit);
            for (const bit_vector &other : rows)
                if (!row.empty() && row[std::find(other.begin(), other.end(), 1) - other.begin()])
                    std::transform(row.begin(), row.end(), other.begin(), row.begin(),
                                   std::bit_xor());
            if (std::count(row.begin(), row.end(), 1) == 0)
                return false;
            rows.push_back(row);
        }
        return true;
    }
};

const char *const endings[] = {"zero", "trunc", "tailbite"};

struct outcome {
    bit_vector message;
    floats message_llr, extrinsic;
    uwa_report report;
};

outcome decode_frame(uwa_codec *codec, const floats &llr, const floats &prior = {})
{
    const size_t k = uwa_codec_message_length(codec, llr.size());
    outcome result{bit_vector(k), floats(k), floats(llr.size()), {}};
    uwa_decoding decoding{1, k, llr.data(), true, nullptr, result.message.data(), &result.report};
    if (!prior.empty()) {
        decoding.message_prior = prior.data();
        decoding.message_llr = result.message_llr.data();
        decoding.extrinsic = result.extrinsic.data();
    }
    call(uwa_codec_decode, codec, &decoding);
    return result;
}

bit_vector encode_frame(uwa_codec *codec, const bit_vector &message)
{
    bit_vector coded(uwa_codec_coded_length(codec, message.size()));
    call(uwa_codec_encode, codec, message.data(), 1, message.size(), coded.data());
    return coded;
}

floats noiseless(const bit_vector &coded)
{
    floats llr;
    for (const uint8_t bit : coded)
        llr.push_back(bit ? -9 : 9);
    return llr;
}

void check_every_length(const textbook &code, dice &random)
{
    size_t most = 64;
    while (most > 0 && !code.is_one_to_one(most))
        most--;
    if (most == 0)
        return check_refused([&] { create_codec(code.spec(64, "")); }, "one-to-one");
    std::vector<owner<uwa_codec>> codecs;
    for (const char *keys : {"metric=float", "metric=fixed", "decoder=lazy,nodes=9000",
                             "decoder=astar,nodes=9000", "decoder=maxlog"})
        codecs.push_back(create_codec(code.spec(most, keys)));
    for (size_t i = 0; i < 2 && code.term != "tailbite"; i++)
        codecs.push_back(
            create_codec(code.spec(most, i ? "decoder=fano" : "decoder=stack,nodes=9000")));
    for (size_t k = 1; k <= most; k++) {
        const bit_vector message = random.bits(k);
        BOOST_TEST_INFO_SCOPE(code.spec(k, ""));
        if (!code.is_one_to_one(k)) {
            check_refused([&] { encode_frame(codecs[0].get(), message); }, "the nearest has");
            continue;
        }
        const bit_vector coded = encode_frame(codecs[0].get(), message);
        BOOST_REQUIRE(coded == code.encode(message));
        for (const auto &codec : codecs)
            BOOST_REQUIRE_MESSAGE(decode_frame(codec.get(), noiseless(coded)).message == message,
                                  uwa_codec_get_info(codec.get())->spec);
    }
}

BOOST_AUTO_TEST_CASE(round_trips_wherever_the_encoder_is_one_to_one)
{
    dice random;
    for (int trial = 0; trial < 60; trial++)
        check_every_length(textbook(random, endings[trial % 3]), random);
}

double metric_of(const bit_vector &bits, const floats &llr)
{
    double metric = 0;
    for (size_t i = 0; i < bits.size(); i++)
        metric -= bits[i] ? llr[i] : 0;
    return metric;
}

void check_posteriors(const std::string &spec, bool takes_max, const std::vector<bit_vector> &words,
                      const floats &llr, const floats &prior)
{
    floats both = llr; // a word is its coded bits, and then its message
    both.insert(both.end(), prior.begin(), prior.end());
    const outcome found = decode_frame(create_codec(spec).get(), llr, prior);
    for (size_t i = 0; i < both.size(); i++) {
        double sums[2] = {0, 0};
        for (const bit_vector &word : words) {
            const double weight = std::exp(metric_of(word, both));
            sums[word[i]] = takes_max ? std::max(sums[word[i]], weight) : sums[word[i]] + weight;
        }
        const double ours =
            i < llr.size() ? found.extrinsic[i] + llr[i] : found.message_llr[i - llr.size()];
        BOOST_REQUIRE_MESSAGE(
            sums[1] == 0 ? ours > 1e6 : std::abs(ours - std::log(sums[0] / sums[1])) < 1e-3, spec);
    }
}

BOOST_AUTO_TEST_CASE(decoders_match_exhaustive_search)
{
    dice random(2);
    int tried = 0;
    for (int trial = 0; trial < 150; trial++) {
        const textbook code(random, endings[trial % 3]);
        const size_t k = 2 + 2 * (trial % 4);
        if (!code.is_one_to_one(k))
            continue;
        tried++;
        const floats llr = random.llrs(code.encode(random.bits(k)), -6);
        std::vector<bit_vector> words;
        double best = -INFINITY;
        for (size_t number = 0; number < size_t(1) << k; number++) {
            bit_vector message(k);
            for (size_t i = 0; i < k; i++)
                message[i] = number >> i & 1;
            words.push_back(code.encode(message));
            best = std::max(best, metric_of(words.back(), llr));
            words.back().insert(words.back().end(), message.begin(), message.end());
        }
        for (const char *keys : {"", "decoder=lazy,nodes=99999", "decoder=mlsda,nodes=99999",
                                 "decoder=astar,nodes=99999"}) {
            const bit_vector found =
                decode_frame(create_codec(code.spec(k, keys)).get(), llr).message;
            BOOST_REQUIRE_MESSAGE(metric_of(code.encode(found), llr) > best - 1e-4,
                                  code.spec(k, keys));
        }
        const floats prior = random.llrs(random.bits(k), -9);
        for (const std::string decoder : {"bcjr", "logmap", "maxlog"})
            check_posteriors(code.spec(k, "decoder=" + decoder), decoder == "maxlog", words, llr,
                             prior);
    }
    BOOST_CHECK_GT(tried, 90);
}

BOOST_AUTO_TEST_CASE(searches_agree_on_long_frames_and_astar_expands_least)
{
    const auto exact = create_codec("conv:k=300,metric=float");
    std::vector<uint64_t> work;
    for (const std::string keys : {"lazy", "mlsda", "astar", "astar,nodes=19000"}) {
        const auto codec = create_codec("conv:k=300,decoder=" + keys);
        work.push_back(0);
        dice same;
        for (int frame = 0; frame < 30; frame++) {
            const floats llr = same.llrs(encode_frame(exact.get(), same.bits(300)), 1.5);
            const outcome found = decode_frame(codec.get(), llr);
            work.back() += found.report.work;
            BOOST_REQUIRE(found.message == decode_frame(exact.get(), llr).message);
        }
    }
    BOOST_CHECK(work[0] == work[1] && work[2] < work[1] && work[2] == work[3]);
}

BOOST_AUTO_TEST_CASE(every_instruction_set_gives_the_same_bits)
{
    for (const std::string keys :
         {"gen=7/5", "gen=171/133", "gen=170/33", "gen=133/171/165,term=tailbite", "gen=247/371",
          "gen=753/561,invert=0/1", "gen=752/61/445/1/77/123/700", "gen=4335/5723,puncture=11/10",
          "gen=23/35/0_0/5/13", "gen=46321/51271/70535/63667/73277/76513"}) {
        const std::string spec = "conv:k=302," + keys;
        dice random;
        const auto plain = create_codec(spec, UWA_ISA_SCALAR);
        const floats llr = random.llrs(encode_frame(plain.get(), random.bits(302)), -5);
        const outcome expected = decode_frame(plain.get(), llr);
        for (const uwa_isa isa : {UWA_ISA_AVX2, UWA_ISA_AVX512, UWA_ISA_NEON})
            if (uwa_isa_available(isa))
                BOOST_CHECK_MESSAGE(decode_frame(create_codec(spec, isa).get(), llr).message ==
                                        expected.message,
                                    spec);
    }
}

BOOST_AUTO_TEST_CASE(strange_llrs_end_with_finite_results)
{
    for (const std::string keys :
         {"metric=float", "metric=fixed", "term=tailbite", "decoder=fano,limit=50",
          "decoder=stack,nodes=999", "decoder=lazy", "decoder=astar,nodes=999",
          "decoder=bcjr,term=tailbite", "decoder=logmap", "decoder=maxlog"}) {
        const auto codec = create_codec("conv:k=200," + keys);
        const uwa_codec_info &info = *uwa_codec_get_info(codec.get());
        dice random;
        for (const float size : {0.0f, 1e-40f, 3e38f, INFINITY, NAN}) {
            floats llr = noiseless(random.bits(info.n));
            for (float &value : llr)
                value = std::copysign(size, value);
            const outcome found =
                decode_frame(codec.get(), llr,
                             floats(info.capabilities & UWA_CODEC_SOFT_OUTPUT ? 200 : 0, size));
            BOOST_CHECK(std::all_of(found.extrinsic.begin(), found.extrinsic.end(),
                                    [](float x) { return std::isfinite(x); }));
        }
        const bit_vector message = random.bits(200);
        floats llr = noiseless(encode_frame(codec.get(), message));
        llr[7] *= INFINITY, llr[20] = NAN, llr[90] *= -1;
        BOOST_CHECK_MESSAGE(decode_frame(codec.get(), llr).message == message, keys);
    }
}

BOOST_AUTO_TEST_CASE(a_frame_out_of_work_keeps_its_path_and_fails)
{
    for (const std::string keys : {"decoder=fano,limit=20", "decoder=stack,limit=20",
                                   "decoder=stack,nodes=3000", "decoder=mlsda,nodes=3000"}) {
        const auto codec = create_codec("conv:gen=0xA5048D/0xDAFB73,k=600," + keys);
        dice random;
        const bit_vector message = random.bits(600);
        floats llr = noiseless(encode_frame(codec.get(), message));
        const floats garbage = noiseless(random.bits(600));
        std::copy(garbage.begin(), garbage.end(), llr.begin() + 400);
        const outcome found = decode_frame(codec.get(), llr);
        BOOST_CHECK(found.report.status == UWA_FRAME_FAILED &&
                    found.report.work <= uint64_t(20) * 623);
        BOOST_CHECK(std::equal(message.begin(), message.begin() + 100, found.message.begin()));
        BOOST_CHECK_EQUAL(std::count(found.message.begin() + 450, found.message.end(), 1), 0);
    }
}

BOOST_AUTO_TEST_CASE(refuses_what_cannot_work)
{
    const std::pair<std::string, std::string> cases[] = {
        {"gen=0xA5048D/0xDAFB73,decoder=viterbi", "decoder=fano"},
        {"gen=171/139", "'139' in gen is not octal"},
        {"gen=7/5_3", "equally long"},
        {"gen=0x1FFFFFFFF/1", "over 32 bits"},
        {"gen=0/0", "reaches no output"},
        {"gen=7_5", "fewer bits than it takes"},
        {"puncture=000/000", "all zero"},
        {"puncture=10/1", "equally long rows of 0 and 1"},
        {"puncture=101", "one entry for each"},
        {"constraint=5", "at least that"},
        {"gen=13/15,feedback=3", "all 4 bits"},
        {"gen=13/15,feedback=13,term=tailbite,k=14", "the nearest that works is k=15"},
        {"gen=23/35/0_0/5/13,k=7", "equally many"},
        {"decoder=fano,term=tailbite", "where the path starts"},
        {"limit=100", "needs decoder=fano"},
        {"K=7", "constraint="},
        {"gen=46321/51271,decoder=bcjr,k=100000", "keep k under"},
    };
    for (const auto &wrong : cases)
        check_refused([&] { create_codec("conv:" + wrong.first); }, wrong.second);
}

BOOST_AUTO_TEST_SUITE_END()
