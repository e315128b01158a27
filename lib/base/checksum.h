/* A 64-bit checksum of a stream of bytes, which does not depend on how the stream is cut into
 * pieces. It finds accidental changes, and is no defence against deliberate ones. */
#ifndef MC_BASE_CHECKSUM_H
#define MC_BASE_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

/* Starts zeroed. */
typedef struct {
    uint64_t of_words, length;
    unsigned char rest[sizeof(uint64_t)]; /* the bytes after the last whole word, and then zeros */
} Checksum;

void checksum_add(Checksum *checksum, const void *bytes, size_t length);
uint64_t checksum_value(const Checksum *checksum);

/* The same for a stream of one piece, and for a string, which may be NULL. */
uint64_t checksum_of(const void *bytes, size_t length);
uint64_t checksum_of_text(const char *text);

#endif
