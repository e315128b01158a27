#include "table/cell.h"

#include <math.h>

#include "base/memory.h"
#include "table/number.h"

enum { LONGEST_SPELLING = 9 };

bool cell_is_missing(Span cell)
{
    static const char *const spellings[] = {"",    "NA",  "NaN",  "nan",  "-nan",
                                            "N/A", "n/a", "#N/A", "<NA>", "NULL"};
    for (size_t i = 0; i < COUNT_OF(spellings); i++)
        if (span_equal(cell, span_of(spellings[i])))
            return true;
    return false;
}

static bool stands_for_no_number(Span cell)
{
    static const char *const spellings[] = {"na",   "n.a.", "n/a",     "nan",    "-nan(ind)",
                                            "null", "none", "missing", "\\n",    ".",
                                            "?",    "-",    "--",      "\u2013", "\u2014"};
    for (size_t i = 0; i < COUNT_OF(spellings); i++)
        if (span_is_word(cell, spellings[i]))
            return true;
    return false;
}

bool cell_value(Span cell, double *value)
{
    if (number_parse(cell.text, cell.length, value))
        return true;
    *value = NAN;
    cell = span_trimmed(cell);
    if (cell.length > LONGEST_SPELLING)
        return false;
    if (span_is_word(cell, "true"))
        *value = 1;
    else if (span_is_word(cell, "false"))
        *value = 0;
    return !isnan(*value) || cell_is_missing(cell) || stands_for_no_number(cell);
}
