/* The input is read as a decimal, and as the bits of a double. The C library must agree. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "table/number.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool holds)
{
    if (!holds)
        abort();
}

static void check_reading(const char *text, size_t length)
{
    double value = 0, lenient = 0;
    bool whole = number_parse(text, length, &lenient);
    const char *end = number_scan(text, text + length, &value);
    if (!end)
        return;
    char *prefix = memory_string(text, (size_t)(end - text)), *stop = NULL;
    require(strtod(prefix, &stop) == value && !*stop);
    require(end < text + length || (whole && lenient == value));
    free(prefix);
}

static void check_writing(double x, int digits)
{
    char ours[NUMBER_ROOM], theirs[NUMBER_ROOM];
    *number_format(ours, x, 0) = '\0';
    require(isnan(x) ? strcmp(ours, "NA") == 0 : strtod(ours, NULL) == x);
    check_reading(ours, strlen(ours));
    if (!isnormal(x) || x == floor(x))
        return;
    *number_format(ours, x, digits) = '\0';
    snprintf(theirs, sizeof theirs, "%.*g", digits, x);
    require(strtod(ours, NULL) == strtod(theirs, NULL));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    check_reading((const char *)data, size);
    double x = 0;
    if (number_parse((const char *)data, size, &x))
        check_writing(x, 1 + (int)(size % 15));
    if (size > sizeof x) {
        memcpy(&x, data, sizeof x);
        check_writing(x, 1 + data[sizeof x] % 15);
    }
    return 0;
}
