/* Turning bytes into clean text, piece by piece. Where the pieces end makes no difference.
 *
 * Input is UTF-16 if it starts like it. Otherwise it is UTF-8, in which a byte that makes no sense
 * is Windows-1252. Output is UTF-8 with LF line ends and no byte-order marks, in which no-break and
 * thin spaces, NUL and Ctrl-Z have become plain spaces. */
#ifndef MC_TABLE_ENCODING_H
#define MC_TABLE_ENCODING_H

#include "table/buffer.h"

typedef enum { ENCODING_UNKNOWN, ENCODING_UTF8, ENCODING_UTF16_LE, ENCODING_UTF16_BE } Encoding;

/* Starts zeroed. */
typedef struct {
    Encoding encoding;
    const char *refusal; /* what the input is, if it turns out not to be text */
    bool after_return;
    Buffer bytes; /* not yet decoded */
} Decoder;

/* Replaces the bytes of `text` from `start` on with clean text. An unfinished character is kept
 * for the next call, unless this is the `last`. */
void decoder_clean(Decoder *decoder, Buffer *text, size_t start, bool last);

void decoder_free(Decoder *decoder);

#endif
