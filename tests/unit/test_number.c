/* The C library's exact conversions are the oracle. */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/simd.h"
#include "support/check.h"
#include "table/number.h"
#include "table/powers.h"

enum { ROUND_TRIPS = 2000000, COMPARISONS = 100000 };

/* SplitMix64. */
static uint64_t random_bits(uint64_t *state)
{
    uint64_t z = *state += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}

/* Any finite bit pattern; every other one is brought to the size of everyday numbers. */
static double random_double(uint64_t *state)
{
    uint64_t bits = random_bits(state);
    double x = 0;
    memcpy(&x, &bits, sizeof x);
    if (!isfinite(x))
        return random_double(state);
    int exponent = 0;
    uint64_t choice = random_bits(state);
    return choice & 1 ? x : ldexp(frexp(x, &exponent), (int)(choice / 2 % 80) - 20);
}

static const char *format(char *text, double x, int digits)
{
    *number_format(text, x, digits) = '\0';
    return text;
}

static void assert_formats(double x, int digits, const char *expected)
{
    char text[NUMBER_ROOM];
    assert_string_equal(format(text, x, digits), expected);
}

static void assert_reads_as_strtod(const char *text)
{
    char *end = NULL;
    double expected = strtod(text, &end), value = NAN;
    if (number_scan(text, text + strlen(text), &value) != end || value != expected ||
        !signbit(value) != !signbit(expected))
        fail_msg("%s was read as %a, not %a", text, value, expected);
}

static int significant_digits(const char *text)
{
    int count = 0, zeros = 0;
    for (text += strspn(text, "-0."); *text && *text != 'e'; text++)
        if (*text != '.') {
            count++;
            zeros = *text == '0' ? zeros + 1 : 0;
        }
    return count - zeros;
}

/* The significant digits, as a whole number. */
static uint64_t significand_of(const char *text)
{
    uint64_t value = 0;
    int left = significant_digits(text);
    for (text += strspn(text, "-0."); left > 0; text++)
        if (*text != '.') {
            value = 10 * value + (uint64_t)(*text - '0');
            left--;
        }
    return value;
}

/* One digit fewer must not do, and of the texts of this length that do, ours must be the nearest.
 */
static void assert_shortest(double x)
{
    char ours[NUMBER_ROOM], theirs[NUMBER_ROOM];
    int n = significant_digits(format(ours, x, 0));
    assert_true(strtod(ours, NULL) == x);
    snprintf(theirs, sizeof theirs, "%.*e", n - 1, x);
    if (strtod(theirs, NULL) == x && significand_of(theirs) != significand_of(ours))
        fail_msg("%s is nearer than %s", theirs, ours);
    snprintf(theirs, sizeof theirs, "%.*e", n - 2, x);
    if (n > 1 && strtod(theirs, NULL) == x)
        fail_msg("%s is shorter than %s", theirs, ours);
}

static void powers_have_the_known_bits(void **unused)
{
    (void)unused;
    Power tenth = leading_bits_of_ten[-1 - MIN_POWER];
    assert_true(tenth.high == 0xcccccccccccccccc && tenth.low == 0xcccccccccccccccc);
    Power least = leading_bits_of_ten[0];
    assert_true(least.high == 0xeef453d6923bd65a && least.low == 0x113faa2906a13b3f);
    for (int k = MIN_POWER; k <= MAX_POWER; k++) {
        assert_int_equal(floor_log2_of_power(k), (int)floor(k * log2(10)));
        assert_true(leading_bits_of_ten[k - MIN_POWER].low != UINT64_MAX); /* 1 can be added */
    }
}

static void numbers_look_as_documented(void **unused)
{
    (void)unused;
    static const char *const texts[] = {"0",
                                        "1",
                                        "-7",
                                        "10",
                                        "99999999",
                                        "100000000",
                                        "0.1",
                                        "-0.25",
                                        "12.5",
                                        "1234567.25",
                                        "12345678.5",
                                        "0.0001",
                                        "9.9e-5",
                                        "1e16",
                                        "1000000000000000",
                                        "1e23",
                                        "5e-324",
                                        "-1.5e300",
                                        "inf",
                                        "-inf",
                                        "0.30000000000000004",
                                        "9007199254740992",
                                        "1.7976931348623157e308",
                                        "0.00012345678901234567",
                                        "123456789012345.67",
                                        "-2.2250738585072014e-308"};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_formats(strtod(texts[i], NULL), 0, texts[i]);
    assert_formats(-0.0, 0, "0");
    assert_formats(NAN, 0, "NA");
    assert_formats(-NAN, 3, "NA");
}

