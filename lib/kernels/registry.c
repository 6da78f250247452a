/* The one place that names the families. A new one is a line in its kind's list. */
#include "channel/channel.h"
#include "codes/codec.h"
#include "core/error.h"
#include "core/maths.h"
#include "equalizer/equalizer.h"

/* clang-format off */
#define CODES(FAMILY) \
    FAMILY(ldpc) \
    FAMILY(uncoded)

#define CHANNELS(FAMILY) \
    FAMILY(awgn) \
    FAMILY(isvg) \
    FAMILY(nsvg) \
    FAMILY(psvg) \
    FAMILY(taps)

#define EQUALIZERS(FAMILY) \
    FAMILY(none) \
    FAMILY(fde)
/* clang-format on */

#define DECLARE_CODE(name) extern const uwa_codec_family uwa_##name##_family;
#define DECLARE_CHANNEL(name) extern const uwa_channel_family uwa_##name##_family;
#define DECLARE_EQUALIZER(name) extern const uwa_equalizer_family uwa_##name##_family;
#define ADDRESS(name) &uwa_##name##_family,

CODES(DECLARE_CODE)
CHANNELS(DECLARE_CHANNEL)
EQUALIZERS(DECLARE_EQUALIZER)

static const uwa_codec_family *const codes[] = {CODES(ADDRESS)};
static const uwa_channel_family *const channels[] = {CHANNELS(ADDRESS)};
static const uwa_equalizer_family *const equalizers[] = {EQUALIZERS(ADDRESS)};

const uwa_family *uwa_family_at(uwa_kind kind, size_t index)
{
    if (kind == UWA_KIND_CODE && index < UWA_COUNT_OF(codes))
        return &codes[index]->family;
    if (kind == UWA_KIND_CHANNEL && index < UWA_COUNT_OF(channels))
        return &channels[index]->family;
    if (kind == UWA_KIND_EQUALIZER && index < UWA_COUNT_OF(equalizers))
        return &equalizers[index]->family;
    return NULL;
}

uwa_status uwa_spec_file(uwa_kind kind, const char *spec, char *path, uwa_error *error)
{
    uwa_spec parsed;
    path[0] = '\0';
    UWA_TRY(uwa_spec_parse(&parsed, spec, kind, uwa_family_at, NULL, error));
    for (size_t p = 0; p < parsed.family->param_count; p++) {
        const uwa_text found = parsed.values[p].path;
        if (found.start)
            uwa_text_append(path, UWA_SPEC_MAX_LENGTH + 1, "%.*s", (int)found.length, found.start);
    }
    return UWA_OK;
}

uwa_status uwa_codec_create(uwa_codec **codec, const char *spec, const uwa_options *options,
                            uwa_error *error)
{
    uwa_spec parsed;
    *codec = NULL;
    UWA_TRY(uwa_spec_parse(&parsed, spec, UWA_KIND_CODE, uwa_family_at, options, error));
    return uwa_codec_open(codec, codes[parsed.family_index], &parsed, error);
}

uwa_status uwa_channel_create(uwa_channel **channel, const char *spec,
                              const uwa_channel_config *config, const uwa_options *options,
                              uwa_error *error)
{
    uwa_spec parsed;
    *channel = NULL;
    UWA_TRY(uwa_spec_parse(&parsed, spec, UWA_KIND_CHANNEL, uwa_family_at, options, error));
    return uwa_channel_open(channel, channels[parsed.family_index], &parsed, config, error);
}

uwa_status uwa_equalizer_create(uwa_equalizer **equalizer, const char *spec,
                                const uwa_burst_shape *shape, const uwa_options *options,
                                uwa_error *error)
{
    uwa_spec parsed;
    *equalizer = NULL;
    if (!spec || !*spec)
        spec = shape->taps == 1 ? "none" : "fde";
    UWA_TRY(uwa_spec_parse(&parsed, spec, UWA_KIND_EQUALIZER, uwa_family_at, options, error));
    return uwa_equalizer_open(equalizer, equalizers[parsed.family_index], &parsed, shape, error);
}
