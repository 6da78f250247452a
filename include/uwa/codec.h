/** @file
 * Error-correcting codes. Every family encodes and decodes batches of frames through this one
 * interface, and so does a chain of them: `outer+inner`. A frame's result never depends on the
 * batch that it is in.
 */
#ifndef UWA_CODEC_H
#define UWA_CODEC_H

#include <uwa/spec.h>

UWA_BEGIN_DECLS

typedef struct uwa_codec uwa_codec;

/** What a code can do besides encoding and hard decoding. */
typedef enum {
    UWA_CODEC_SOFT_OUTPUT = 1,     /**< gives `extrinsic` and `message_llr` */
    UWA_CODEC_MESSAGE_PRIOR = 2,   /**< takes `message_prior` */
    UWA_CODEC_RESUME = 4,          /**< goes on from `state` */
    UWA_CODEC_VARIABLE_LENGTH = 8, /**< k is a maximum, and a call may be shorter */
    UWA_CODEC_STREAM = 16          /**< also codes one endless stream, which blocks then do */
} uwa_codec_capability;

typedef struct {
    const char *spec;      /**< with every default filled in */
    size_t n, k;           /**< coded bits and message bits in a frame */
    size_t symbol_bits;    /**< bits that are right or wrong together, as a Reed-Solomon symbol's */
    unsigned capabilities; /**< a set of uwa_codec_capability */
    size_t state_size;     /**< bytes of `state` per frame */
    uwa_isa isa;           /**< what the decoder runs on */
    const char *caution;   /**< what a user should know before relying on this code, or NULL */
    size_t delay;          /**< on a stream: the most message bits by which the decoder trails */
    size_t stream_room;    /**< and the most bits that a push or a flush writes */
    double stream_rate;    /**< and its message bits for each coded bit */
} uwa_codec_info;

typedef enum {
    UWA_FRAME_FAILED,   /**< the message is a best guess, and probably wrong */
    UWA_FRAME_VALID,    /**< every check holds */
    UWA_FRAME_UNCHECKED /**< this decoder cannot know */
} uwa_frame_status;

typedef struct {
    uwa_frame_status status;
    unsigned iterations;
    uint64_t work; /**< in the family's own unit; messages updated for LDPC, nodes for a trellis */
    uint64_t tracebacks; /**< of competing paths, by SOVA and T-SOVA */
} uwa_report;

/** Adds the counts of @p part to @p total, whose status stays as it is. */
UWA_API void uwa_report_add(uwa_report *total, const uwa_report *part);

/** One call of a decoder. Only `frames`, `llr`, `message` and `reports` are required. */
typedef struct { /* NOLINT(clang-analyzer-optin.performance.Padding): in the order of use */
    size_t frames;
    size_t k;                   /**< message bits per frame; 0: the code's own */
    const float *llr;           /**< [frames][n] */
    bool calibrated;            /**< they are true LLRs, not just a multiple of them */
    const float *message_prior; /**< [frames][k] */
    uint8_t *message;           /**< out: [frames][k] */
    uwa_report *reports;        /**< out: [frames] */
    float *message_llr;         /**< out: [frames][k], a posteriori */
    float *extrinsic;           /**< out: [frames][n], what the code adds to `llr` */
    void *state;                /**< [frames][state_size], written for a later call */
    bool resume;                /**< start from `state`, as an earlier call left it */
    const uint8_t *skip;        /**< [frames]: where not 0, the frame's outputs stay as they are */
    /** An outer stage's check of message[k]. A frame is valid only if it passes. */
    bool (*check)(const uint8_t *message, size_t k, void *context);
    void *check_context;
} uwa_decoding;

UWA_API uwa_status uwa_codec_create(uwa_codec **codec, const char *spec, const uwa_options *options,
                                    uwa_error *error);
UWA_API void uwa_codec_destroy(uwa_codec *codec);
UWA_API const uwa_codec_info *uwa_codec_get_info(const uwa_codec *codec);

/** Coded bits for a message of @p k bits, or 0 if the code takes no such message. */
UWA_API size_t uwa_codec_coded_length(const uwa_codec *codec, size_t k);

/** Message bits in a frame of @p n coded bits, or 0 if the code has no such frame. */
UWA_API size_t uwa_codec_message_length(const uwa_codec *codec, size_t n);

/** The same, but it fails where that gives 0, and names the nearest length that is right. */
UWA_API uwa_status uwa_codec_find_message_length(const uwa_codec *codec, size_t n, size_t *k,
                                                 uwa_error *error);

/** Encodes message[frames][k] into coded[frames][n]. @p k of 0 means the code's own. */
UWA_API uwa_status uwa_codec_encode(uwa_codec *codec, const uint8_t *message, size_t frames,
                                    size_t k, uint8_t *coded, uwa_error *error);

/** Decodes. A frame that cannot be corrected is no error: its report says so. */
UWA_API uwa_status uwa_codec_decode(uwa_codec *codec, const uwa_decoding *decoding,
                                    uwa_error *error);

/**
 * With UWA_CODEC_STREAM, these take the next piece of a stream, of at most k bits or n LLRs, and
 * return how many bits they wrote. The output does not depend on the pieces. A flush ends the
 * stream and starts a new one.
 */
UWA_API size_t uwa_codec_push_encoder(uwa_codec *codec, const uint8_t *message, size_t count,
                                      uint8_t *coded);
UWA_API size_t uwa_codec_flush_encoder(uwa_codec *codec, uint8_t *coded);
UWA_API size_t uwa_codec_push_decoder(uwa_codec *codec, const float *llr, size_t count,
                                      uint8_t *message);
UWA_API size_t uwa_codec_flush_decoder(uwa_codec *codec, uint8_t *message);

/** Forgets both streams. */
UWA_API void uwa_codec_reset(uwa_codec *codec);

/** "failed", "valid" or "unchecked". */
UWA_API const char *uwa_frame_status_name(uwa_frame_status status);

UWA_END_DECLS
#endif
