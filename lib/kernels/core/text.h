/* Words and numbers in a user's text, read alike in every locale. */
#ifndef UWA_CORE_TEXT_H
#define UWA_CORE_TEXT_H

#include <uwa/types.h>

/* A piece of a string, not terminated. */
typedef struct {
    const char *start;
    size_t length;
} uwa_text;

/* The arguments of "%.*s", cut short so that the rest of a message still fits. */
#define UWA_QUOTE(text) (int)((text).length < 48 ? (text).length : 48), (text).start

uwa_text uwa_text_of(const char *string);
uwa_text uwa_text_trim(uwa_text text);

/*
 * Takes from *rest what stands before the first `separator` outside double quotes, trimmed.
 * After the last piece, rest->start is NULL.
 */
uwa_text uwa_text_split(uwa_text *rest, char separator);

/* Equal but for case and spaces. */
bool uwa_text_same_word(uwa_text a, uwa_text b);

/* Edits that turn one word into the other, but for case; swapping two neighbours is one edit. */
size_t uwa_text_distance(uwa_text a, uwa_text b);

/* Reads a finite number, or a fraction of two, that fills the text. */
bool uwa_text_to_number(uwa_text text, double *number);

/* Appends to the string in buffer[size], as much as fits. */
void uwa_text_append(char *buffer, size_t size, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
