/* Fills in a Cli from the command line: the options that mean the same in every tool, and the
 * operands. */
#include "cli/internal.h"

#include <ctype.h>
#include <errno.h>
#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "base/platform.h"
#include "cli/files.h"
#include "cli/help.h"
#include "cli/keep.h"
#include "cli/state_file.h"
#include "random/generators.h"
#include "table/input.h"
#include "table/number.h"

#define BYTE_ORDER_MARK "\ufeff"
#define BLANKS " \t\r\n"

enum { DEFAULT_DRAWS = 1000, ALWAYS = 0 };

/* With --until-ess and no -n, a chain has at most so many rows for each effective draw. */
enum { ROWS_PER_EFFECTIVE_DRAW = 1000, MOST_UNTIL_ESS = 1000000000 };

static const char *const header_rules[] = {
    [HEADER_DETECT] = "auto", [HEADER_PRESENT] = "yes", [HEADER_ABSENT] = "no", NULL};

/* The operands and shared options that need more work before they go into a Cli. */
typedef struct {
    Texts operands, constants, tune, keep;
    const char *rng, *delimiter, *decimal;
    bool help, version;
} RawOptions;

/* Sets the defaults. Returns the tool's own options, and then the shared ones that it takes, which
 * store their values in `cli` and `raw`. The caller frees the array. */
static Options declare_options(Cli *cli, RawOptions *raw)
{
    cli->draws = DEFAULT_DRAWS;
    cli->chains = cli->thin = 1;
    cli->threads = parallel_cores();
    const char *draws_help = cli->tool->draws_help;
    if (!draws_help)
        draws_help = cli->tool->takes & TAKES_CHAINS
                         ? "rows to write for each chain, or inf (default 1000)"
                         : "rows to write, or inf (default 1000)";

    /* clang-format off */
    const struct {
        unsigned group;
        Option option;
    } shared[] = {
        {TAKES_DRAWS, {"draws", "N", draws_help, 'n', .count = &cli->draws, .most = ENDLESS}},
        {TAKES_MODEL, {"model-file", "FILE", "read the model from a file", 'f',
                       .text = &cli->model_file}},
        {TAKES_CONSTANTS, {"constant", "NAME=VALUE", "define a constant; may be repeated", 'v',
                           .texts = &raw->constants}},
        {TAKES_LIKELIHOOD, {"likelihood", "COMMAND", "add the log likelihood that this program "
                            "gives for each row of unknowns", .text = &cli->likelihood}},
        {TAKES_TUNE, {"tune", "NAMES", "optimise these constants, from their -v values",
                      .texts = &raw->tune}},
        {TAKES_KEEP, {"keep", "NAMES", "only these variables, as in a,b[2]", 'k',
                      .texts = &raw->keep}},
        {TAKES_CHAINS, {"chains", "C", "run this many chains (default 1)",
                        .count = &cli->chains, .least = 1, .most = MAX_CHAINS}},
        {TAKES_CHAINS, {"warmup", "W", "iterations before the first that is written",
                        .count = &cli->warmup}},
        {TAKES_CHAINS, {"thin", "K", "write every K-th iteration",
                        .count = &cli->thin, .least = 1}},
        {TAKES_CHAINS, {"until-ess", "N", "stop once the chains agree and have this effective "
                        "size; -n is then the most rows (default 1000 N)",
                        .count = &cli->until_ess, .least = 1, .most = MOST_UNTIL_ESS}},
        {TAKES_CHAINS, {"output", "FILE", "write the table to a file", 'o',
                        .text = &cli->output_path, .use = FILE_WRITTEN}},
        {TAKES_CHAINS, {"resume", NULL, "with -o: save the run as it goes, and go on from where it "
                        "was stopped", .flag = &cli->resume}},
        {TAKES_INIT, {"init", "'a=1, b=2'", "start from these values", .text = &cli->init}},
        {TAKES_CHAINS, {"init-file", "FILE", "start from the last rows of an earlier run",
                        .text = &cli->init_file, .use = FILE_CONTINUED}},
        {TAKES_SEED, {"seed", "S", "the seed, below 2^64 (default: from the system)", 's',
                      .word = &cli->seed.seed}},
        {TAKES_SEED, {"stream", "K", "an independent stream of that seed (default 0)",
                      .word = &cli->seed.stream}},
        {TAKES_SEED, {"rng", "NAME", "philox, or a generator of GSL (default mt19937)",
                      .text = &raw->rng}},
        {TAKES_THREADS, {"threads", "J", "never changes the output (default: all cores)", 'j',
                         .count = &cli->threads, .least = 1, .most = MAX_THREADS}},
        {TAKES_INPUT, {"delimiter", "C", "what parts the input's columns (default: detect)",
                       .text = &raw->delimiter}},
        {TAKES_INPUT, {"decimal", "C", "the input's decimal mark, . or , (default: detect)",
                       .text = &raw->decimal}},
        {TAKES_INPUT, {"input-header", "RULE", "whether the input has a header (default auto)",
                       .choice = &cli->read.header, .choices = header_rules}},
        {TAKES_INPUT, {"skip", "N", "pass over N lines at the top of each file",
                       .count = &cli->read.skip}},
        {TAKES_INPUT, {"drop-missing", NULL, "leave out rows that lack a value that is needed",
                       .flag = &cli->drop_missing}},
        {TAKES_INPUT, {"no-input", NULL, "leave stdin alone", .flag = &cli->no_input}},
        {TAKES_OUTPUT, {"digits", "N", "significant digits (default: enough to be exact)",
                        .count = &cli->digits, .least = 1, .most = MAX_DIGITS}},
        {TAKES_OUTPUT, {"no-header", NULL, "write no header", .flag = &cli->no_header}},
        {TAKES_STATS, {"stats", "FILE", "write the facts of the run to a file",
                       .text = &cli->stats_path, .use = FILE_WRITTEN}},
        {ALWAYS, {"quiet", NULL, "print errors only", 'q', .flag = &cli->quiet}},
        {ALWAYS, {"verbose", NULL, "give an account of the run, as on a terminal",
                  .flag = &cli->verbose}},
        {ALWAYS, {"help", NULL, "print this text", 'h', .flag = &raw->help}},
        {ALWAYS, {"version", NULL, "print the version", .flag = &raw->version}},
    };
    /* clang-format on */
    Options options = {.option = NEW(Option, cli->tool->n_options + COUNT_OF(shared))};
    for (size_t i = 0; i < cli->tool->n_options; i++)
        options.option[options.count++] = cli->tool->options[i];
    for (size_t i = 0; i < COUNT_OF(shared); i++)
        if (shared[i].group == ALWAYS || cli->tool->takes & shared[i].group)
            options.option[options.count++] = shared[i].option;
    return options;
}

