/* Every decoder with soft output behind one function, for the families conv and turbo. */
#ifndef UWA_CODES_CONV_SOFT_DECODER_H
#define UWA_CODES_CONV_SOFT_DECODER_H

#include "codes/conv/bcjr.h"
#include "codes/conv/sova.h"

/* The setup's variant: a uwa_bcjr_rule, or one of these. */
enum { UWA_SOFT_SOVA = UWA_BCJR_MAX_LOG + 1, UWA_SOFT_TSOVA };

typedef struct {
    bool is_sova;
    uwa_bcjr bcjr;
    uwa_sova sova;
} uwa_soft_decoder;

uwa_status uwa_soft_decoder_init(uwa_soft_decoder *self, const uwa_conv_setup *setup,
                                 uwa_error *error);

/* Adds its work and its tracebacks to the report. */
void uwa_soft_decoder_run(uwa_soft_decoder *self, const uwa_soft_frame *frame, uwa_report *report);

#endif
