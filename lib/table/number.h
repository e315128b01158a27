/* Doubles to text and back: exact, fast, thread-safe and the same in every locale. */
#ifndef MC_TABLE_NUMBER_H
#define MC_TABLE_NUMBER_H

#include <stdbool.h>
#include <stddef.h>

enum {
    NUMBER_ROOM = 48, /* bytes that number_format() may write to; the text is at most 24 */
    NUMBER_BATCH = 128,
    MAX_DIGITS = 17
};

/* Writes x and returns the end of the text, which has no NUL. With `digits` 0 it is the shortest
 * decimal that reads back as x; otherwise x is rounded to that many significant digits, except that
 * a whole number below 2^53 (a count, a seed, a row number) is never rounded. An exponent is used
 * below 1e-4 and from 1e16. NaN is `NA`; infinities are `inf` and `-inf`; -0 is `0`. */
char *number_format(char *out, double x, int digits);

/* The same, but faster, for up to NUMBER_BATCH numbers. x[i] is followed by the byte after[i]. */
char *number_format_batch(char *out, const double *x, const char *after, size_t count, int digits);

/* Reads the longest prefix of [text, end) of the form [+-]digits[.digits][e[+-]digits], in which
 * one of the first two runs of digits may be empty. Returns its end, or NULL if there is none. The
 * value is the nearest double, which is infinite if the number is too large. */
const char *number_scan(const char *text, const char *end, double *value);

/* Reads the whole text as a number the way people and programs write one: also with blanks around
 * it, a typographic minus, a Fortran exponent (1.5D+03), or as inf or Infinity in any letter case.
 * NA and NaN are not numbers. */
bool number_parse(const char *text, size_t length, double *value);

/* The length of the minus sign that the text starts with (a hyphen, U+2212 or an en dash), or 0. */
size_t number_minus_length(const char *text, size_t length);

#endif
