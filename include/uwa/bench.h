/** @file
 * Times a decoder on one thread, from float LLRs to bits, on seeded BPSK frames in white noise.
 */
#ifndef UWA_BENCH_H
#define UWA_BENCH_H

#include <uwa/codec.h>

UWA_BEGIN_DECLS

#define UWA_BENCH_FRAMES 256 /**< distinct frames, decoded over and over */

typedef struct {
    double ebn0_db;
    size_t batch;   /**< frames in a call; 0: all */
    double seconds; /**< of CPU time to spend; 0: decode each frame once */
} uwa_bench_config;

typedef struct {
    double mbit_per_s; /**< message bits, in the fastest round over all frames */
    double fer;
    double iterations; /**< the mean */
    uint32_t checksum; /**< the CRC-32 of the decoded bits, to compare instruction sets by */
    size_t frames;
} uwa_bench_result;

UWA_API uwa_status uwa_bench_decoder(uwa_codec *codec, const uwa_bench_config *config,
                                     uwa_bench_result *result, uwa_error *error);

UWA_END_DECLS
#endif
