#include "cli/option.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/checksum.h"
#include "base/memory.h"
#include "table/number.h"

#define DIGITS "0123456789"

/* A double holds every count up to this exactly. */
#define LARGEST_COUNT ((size_t)1 << 53)

enum { LONGEST_NUMBER = 400, LARGEST_EXPONENT = 100 };

/* A number as typed, without space around it. */
typedef struct {
    char text[LONGEST_NUMBER + 1];
} Numeral;

/* A text that is too long gives an empty numeral, which then fails to parse. */
static Numeral trim_numeral(const char *text, size_t length)
{
    Numeral numeral = {""};
    const char *end = text + length;
    while (text < end && isspace((unsigned char)*text))
        text++;
    while (text < end && isspace((unsigned char)end[-1]))
        end--;
    if (end - text <= LONGEST_NUMBER)
        memcpy(numeral.text, text, (size_t)(end - text));
    return numeral;
}

/* Makes `value` 10 * value + digit. False if that is 2^64 or more. */
static bool push_digit(uint64_t *value, int digit)
{
    return !__builtin_mul_overflow(*value, 10, value) &&
           !__builtin_add_overflow(*value, digit, value);
}

static bool read_hexadecimal(const char *digits, uint64_t *value)
{
    errno = 0;
    *value = strtoull(digits, NULL, 16);
    return *digits && !digits[strspn(digits, DIGITS "abcdefABCDEF")] && errno == 0;
}

/* This uses integer arithmetic, since a double would round the larger seeds. */
static bool read_whole(const char *text, uint64_t *value)
{
    if (strncmp(text, "0x", 2) == 0)
        return read_hexadecimal(text + 2, value);
    text += *text == '+';
    long n_whole = (long)strspn(text, DIGITS);
    const char *fraction = text + n_whole + (text[n_whole] == '.');
    long n_fraction = (long)strspn(fraction, DIGITS), exponent = 0;
    const char *rest = fraction + n_fraction;
    if (tolower((unsigned char)*rest) == 'e' &&
        isdigit((unsigned char)rest[1 + (rest[1] == '+')])) {
        char *end = NULL;
        exponent = strtol(rest + 1, &end, 10);
        rest = end;
    }
    /* 10.000 is ten thousand in much of the world, so a point needs an exponent or one zero. */
    if (*rest || n_whole == 0 || exponent > LARGEST_EXPONENT || (exponent == 0 && n_fraction > 1))
        return false;
    *value = 0;
    for (long i = 0; i < n_whole + exponent || i < n_whole + n_fraction; i++) {
        int digit = i < n_whole                ? text[i] - '0'
                    : i < n_whole + n_fraction ? fraction[i - n_whole] - '0'
                                               : 0;
        if (i < n_whole + exponent ? !push_digit(value, digit) : digit != 0)
            return false;
    }
    return true;
}

/* What goes before a name in a message: "--" for an option, nothing for an environment variable. */
static const char *dashes(const char *name)
{
    return islower((unsigned char)*name) ? "--" : "";
}

bool option_word(const char *name, const char *text, uint64_t *value, Error *error)
{
    Numeral numeral = trim_numeral(text, strlen(text));
    if (!read_whole(numeral.text, value))
        return FAIL(error, FAULT_USAGE, "%s%s must be a whole number from 0 to 2^64 - 1, not '%s'",
                    dashes(name), name, text);
    return true;
}

static bool store_count(const Option *option, const char *text, Error *error)
{
    Numeral numeral = trim_numeral(text, strlen(text));
    bool may_be_endless = option->most == ENDLESS;
    if (may_be_endless && strcasecmp(numeral.text, "inf") == 0) {
        *option->count = ENDLESS;
        return true;
    }
    size_t most = option->most && !may_be_endless ? option->most : LARGEST_COUNT;
    uint64_t value = 0;
    if (read_whole(numeral.text, &value) && value >= option->least && value <= most) {
        *option->count = value;
        return true;
    }
    error_set(error, FAULT_USAGE, "--%s must be a whole number from %zu to ", option->name,
              option->least);
    if (most == LARGEST_COUNT)
        error_append(error, "2^53");
    else
        error_append(error, "%zu", most);
    error_append(error, "%s, not '%s'", may_be_endless ? ", or inf" : "", text);
    if (strchr(text, ','))
        error_append(error, "; leave out the commas");
    return false;
}

static bool read_real(const char *text, double *value)
{
    return number_parse(text, strlen(text), value) && isfinite(*value);
}

static bool in_domain(double value, Domain domain)
{
    switch (domain) {
    case OPTION_POSITIVE:
        return value > 0;
    case OPTION_FRACTION:
        return value > 0 && value < 1;
    case OPTION_PROBABILITY:
        return value >= 0 && value <= 1;
    default:
        return true;
    }
}

static const char *const domain_text[] = {
    [OPTION_FINITE] = "a finite number",
    [OPTION_POSITIVE] = "a positive number",
    [OPTION_FRACTION] = "a number above 0 and below 1",
    [OPTION_PROBABILITY] = "a number from 0 to 1",
};

