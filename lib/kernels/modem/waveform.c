#include "modem/waveform.h"

#include "core/error.h"
#include "core/filter.h"
#include "core/maths.h"
#include "core/spec_value.h"

static const uwa_profile profiles[] = {
    {"sea", "QPSK at rate 1/2 in 9.5 to 14.5 kHz, for echoes of up to 38 ms.", 48000, 12000, 4000,
     0.25},
};

const uwa_profile *uwa_profile_at(size_t index)
{
    return index < UWA_COUNT_OF(profiles) ? &profiles[index] : NULL;
}

static uwa_status find_profile(const char *name, const uwa_profile **profile, uwa_error *error)
{
    uwa_suggestion suggestion = {.wrong = uwa_text_of(name && *name ? name : profiles[0].name)};
    for (size_t i = 0; i < UWA_COUNT_OF(profiles); i++) {
        *profile = &profiles[i];
        if (uwa_text_same_word(suggestion.wrong, uwa_text_of(profiles[i].name)))
            return UWA_OK;
        uwa_suggestion_offer(&suggestion, uwa_text_of(profiles[i].name));
    }
    return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "there is no profile '%.*s'; %s",
                    UWA_QUOTE(suggestion.wrong), uwa_suggestion_advice(&suggestion));
}

uwa_status uwa_waveform_init(uwa_waveform *waveform, const uwa_modem_config *config,
                             uwa_error *error)
{
    UWA_TRY(find_profile(config->profile, &waveform->profile, error));
    const uwa_profile *profile = waveform->profile;
    waveform->sampling = (uwa_front_end_config){
        .signal = config->baseband ? UWA_SIGNAL_BASEBAND : UWA_SIGNAL_PASSBAND,
        .sample_rate = config->sample_rate != 0 ? config->sample_rate : profile->sample_rate,
        .carrier = profile->carrier,
        .band = uwa_profile_band(profile),
        .output_rate = UWA_SAMPLES_PER_SYMBOL * profile->symbol_rate};
    return uwa_check_sample_rate(&waveform->sampling, error);
}

double uwa_waveform_pulse(double time, const void *profile)
{
    return fabs(time) > UWA_PULSE_HALF_SYMBOLS
               ? 0
               : uwa_root_raised_cosine(time, ((const uwa_profile *)profile)->roll_off);
}
