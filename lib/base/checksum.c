#include "base/checksum.h"

#include <string.h>

#include "base/hash.h"

enum { WORD = sizeof(uint64_t) };

/* This is one-to-one in each argument, so a change within one word always changes the checksum. */
static uint64_t with_word(uint64_t sum, const unsigned char *bytes)
{
    uint64_t word = 0;
    memcpy(&word, bytes, WORD);
    return mix_bits(sum ^ word);
}

static void add_byte(Checksum *checksum, unsigned char byte)
{
    checksum->rest[checksum->length++ % WORD] = byte;
    if (checksum->length % WORD == 0) {
        checksum->of_words = with_word(checksum->of_words, checksum->rest);
        memset(checksum->rest, 0, WORD);
    }
}

void checksum_add(Checksum *checksum, const void *bytes, size_t length)
{
    const unsigned char *byte = bytes;
    size_t i = 0;
    while (i < length && checksum->length % WORD != 0)
        add_byte(checksum, byte[i++]);
    for (; i + WORD <= length; i += WORD, checksum->length += WORD)
        checksum->of_words = with_word(checksum->of_words, byte + i);
    while (i < length)
        add_byte(checksum, byte[i++]);
}

uint64_t checksum_value(const Checksum *checksum)
{
    return mix_bits(with_word(checksum->of_words, checksum->rest) ^ checksum->length);
}

uint64_t checksum_of(const void *bytes, size_t length)
{
    Checksum checksum = {0};
    checksum_add(&checksum, bytes, length);
    return checksum_value(&checksum);
}

uint64_t checksum_of_text(const char *text)
{
    return checksum_of(text, text ? strlen(text) + 1 : 0);
}
