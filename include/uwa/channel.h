/** @file
 * Channels. One filters a stream and adds noise, and its output does not depend on how the stream
 * is cut into calls.
 *
 * A delay of z^-1 is one symbol on symbols, and 0.1 ms on a waveform, where it acts at passband.
 */
#ifndef UWA_CHANNEL_H
#define UWA_CHANNEL_H

#include <uwa/response.h>
#include <uwa/spec.h>

UWA_BEGIN_DECLS

typedef struct uwa_channel uwa_channel;

typedef struct {
    uwa_signal signal;
    double sample_rate;             /**< Hz; unused on symbols */
    double carrier;                 /**< Hz; needed on baseband */
    size_t transmitters, receivers; /**< streams in and out; 0 means 1 */
} uwa_channel_config;

/** One arrival. */
typedef struct {
    double delay; /**< in samples */
    uwa_complex gain;
} uwa_path;

typedef struct {
    const char *spec; /**< with every default filled in */
    size_t transmitters, receivers;
    size_t taps;           /**< the length of its response */
    size_t tail;           /**< samples by which the echoes outlast the input */
    const uwa_path *paths; /**< [path_count] */
    size_t path_count;
} uwa_channel_info;

/** A new channel has no noise, and stands at uwa_channel_reset(channel, 0, 0). */
UWA_API uwa_status uwa_channel_create(uwa_channel **channel, const char *spec,
                                      const uwa_channel_config *config, const uwa_options *options,
                                      uwa_error *error);
UWA_API void uwa_channel_destroy(uwa_channel *channel);
UWA_API const uwa_channel_info *uwa_channel_get_info(const uwa_channel *channel);

/** Forgets the stream so far, and starts realisation number @p index of @p seed. */
UWA_API void uwa_channel_reset(uwa_channel *channel, uint64_t seed, uint64_t index);

/** Sets the mean power of the white noise in each output sample. */
UWA_API uwa_status uwa_channel_set_noise_power(uwa_channel *channel, double power,
                                               uwa_error *error);
UWA_API double uwa_channel_get_noise_power(const uwa_channel *channel);

/**
 * Sets the noise by the SNR: the received @p signal_power over the noise power in @p band Hz.
 * A band of 0, and any band on symbols, is all that the samples hold.
 */
UWA_API uwa_status uwa_channel_set_snr(uwa_channel *channel, double snr_db, double signal_power,
                                       double band, uwa_error *error);

/**
 * Filters until the input or the room runs out. Fractional delays look a few samples ahead, so the
 * output may trail the input until the stream is flushed.
 * @param in [transmitters] streams of @p in_count samples
 * @param[out] consumed samples taken from each
 * @param out [receivers] streams with room for @p room samples
 * @return samples written to each
 */
UWA_API size_t uwa_channel_process(uwa_channel *channel, const void *const *in, size_t in_count,
                                   size_t *consumed, void *const *out, size_t room);

/** Ends the stream: writes what is left, up to @p room samples a call. It returns 0 when done. */
UWA_API size_t uwa_channel_flush(uwa_channel *channel, void *const *out, size_t room);

/**
 * The true response at output sample @p time, valid until the next call on the channel.
 * On a waveform, tap `taps - 1 - tail` is the one with no delay; on passband the taps are real.
 */
UWA_API uwa_response uwa_channel_response(uwa_channel *channel, uint64_t time);

UWA_END_DECLS
#endif
