/* How a tool starts and ends: its command line, its errors and its exit status.
 *
 *     int main(int argc, char **argv)
 *     {
 *         size_t each = 1;
 *         const Option options[] = {{"each", "K", "draws for each row", .count = &each}};
 *         const Tool tool = {.name = "mc-sample", ..., .takes = TAKES_MODEL | TAKES_OUTPUT,
 *                            .options = options, .n_options = COUNT_OF(options)};
 *         Cli *cli = cli_start(&tool, argc, argv);
 *         Error error;
 *         if (!sample(cli, each, &error))
 *             cli_fail(cli, &error);
 *         return cli_finish(cli);
 *     }
 *
 * Messages and --stats are in cli/report.h, and -k in cli/keep.h. Tables are read whole through
 * cli/io.h or row by row through cli/row_stream.h, and written through cli/sink.h. */
#ifndef MC_CLI_CLI_H
#define MC_CLI_CLI_H

#include "base/error.h"
#include "base/names.h"
#include "cli/option.h"
#include "random/rng.h"
#include "table/reader.h"

/* The shared options that a tool may take. All take -q, --verbose, --help and --version. */
enum {
    TAKES_MODEL = 1 << 0,     /* the MODEL operand or -f */
    TAKES_CONSTANTS = 1 << 1, /* -v */
    TAKES_TUNE = 1 << 2,      /* --tune */
    TAKES_DRAWS = 1 << 3,     /* -n */
    TAKES_CHAINS = 1 << 4, /* --chains, --warmup, --thin, --init-file, -o, --resume, --until-ess */
    TAKES_INIT = 1 << 5,   /* --init */
    TAKES_SEED = 1 << 6,   /* -s, --stream, --rng */
    TAKES_KEEP = 1 << 7,   /* -k */
    TAKES_INPUT = 1 << 8,  /* FILE operands, and how to read them */
    TAKES_OUTPUT = 1 << 9, /* --digits, --no-header */
    TAKES_THREADS = 1 << 10,   /* -j */
    TAKES_STATS = 1 << 11,     /* --stats */
    TAKES_LIKELIHOOD = 1 << 12 /* --likelihood */
};

enum { MAX_CHAINS = 10000, EXIT_CHECK_FAILED = 3 };

typedef struct {
    const char *name;    /* "mc-mh" */
    const char *usage;   /* what follows the name: "[OPTION]... MODEL [FILE]..." */
    const char *summary; /* a sentence or a few; it is wrapped */
    const char *example; /* one command or more, a line each, with no final newline */
    unsigned takes;
    const Option *options;
    size_t n_options;
    const char *draws_help; /* if -n is not "rows to write (default 1000)" */
} Tool;

/* -v NAME=VALUE. The value is an expression, for the model compiler. Names are distinct. */
typedef struct {
    char *name;
    const char *text;
} CliConstant;

/* What the command line said, with defaults for the rest. It owns all that it points to. */
typedef struct {
    const Tool *tool;

    char *model;            /* UTF-8; NULL only if the tool takes none or an option replaced it */
    const char *model_file; /* NULL if the model was an operand */
    const char *likelihood; /* the command; or NULL */
    CliConstant *constants;
    size_t n_constants;
    Names tune; /* each is a constant's name */
    Names keep; /* empty without -k */

    size_t draws;        /* 1000; may be 0 or ENDLESS */
    size_t chains, thin; /* 1 */
    size_t warmup;       /* 0: see cli_given() */
    size_t until_ess;    /* 0 without it */
    const char *init, *init_file, *stats_path;
    const char *output_path; /* NULL for stdout */
    bool resume;

    Seed seed;      /* with the tool's name and the model mixed in; `seed.seed` is as given */
    size_t threads; /* at least 1 */

    Texts files;
    bool no_input, drop_missing;
    ReadOptions read; /* it has a checksum only with --resume */
    size_t digits;    /* 0 for the shortest text that is exact */
    bool no_header;

    bool quiet, verbose;
    Names given;               /* for cli_given() */
    uint64_t *given_checksum;  /* of the value of each of those */
    Notes *input_notes;        /* from the reader, and not yet printed */
    struct Reporter *reporter; /* for cli/report.h */
} Cli;

/* Reads the command line, storing the tool's own options where its table says. After --help,
 * --version or a mistake, it ends the program. `tool` and `argv` must outlive the result.
 * From here on GSL returns its errors, and running out of memory is a message and exit 1. */
Cli *cli_start(const Tool *tool, int argc, char **argv);

/* Whether the option with this long name ("draws", "step") was on the command line. */
bool cli_given(const Cli *cli, const char *name);

/* Makes the checksum of an option that was given depend on what the option turned out to do. */
void cli_note_effect(const Cli *cli, const char *name, uint64_t checksum);

/* Ends the program with a usage error if both options were given. */
void cli_exclude(const Cli *cli, const char *name, const char *other);

/* Ends the program with "--NAME needs WHAT" if the option was given and `met` is false. */
void cli_require(const Cli *cli, const char *name, bool met, const char *what);

/* Prints the error after the tool's name, and exits with its status. Nothing need be freed. */
_Noreturn void cli_fail(const Cli *cli, const Error *error);

/* Likewise, for a mistake on the command line: exit 2. */
_Noreturn void cli_usage_error(const Cli *cli, const char *format, ...) PRINTF_LIKE(2);

/* Writes --stats, closes stdout and frees `cli`, with the tool's Texts. Returns the exit status:
 * 1 after a message if something could not be written, or else 3 after cli_fall_short(), or 0. */
int cli_finish(Cli *cli);

#endif
