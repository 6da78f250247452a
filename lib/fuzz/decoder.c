/* Every decoder, on each instruction set, with any floats for LLRs and priors. */
#include "../tests/every_decoder.h"
#include "input.h"

#include <uwa/codec.h>

static uwa_codec *take_codec(fuzz_input *input)
{
    static uwa_codec *made[UWA_COUNT_OF(every_decoder)][UWA_ISA_COUNT];
    const size_t index = take_below(input, UWA_COUNT_OF(every_decoder));
    const uwa_isa wanted = (uwa_isa)take_below(input, UWA_ISA_COUNT);
    const uwa_options options = {.isa = uwa_isa_available(wanted) ? wanted : UWA_ISA_AUTO};
    uwa_codec **codec = &made[index][options.isa];
    REQUIRE(*codec || uwa_codec_create(codec, every_decoder[index], &options, NULL) == UWA_OK);
    return *codec;
}

static bool are_numbers(const float *values, size_t count)
{
    for (size_t i = 0; values && i < count; i++)
        if (!isfinite(values[i]))
            return false;
    return true;
}

static void decode_stream(uwa_codec *codec, const float *llr, size_t count)
{
    const size_t room = uwa_codec_get_info(codec)->stream_room;
    uint8_t *bits = room_for(room, 1);
    REQUIRE(uwa_codec_push_decoder(codec, llr, count, bits) <= room);
    REQUIRE(uwa_codec_flush_decoder(codec, bits) <= room);
    free(bits);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_input input = {data, size};
    uwa_codec *codec = take_codec(&input);
    const uwa_codec_info *code = uwa_codec_get_info(codec);
    const unsigned uses = code->capabilities & (unsigned)take_below(&input, 256);
    const size_t k = code->k - (uses & UWA_CODEC_VARIABLE_LENGTH ? take_below(&input, code->k) : 0);
    const size_t n = uwa_codec_coded_length(codec, k), frames = 1 + take_below(&input, 3);
    if (n == 0)
        return 0;
    uint8_t *message = room_for(frames * k, 1), *coded = room_for(frames * n, 1);
    float *llr = room_for(frames * n, sizeof *llr), *prior = room_for(frames * k, sizeof *prior);
    for (size_t i = 0, step = take_below(&input, 256); i < frames * k; i++)
        message[i] = i * i * step >> 5 & 1;
    REQUIRE(uwa_codec_encode(codec, message, frames, k, coded, NULL) == UWA_OK);
    for (size_t i = 0; i < frames * n; i++)
        llr[i] = coded[i] ? -1 : 1;

    const bool is_soft = uses & UWA_CODEC_SOFT_OUTPUT;
    uwa_report reports[3];
    uwa_decoding decoding = {.frames = frames,
                             .k = k,
                             .llr = llr,
                             .calibrated = take_below(&input, 2),
                             .message_prior = uses & UWA_CODEC_MESSAGE_PRIOR ? prior : NULL,
                             .message = message,
                             .reports = reports,
                             .message_llr = is_soft ? room_for(frames * k, sizeof *llr) : NULL,
                             .extrinsic = is_soft ? room_for(frames * n, sizeof *llr) : NULL,
                             .state = uses & UWA_CODEC_RESUME ? room_for(frames, code->state_size)
                                                              : NULL};
    for (int pass = 0; pass < 2; pass++, decoding.resume = decoding.state) {
        damage(&input, llr, frames * n);
        damage(&input, prior, frames * k);
        REQUIRE(uwa_codec_decode(codec, &decoding, NULL) == UWA_OK);
        for (size_t i = 0; i < frames * k; i++)
            REQUIRE(message[i] <= 1);
        REQUIRE(are_numbers(decoding.message_llr, frames * k));
        REQUIRE(are_numbers(decoding.extrinsic, frames * n));
    }
    if (uses & UWA_CODEC_STREAM)
        decode_stream(codec, llr, n);
    void *taken[] = {message,       coded, llr, prior, decoding.message_llr, decoding.extrinsic,
                     decoding.state};
    for (size_t i = 0; i < UWA_COUNT_OF(taken); i++)
        free(taken[i]);
    return 0;
}