/* 1,500 may be one and a half or fifteen hundred; 0,500 and 1,5 can only be decimals. */
static bool may_group_thousands(const char *text, const char *comma)
{
    text += strcspn(text, DIGITS ",");
    return *text != '0' && comma > text && comma - text <= 3 && strspn(comma + 1, DIGITS) == 3;
}

static bool store_real(const Option *option, const char *text, Error *error)
{
    Numeral numeral = trim_numeral(text, strlen(text));
    char *comma = strchr(numeral.text, ',');
    if (comma && may_group_thousands(numeral.text, comma))
        return FAIL(error, FAULT_USAGE,
                    "--%s: '%s' is ambiguous; write a decimal point, or leave out the comma",
                    option->name, text);
    if (comma)
        *comma = '.';
    if (!read_real(numeral.text, option->real) || !in_domain(*option->real, option->domain))
        return FAIL(error, FAULT_USAGE, "--%s must be %s, not '%s'", option->name,
                    domain_text[option->domain], text);
    return true;
}

/* An item such as 05 is refused, because it is the second half of 0,05 with a decimal comma. */
static bool read_item(const char *name, const char *text, size_t length, Domain domain,
                      double *value, Error *error)
{
    Numeral numeral = trim_numeral(text, length);
    if (numeral.text[0] == '0' && isdigit((unsigned char)numeral.text[1]))
        return FAIL(error, FAULT_USAGE, "--%s: commas part the values, so write decimal points",
                    name);
    if (!read_real(numeral.text, value) || !in_domain(*value, domain))
        return FAIL(error, FAULT_USAGE, "--%s: each value must be %s, not '%.*s'", name,
                    domain_text[domain], (int)length, text);
    return true;
}

double *option_reals(const char *name, const char *text, Domain domain, size_t *count, Error *error)
{
    double *values = NULL;
    size_t capacity = 0;
    *count = 0;
    do {
        size_t length = strcspn(text, ",");
        RESERVE(values, capacity, *count + 1);
        if (!read_item(name, text, length, domain, &values[(*count)++], error)) {
            free(values);
            return NULL;
        }
        text += length;
    } while (*text++);
    return values;
}

static bool store_range(const Option *option, const char *text, Error *error)
{
    size_t count = 0;
    double *ends = option_reals(option->name, text, OPTION_FINITE, &count, error);
    if (!ends)
        return false;
    Range range = {ends[0], ends[count - 1]};
    free(ends);
    if (count != 2)
        return FAIL(error, FAULT_USAGE, "--%s must be two numbers, as in -0.5,2.5, not '%s'",
                    option->name, text);
    if (range.low >= range.high)
        return FAIL(error, FAULT_USAGE, "--%s must go from low to high, not '%s'", option->name,
                    text);
    if (isinf(range.high - range.low))
        return FAIL(error, FAULT_USAGE, "--%s: '%s' is wider than the largest number", option->name,
                    text);
    *option->range = range;
    return true;
}

static bool store_choice(const Option *option, const char *text, Error *error)
{
    unsigned count = 0;
    for (; option->choices[count]; count++)
        if (strcmp(text, option->choices[count]) == 0) {
            *option->choice = count;
            return true;
        }
    error_set(error, FAULT_USAGE, "--%s must be ", option->name);
    for (unsigned i = 0; i < count; i++)
        error_append(error, "%s%s",
                     i == 0          ? ""
                     : i + 1 < count ? ", "
                                     : " or ",
                     option->choices[i]);
    error_append(error, ", not '%s'", text);
    const char *nearest = nearest_spelling(text, option->choices, count);
    if (nearest)
        error_append(error, "; did you mean %s?", nearest);
    return false;
}

void texts_add(Texts *texts, const char *text)
{
    RESERVE(texts->text, texts->capacity, texts->count + 1);
    texts->text[texts->count++] = text;
}

bool option_store(const Option *option, const char *text, Error *error)
{
    if (option->count)
        return store_count(option, text, error);
    if (option->word)
        return option_word(option->name, text, option->word, error);
    if (option->real)
        return store_real(option, text, error);
    if (option->range)
        return store_range(option, text, error);
    if (option->choice)
        return store_choice(option, text, error);
    if (option->flag)
        *option->flag = true;
    else if (!*text)
        return FAIL(error, FAULT_USAGE, "--%s is empty", option->name);
    else if (option->texts)
        texts_add(option->texts, text);
    else
        *option->text = text;
    return true;
}

uint64_t option_checksum(const Option *option)
{
    if (option->count)
        return *option->count;
    if (option->word)
        return *option->word;
    if (option->choice)
        return *option->choice;
    if (option->real)
        return checksum_of(option->real, sizeof *option->real);
    if (option->range)
        return checksum_of(option->range, sizeof *option->range);
    if (option->text)
        return checksum_of_text(*option->text);
    uint64_t sum = 0;
    for (size_t i = 0; option->texts && i < option->texts->count; i++)
        sum = mix_bits(sum) ^ checksum_of_text(option->texts->text[i]);
    return sum;
}
