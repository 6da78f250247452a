/* Reading and printing one value of a spec string, by its declared type. */
#ifndef UWA_CORE_SPEC_VALUE_H
#define UWA_CORE_SPEC_VALUE_H

#include "core/spec.h"

uwa_status uwa_value_parse(uwa_value *value, uwa_text text, const char *family,
                           const uwa_param *param, uwa_error *error);

void uwa_value_append(const uwa_value *value, const uwa_param *param, char *buffer, size_t size);

/* Gathers the right words for an error about a wrong one. Start it as {.wrong = word}. */
typedef struct {
    uwa_text wrong, nearest;
    size_t distance;
    char all[200];
    char advice[280];
} uwa_suggestion;

void uwa_suggestion_offer(uwa_suggestion *suggestion, uwa_text right);

/* "did you mean 'x'? Choose from x, y, z", without the question if nothing is near. */
const char *uwa_suggestion_advice(uwa_suggestion *suggestion);

#endif
