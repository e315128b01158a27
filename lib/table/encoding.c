#include "table/encoding.h"

#include <stdint.h>

#include "base/memory.h"
#include "base/simd.h"

enum {
    SIGNATURE_BYTES = 4,
    MOST_GROWTH = 3, /* one byte of Windows-1252 can be three of UTF-8 */
    CONTROL_Z = 0x1a,
    BYTE_ORDER_MARK = 0xfeff,
    REPLACEMENT = 0xfffd
};

/* From 0x80 to 0x9f; the rest of the code page is Unicode's first block. */
static const uint16_t windows_1252[32] = {
    0x20ac, 0xfffd, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
    0x2039, 0x0152, 0xfffd, 0x017d, 0xfffd, 0xfffd, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
    0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0xfffd, 0x017e, 0x0178};

static const struct {
    const char *start;
    size_t length;
    const char *what;
} signatures[] = {
    {"\x1f\x8b", 2, "compressed with gzip; pipe it through zcat"},
    {"\xfd\x37\x7a\x58", 4, "compressed with xz; pipe it through xzcat"},
    {"\x28\xb5\x2f\xfd", 4, "compressed with zstd; pipe it through zstdcat"},
    {"PK\x03\x04", 4, "a zip archive or a workbook; save the sheet as CSV"},
    {"\xd0\xcf\x11\xe0", 4, "a workbook; save the sheet as CSV"},
    {"\x93NUM", 4, "a NumPy array; write it with savetxt"},
    {"\xff\xfe\0\0", 4, "UTF-32; convert it with iconv"},
    {"\0\0", 2, "binary data"},
    {"\177ELF", 4, "binary data"},
};

static void recognise(Decoder *decoder, Span start)
{
    for (size_t i = 0; i < COUNT_OF(signatures); i++)
        if (start.length >= signatures[i].length &&
            memcmp(start.text, signatures[i].start, signatures[i].length) == 0)
            decoder->refusal = signatures[i].what;
    const char *byte = start.text;
    bool full = start.length >= SIGNATURE_BYTES;
    if (span_starts_with(start, "\xff\xfe") || (full && !byte[1] && !byte[3]))
        decoder->encoding = ENCODING_UTF16_LE;
    else if (span_starts_with(start, "\xfe\xff") || (full && !byte[0] && !byte[2]))
        decoder->encoding = ENCODING_UTF16_BE;
    else
        decoder->encoding = ENCODING_UTF8;
}

/* A first line as short as "1\n" must not have to wait for more. */
static bool can_recognise(Span start)
{
    return start.length >= SIGNATURE_BYTES ||
           (start.length >= 2 && span_end(start)[-1] == '\n' && !span_has(start, '\0') &&
            (unsigned char)start.text[0] < 0xfe);
}

INLINE bool is_special(unsigned char byte)
{
    return (byte >= 0x80) | (byte == '\0') | (byte == CONTROL_Z);
}

VECTORISED_RETURNING(bool, is_ascii_text, (const unsigned char *byte, size_t n), (byte, n))
{
    unsigned char special = 0;
    SIMD_PRAGMA(omp simd reduction(| : special))
    for (size_t i = 0; i < n; i++)
        special |= is_special(byte[i]);
    return !special;
}

/* These two read one character from n > 0 bytes and return its length, or 0 if they need more. */
static size_t read_utf8(const unsigned char *byte, size_t n, bool last, uint32_t *code)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    size_t length = byte[0] >= 0xf0 ? 4 : byte[0] >= 0xe0 ? 3 : 2;
    if (byte[0] >= 0xc2 && byte[0] <= 0xf4) {
        size_t i = 1;
        *code = byte[0] & (0x7fU >> length);
        for (; i < length && i < n && (byte[i] & 0xc0) == 0x80; i++)
            *code = *code << 6 | (byte[i] & 0x3fU);
        if (i == length && *code >= least[length] && *code <= 0x10ffff &&
            (*code < 0xd800 || *code > 0xdfff))
            return length;
        if (i < length && i == n && !last)
            return 0;
    }
    *code = byte[0] >= 0x80 && byte[0] < 0xa0 ? windows_1252[byte[0] - 0x80] : byte[0];
    return 1;
}

