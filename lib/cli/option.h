/* Options, and reading them from a command line. An option is one row of a table, from which it is
 * both parsed and described:
 *
 *     {"max-lag", "K", "the largest lag (default: by the length)", .count = &max_lag},
 *     {"level", "P", "the coverage (default 0.95)", .real = &level, .domain = OPTION_FRACTION},
 *     {"scan", "ORDER", "the order (default systematic)", .choice = &scan, .choices = scans},
 *     {"estimate", "'NAME = EXPR'", "what to estimate", .letter = 'e', .texts = &estimates},
 *     {"check", NULL, "exit with 3 unless the chains agree", .flag = &check},
 */
#ifndef MC_CLI_OPTION_H
#define MC_CLI_OPTION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"
#include "base/names.h"

/* A count of `inf`. */
#define ENDLESS SIZE_MAX

typedef struct {
    const char **text;
    size_t count, capacity;
} Texts;

/* The text is not copied. */
void texts_add(Texts *texts, const char *text);

/* Finite, with low < high. */
typedef struct {
    double low, high;
} Range;

/* The values that a real option may take. */
typedef enum {
    OPTION_FINITE,
    OPTION_POSITIVE,
    OPTION_FRACTION,   /* above 0 and below 1 */
    OPTION_PROBABILITY /* 0 to 1, both included */
} Domain;

/* What becomes of the file that an option names. An option names one if its argument is "FILE". */
typedef enum {
    FILE_READ,
    FILE_CONTINUED, /* it is read, and stdout may be appended to it */
    FILE_WRITTEN
} FileUse;

typedef struct {
    const char *name;     /* without the dashes */
    const char *argument; /* as --help shows it; NULL for a flag */
    const char *help;     /* lower case, no full stop; it is wrapped, and choices are added */
    char letter;          /* the short form, if any */

    /* Exactly one of these says where the value goes. What is there already is the default. */
    bool *flag;
    size_t *count;  /* a whole number, which may be written as 1e6 */
    uint64_t *word; /* any 64-bit whole number */
    double *real;
    unsigned *choice; /* an index into `choices`; may point to an enum */
    const char **text;
    Texts *texts; /* the option may be repeated */
    Range *range; /* A,B */

    size_t least, most;         /* of a count; `most` is 2^53 if left out, or may be ENDLESS */
    Domain domain;              /* of a real */
    const char *const *choices; /* ends with NULL */
    FileUse use;                /* of a FILE; no output may land on another file of the run */
    bool replaces_model;        /* with this option there is no MODEL, and operands are files */
} Option;

/* Checks `text` and stores its value. A text is not copied. The error names the option. */
bool option_store(const Option *option, const char *text, Error *error);

/* A checksum of the value that is stored. */
uint64_t option_checksum(const Option *option);

/* Reads a list such as 0.05,0.5,0.95 that a tool took as a text option. Returns the values for the
 * caller to free, or NULL on failure. `name` is the option's name, for the error. */
double *option_reals(const char *name, const char *text, Domain domain, size_t *count,
                     Error *error);

/* Reads a whole number below 2^64, exactly: 12, 1e6, 2.5e3 or 0xff. */
bool option_word(const char *name, const char *text, uint64_t *value, Error *error);

/* All the options that a tool takes. */
typedef struct {
    Option *option;
    size_t count;
} Options;

/* Reads a command line, which ends with NULL. Stores each option's value, adds its long name to
 * `given`, and adds the other words to `operands`. It stops early, with success, after --help or
 * --version. Long names are never abbreviated, so that a new option cannot break an old script. */
bool arguments_read(const Options *options, char **words, Names *given, Texts *operands,
                    Error *error);

#endif