static void random_doubles_survive_a_round_trip(void **unused)
{
    (void)unused;
    uint64_t state = 1;
    for (int i = 0; i < ROUND_TRIPS; i++) {
        char text[NUMBER_ROOM];
        double x = random_double(&state), back = 0;
        format(text, x, 0);
        if (!number_parse(text, strlen(text), &back) || back != x || strtod(text, NULL) != x)
            fail_msg("%a was written as %s and read as %a", x, text, back);
    }
}

static void text_is_shortest_and_nearest(void **unused)
{
    (void)unused;
    uint64_t state = 2;
    for (int i = 0; i < COMPARISONS; i++)
        assert_shortest(random_double(&state));
    for (int k = -1073; k <= 1023; k++) {
        assert_shortest(ldexp(1, k));
        assert_shortest(nextafter(ldexp(1, k), 0));
        assert_shortest(nextafter(ldexp(1, k), INFINITY));
    }
    for (int i = 1; i < 2000; i++)
        assert_shortest(i * DBL_TRUE_MIN);
}

static void batches_match_single_numbers(void **unused)
{
    (void)unused;
    static const double simple[] = {0, -3, 99999999, NAN, -INFINITY};
    uint64_t state = 6;
    SimdLevel best = simd_level;
    for (size_t trial = 0; trial < 900; trial++) {
        double x[NUMBER_BATCH];
        char after[NUMBER_BATCH], got[NUMBER_BATCH * NUMBER_ROOM], want[sizeof got], *end = want;
        size_t count = trial % (NUMBER_BATCH + 1);
        int digits = trial % 2 ? 0 : 6;
        for (size_t i = 0; i < count; i++) {
            x[i] = i % 7 ? random_double(&state) : simple[i % COUNT_OF(simple)];
            after[i] = i % 3 ? '\t' : '\n';
            end = number_format(end, x[i], digits);
            *end++ = after[i];
        }
        simd_level = (SimdLevel)(trial % (best + 1));
        assert_int_equal(number_format_batch(got, x, after, count, digits) - got, end - want);
        assert_memory_equal(got, want, (size_t)(end - want));
    }
    simd_level = best;
}

static void digits_round_as_printf_does(void **unused)
{
    (void)unused;
    assert_formats(0.125, 2, "0.12"); /* a true tie */
    assert_formats(0.15, 1, "0.1");   /* a little below */
    assert_formats(0.45, 1, "0.5");   /* a little above */
    assert_formats(9.9996, 4, "10");
    assert_formats(123456.7, 3, "123000");
    assert_formats(123456789012, 3, "123456789012");
    assert_formats(0.1, 17, "0.1");
    uint64_t state = 3;
    for (int i = 0; i < COMPARISONS; i++) {
        double x = i % 2 ? random_double(&state) : (double)(random_bits(&state) % 100000) / 1000;
        int digits = 1 + (int)(random_bits(&state) % 15);
        char ours[NUMBER_ROOM], theirs[NUMBER_ROOM];
        snprintf(theirs, sizeof theirs, "%.*g", digits, x);
        if (x != floor(x) && strtod(format(ours, x, digits), NULL) != strtod(theirs, NULL))
            fail_msg("%a to %d digits is %s, not %s", x, digits, theirs, ours);
    }
}

static void any_decimal_reads_as_strtod_does(void **unused)
{
    (void)unused;
    static const char *const texts[] = {"0",
                                        "-0",
                                        "+1",
                                        "1.",
                                        ".5",
                                        "1e",
                                        "1e+",
                                        "2E-3x",
                                        "1.2.3",
                                        "1d5",
                                        "1e400",
                                        "1e-400",
                                        "0e99999999999999999999",
                                        "1e-99999999999999999999",
                                        "9007199254740993",
                                        "6.77055e-309",
                                        "2.4703282292062327e-324",
                                        "2.4703282292062328e-324",
                                        "2.2250738585072011e-308",
                                        "1.7976931348623158e308",
                                        "1.7976931348623159e308",
                                        "18446744073709551616",
                                        "0.000000000000000000000000000000",
                                        "000000000000000000000000001.5"};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_reads_as_strtod(texts[i]);
    uint64_t state = 4;
    for (int i = 0; i < 3 * COMPARISONS; i++) {
        char text[64];
        size_t n = 2 + random_bits(&state) % 28;
        for (size_t j = 0; j < n; j++)
            text[j] = (char)('0' + random_bits(&state) % 10);
        text[random_bits(&state) % n] = '.';
        snprintf(text + n, sizeof text - n, "e%d", (int)(random_bits(&state) % 680) - 350);
        assert_reads_as_strtod(text);
    }
}