static size_t read_utf16(const unsigned char *byte, size_t n, bool last, bool big_endian,
                         uint32_t *code)
{
    *code = REPLACEMENT;
    if (n < 2)
        return last ? n : 0;
    uint32_t unit = (uint32_t)byte[!big_endian] << 8 | byte[big_endian];
    if (unit < 0xd800 || unit > 0xdfff) {
        *code = unit;
        return 2;
    }
    if (n < 4)
        return last ? 2 : 0;
    uint32_t next = (uint32_t)byte[2 + !big_endian] << 8 | byte[2 + big_endian];
    if (unit > 0xdbff || next < 0xdc00 || next > 0xdfff)
        return 2;
    *code = 0x10000 + ((unit - 0xd800) << 10) + (next - 0xdc00);
    return 4;
}

static char *write_utf8(char *out, uint32_t code)
{
    static const unsigned char lead[] = {0, 0xc0, 0xe0, 0xf0};
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *out++ = (char)(lead[more] | code >> 6 * more);
    while (more-- > 0)
        *out++ = (char)(0x80 | (code >> 6 * more & 0x3f));
    return out;
}

static char *write_clean(char *out, uint32_t code)
{
    if (code == 0 || code == CONTROL_Z || code == 0xa0 || code == 0x2009 || code == 0x202f)
        code = ' ';
    return code == BYTE_ORDER_MARK ? out : write_utf8(out, code);
}

static void decode(Decoder *decoder, Buffer *text, bool last)
{
    const unsigned char *byte = (const unsigned char *)decoder->bytes.text;
    size_t n = decoder->bytes.length, done = 0;
    Encoding encoding = decoder->encoding;
    char *out = buffer_room(text, MOST_GROWTH * n);
    while (done < n) {
        uint32_t code = 0;
        size_t length =
            encoding == ENCODING_UTF8
                ? read_utf8(byte + done, n - done, last, &code)
                : read_utf16(byte + done, n - done, last, encoding == ENCODING_UTF16_BE, &code);
        if (length == 0)
            break;
        done += length;
        out = write_clean(out, code);
        if (encoding == ENCODING_UTF8)
            while (done < n && !is_special(byte[done]))
                *out++ = (char)byte[done++];
    }
    text->length = (size_t)(out - text->text);
    memmove(decoder->bytes.text, byte + done, n - done);
    decoder->bytes.length = n - done;
}

static void transcode(Decoder *decoder, Buffer *text, size_t start, bool last)
{
    buffer_append(&decoder->bytes, (Span){text->text + start, text->length - start});
    text->length = start;
    Span bytes = {buffer_string(&decoder->bytes), decoder->bytes.length};
    if (decoder->encoding == ENCODING_UNKNOWN && (last || can_recognise(bytes)))
        recognise(decoder, bytes);
    if (decoder->encoding != ENCODING_UNKNOWN)
        decode(decoder, text, last);
}

/* A CR becomes an LF at once, so that its line need not wait; an LF just after it is dropped. */
static void unify_line_ends(Decoder *decoder, Buffer *text, size_t start)
{
    char *out = text->text + start;
    const char *at = out, *end = text->text + text->length;
    while (at < end) {
        at += decoder->after_return && *at == '\n';
        const char *found = memchr(at, '\r', (size_t)(end - at));
        size_t length = (size_t)((found ? found + 1 : end) - at);
        if (out != at)
            memmove(out, at, length);
        at += length;
        out += length;
        decoder->after_return = found != NULL;
        if (found)
            out[-1] = '\n';
    }
    text->length = (size_t)(out - text->text);
}

void decoder_clean(Decoder *decoder, Buffer *text, size_t start, bool last)
{
    if (decoder->encoding != ENCODING_UTF8 || decoder->bytes.length > 0 ||
        !is_ascii_text((const unsigned char *)text->text + start, text->length - start))
        transcode(decoder, text, start, last);
    unify_line_ends(decoder, text, start);
}

void decoder_free(Decoder *decoder)
{
    buffer_free(&decoder->bytes);
}