/* The option on the command line that takes the place of a model, such as --accept; or NULL. */
static const Option *model_replacement(const Cli *cli)
{
    for (size_t i = 0; i < cli->tool->n_options; i++) {
        const Option *option = &cli->tool->options[i];
        if (option->replaces_model && cli_given(cli, option->name))
            return option;
    }
    return NULL;
}

/* Copies a model's text without a byte-order mark, CRs or final blanks. The text is mixed into the
 * seed, and -f FILE must give the same draws as "$(cat FILE)". */
static char *normalise_model_text(const char *text)
{
    if (strncmp(text, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
        text += strlen(BYTE_ORDER_MARK);
    char *copy = NEW(char, strlen(text) + 1), *end = copy;
    for (; *text; text++)
        if (*text != '\r')
            *end++ = *text;
        else if (text[1] != '\n')
            *end++ = '\n';
    while (end > copy && isspace((unsigned char)end[-1]))
        *--end = '\0';
    return copy;
}

static bool read_model_file(Cli *cli, Error *error)
{
    char *text = text_read(cli->model_file, error);
    if (!text) {
        error->fault = FAULT_USAGE;
        return false;
    }
    cli->model = normalise_model_text(text);
    free(text);
    return true;
}

static bool take_model_operand(Cli *cli, const Texts *operands, Error *error)
{
    if (operands->count == 0)
        return FAIL(error, FAULT_USAGE,
                    "no model: give its text, or -f FILE; --help has an example");
    const char *text = operands->text[0];
    if (!strpbrk(text, "~=") && access(text, F_OK) == 0)
        return FAIL(error, FAULT_USAGE,
                    "%s is a file, but the model comes first: give its text, or -f FILE", text);
    cli->model = normalise_model_text(text);
    return true;
}

static bool resolve_operands(Cli *cli, const Texts *operands, Error *error)
{
    const Option *replacement = model_replacement(cli);
    if (replacement && cli->model_file)
        return FAIL(error, FAULT_USAGE, "--%s takes no model", replacement->name);
    bool model_first = cli->tool->takes & TAKES_MODEL && !replacement && !cli->model_file;
    if (model_first && !take_model_operand(cli, operands, error))
        return false;
    for (size_t i = model_first; i < operands->count; i++) {
        const char *path = operands->text[i];
        if (!(cli->tool->takes & TAKES_INPUT) || cli->no_input)
            return FAIL(error, FAULT_USAGE, "unexpected operand '%s': no file is read%s", path,
                        cli->no_input ? " with --no-input" : "");
        if (strstr(path, " ~ ") && access(path, F_OK) != 0)
            return FAIL(error, FAULT_USAGE, "a file belongs here, and '%s' looks like a model",
                        path);
        texts_add(&cli->files, path);
    }
    return !cli->model_file || read_model_file(cli, error);
}

static bool is_name(const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        unsigned char c = text[i];
        if (!(isalpha(c) || c == '_' || !isascii(c) || (i > 0 && (isdigit(c) || c == '.'))))
            return false;
    }
    return length > 0;
}

static CliConstant *find_constant(const Cli *cli, const char *name)
{
    for (size_t i = 0; i < cli->n_constants; i++)
        if (strcmp(cli->constants[i].name, name) == 0)
            return &cli->constants[i];
    return NULL;
}

/* As in awk, the last value given to a name is the one that counts. */
static bool resolve_constants(Cli *cli, const Texts *definitions, Error *error)
{
    cli->constants = NEW(CliConstant, definitions->count);
    for (size_t i = 0; i < definitions->count; i++) {
        const char *start = definitions->text[i] + strspn(definitions->text[i], BLANKS);
        size_t length = strcspn(start, "=" BLANKS);
        const char *equals = start + length + strspn(start + length, BLANKS);
        if (!is_name(start, length) || *equals != '=' || !equals[1 + strspn(equals + 1, BLANKS)])
            return FAIL(error, FAULT_USAGE, "-v must be NAME=VALUE, not '%s'", start);
        char *name = memory_string(start, length);
        CliConstant *constant = find_constant(cli, name);
        if (!constant)
            constant = &cli->constants[cli->n_constants++];
        free(constant->name);
        *constant = (CliConstant){name, equals + 1};
    }
    return true;
}

static bool resolve_names(Names *names, const char *option, const Texts *lists, Error *error)
{
    for (size_t i = 0; i < lists->count; i++)
        if (!keep_split(names, lists->text[i]))
            return FAIL(error, FAULT_USAGE, "--%s must be names with commas between, not '%s'",
                        option, lists->text[i]);
    return true;
}

static bool check_tuned(const Cli *cli, Error *error)
{
    for (size_t i = 0; i < cli->tune.count; i++)
        if (!find_constant(cli, cli->tune.name[i]))
            return FAIL(error, FAULT_USAGE, "--tune %s needs a value to start from: -v %s=VALUE",
                        cli->tune.name[i], cli->tune.name[i]);
    return true;
}

/* The character that --delimiter names, or 0 if it could be part of a number or a quoted field. */
static char delimiter_named(const char *text)
{
    if (strcmp(text, "tab") == 0 || strcmp(text, "\\t") == 0)
        return '\t';
    if (strcmp(text, "space") == 0)
        return ' ';
    unsigned char c = text[0];
    return (char)(text[1] || !isascii(c) || isalnum(c) || strchr("+-.\"\r\n", c) ? 0 : c);
}

static bool resolve_format(Cli *cli, const RawOptions *raw, Error *error)
{
    if (raw->decimal) {
        if (strcmp(raw->decimal, ".") != 0 && strcmp(raw->decimal, ",") != 0)
            return FAIL(error, FAULT_USAGE, "--decimal must be . or , not '%s'", raw->decimal);
        cli->read.decimal = raw->decimal[0];
    }
    if (raw->delimiter) {
        cli->read.delimiter = delimiter_named(raw->delimiter);
        if (!cli->read.delimiter)
            return FAIL(error, FAULT_USAGE,
                        "--delimiter must be tab, space or one mark such as , or ; not '%s'",
                        raw->delimiter);
    }
    return true;
}

/* NULL if the variable is unset or empty. */
static const char *environment(const char *name)
{
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

static bool refuse_generator(const char *source, const char *name, Error *error)
{
    Texts known = {0};
    for (size_t i = 0; generator_at(i); i++)
        texts_add(&known, generator_at(i)->name);
    const char *nearest = nearest_spelling(name, known.text, known.count);
    error_set(error, FAULT_USAGE, "%s: there is no generator '%s'", source, name);
    if (nearest)
        error_append(error, "; did you mean %s?", nearest);
    for (size_t i = 0; !nearest && i < known.count; i++)
        error_append(error, "%s %s", i ? "," : " among", known.text[i]);
    free(known.text);
    return false;
}

/* The generator is `name`, or if that is NULL the one in GSL_RNG_TYPE, or else mt19937. */
static bool choose_generator(Seed *seed, const char *name, Error *error)
{
    const char *source = name ? "--rng" : "GSL_RNG_TYPE";
    if (!name)
        name = environment("GSL_RNG_TYPE");
    seed->type = generator_find(name ? name : "mt19937");
    return seed->type || refuse_generator(source, name, error);
}

/* Without --seed, the seed is GSL_RNG_SEED, or else that of the run which is resumed, or else comes
 * from the system. */
static bool choose_default_seed(Cli *cli, Error *error)
{
    Seed *seed = &cli->seed;
    const char *text = environment("GSL_RNG_SEED");
    if (text)
        return option_word("GSL_RNG_SEED", text, &seed->seed, error);
    if (cli->resume && state_file_seed(cli->output_path, &seed->seed))
        return true;
    if (!platform_entropy(&seed->seed))
        return FAIL(error, FAULT_RUN, "the system gives no seed (%s); use --seed", strerror(errno));
    /* Only 53 bits are kept, since awk and R read the seed as a double. */
    seed->seed >>= 64 - DBL_MANT_DIG;
    return true;
}

static bool resolve_seed(Cli *cli, const RawOptions *raw, Error *error)
{
    if (!(cli->tool->takes & TAKES_SEED))
        return true;
    if (!choose_generator(&cli->seed, raw->rng, error) ||
        (!cli_given(cli, "seed") && !choose_default_seed(cli, error)))
        return false;
    seed_mix(&cli->seed, cli->tool->name);
    const Option *replacement = model_replacement(cli);
    if (cli->model)
        seed_mix(&cli->seed, cli->model);
    else if (replacement && replacement->text)
        seed_mix(&cli->seed, *replacement->text);
    return true;
}

static bool resolve_chains(Cli *cli, Error *error)
{
    if (cli->until_ess && !cli_given(cli, "draws"))
        cli->draws = ROWS_PER_EFFECTIVE_DRAW * cli->until_ess;
    if (cli->output_path && strcmp(cli->output_path, "-") == 0)
        cli->output_path = NULL;
    if (cli->resume && !cli->output_path)
        return FAIL(error, FAULT_USAGE, "--resume needs -o FILE");
    cli->read.checksum = cli->resume ? NEW(Checksum, 1) : NULL;
    return true;
}

static void note_given_values(Cli *cli, const Options *options)
{
    cli->given_checksum = NEW(uint64_t, cli->given.count);
    for (size_t i = 0; i < options->count; i++) {
        const Option *option = &options->option[i];
        size_t k = names_find(&cli->given, option->name, strlen(option->name));
        if (k != NOT_FOUND)
            cli->given_checksum[k] = option_checksum(option);
    }
}

static bool resolve(Cli *cli, const RawOptions *raw, Error *error)
{
    return resolve_constants(cli, &raw->constants, error) &&
           resolve_names(&cli->keep, "keep", &raw->keep, error) &&
           resolve_names(&cli->tune, "tune", &raw->tune, error) && check_tuned(cli, error) &&
           resolve_format(cli, raw, error) && resolve_operands(cli, &raw->operands, error) &&
           resolve_chains(cli, error) && resolve_seed(cli, raw, error);
}

bool command_line_read(Cli *cli, char **words, Error *error)
{
    RawOptions raw = {0};
    Options options = declare_options(cli, &raw);
    bool ok = arguments_read(&options, words, &cli->given, &raw.operands, error);
    note_given_values(cli, &options);
    if (ok && raw.help)
        help_print(cli->tool, &options);
    else if (ok && raw.version)
        printf("%s %s\n", cli->tool->name, MC_VERSION);
    else if (ok)
        ok = resolve(cli, &raw, error) && files_are_distinct(cli, &options, error);
    free(options.option);
    free(raw.operands.text);
    free(raw.constants.text);
    free(raw.tune.text);
    free(raw.keep.text);
    return ok;
}