/* More decimal places than any double has in scientific notation, and room for such a text. */
enum { ALL_PLACES = 900, EXACT_ROOM = 1024 };

/* Writes (x + y)/2 exactly, by long addition and then long division. The two numbers must have the
 * same sign and the same power of ten. */
static void write_midpoint(char *text, double x, double y)
{
    char other[EXACT_ROOM];
    snprintf(text, EXACT_ROOM, "%+.*e", ALL_PLACES, x);
    snprintf(other, EXACT_ROOM, "%+.*e", ALL_PLACES, y);
    size_t end = strcspn(text, "e");
    assert_string_equal(text + end, other + end);
    int carry = 0;
    for (size_t i = end - 1; i > 0; i--)
        if (text[i] != '.') {
            int sum = (text[i] - '0') + (other[i] - '0') + carry;
            text[i] = (char)('0' + sum % 10);
            carry = sum / 10;
        }
    for (size_t i = 1; i < end; i++)
        if (text[i] != '.') {
            int dividend = 10 * carry + (text[i] - '0');
            text[i] = (char)('0' + dividend / 2);
            carry = dividend % 2;
        }
}

/* Cuts the text to 19 digits, as many as a word holds, and tries each digit in the last place. */
static void assert_neighbours_read_as_strtod(const char *text)
{
    for (int last = 0; last <= 9; last++) {
        char cut[64];
        snprintf(cut, sizeof cut, "%.20s%d%s", text, last, strchr(text, 'e'));
        assert_reads_as_strtod(cut);
    }
}

/* A tie goes to the even double, and the least excess over it goes to the larger one. */
static void half_way_points_read_as_strtod_does(void **unused)
{
    (void)unused;
    uint64_t state = 5;
    for (int i = 0; i < COMPARISONS / 20; i++) {
        char text[EXACT_ROOM];
        double x = random_double(&state), smaller = nextafter(x, 0);
        write_midpoint(text, x, smaller);
        assert_neighbours_read_as_strtod(text);
        assert_close(strtod(text, NULL), bits_of(x) % 2 == 0 ? x : smaller, 0);
        assert_reads_as_strtod(text);
        strchr(text, 'e')[-1] = '1';
        assert_close(strtod(text, NULL), x, 0);
        assert_reads_as_strtod(text);
    }
}

static void parse_takes_human_spellings_and_nothing_else(void **unused)
{
    (void)unused;
    static const struct {
        const char *text;
        double value;
    } good[] = {{" 1.5\t", 1.5},      {"\u22122", -2},    {"1.5D+03", 1500},       {"25d-2", 0.25},
                {"25e\u22122", 0.25}, {"+Inf", INFINITY}, {"-INFINITY", -INFINITY}};
    static const char *const bad[] = {"",   "-",   ".",   "e5",   "1e",  "3o",   "1 2",
                                      "NA", "nan", "--1", "0x10", "1,5", "1inf", "info"};
    double value = 0;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_true(number_parse(good[i].text, strlen(good[i].text), &value));
        assert_true(value == good[i].value);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(number_parse(bad[i], strlen(bad[i]), &value));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(powers_have_the_known_bits),
        cmocka_unit_test(numbers_look_as_documented),
        cmocka_unit_test(random_doubles_survive_a_round_trip),
        cmocka_unit_test(text_is_shortest_and_nearest),
        cmocka_unit_test(batches_match_single_numbers),
        cmocka_unit_test(digits_round_as_printf_does),
        cmocka_unit_test(any_decimal_reads_as_strtod_does),
        cmocka_unit_test(half_way_points_read_as_strtod_does),
        cmocka_unit_test(parse_takes_human_spellings_and_nothing_else),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
