#include "cli/shared.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "cli/keep.h"
#include "cli/reporter.h"
#include "cli/seed.h"
#include "table/number.h"
#include "table/text.h"

#define BYTE_ORDER_MARK "\ufeff"
#define BLANKS " \t\r\n"

enum { DEFAULT_DRAWS = 1000, ALWAYS = 0 };

static const char *const header_rules[] = {
    [HEADER_DETECT] = "auto", [HEADER_PRESENT] = "yes", [HEADER_ABSENT] = "no", NULL};

void shared_declare(Cli *cli, Typed *typed, Options *options)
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
                           .texts = &typed->constants}},
        {TAKES_TUNE, {"tune", "NAMES", "optimise these constants, from their -v values",
                      .texts = &typed->tune}},
        {TAKES_KEEP, {"keep", "NAMES", "only these variables, as in a,b[2]", 'k',
                      .texts = &typed->keep}},
        {TAKES_CHAINS, {"chains", "C", "run this many chains (default 1)",
                        .count = &cli->chains, .least = 1, .most = MAX_CHAINS}},
        {TAKES_CHAINS, {"warmup", "W", "iterations before the first that is written",
                        .count = &cli->warmup}},
        {TAKES_CHAINS, {"thin", "K", "write every K-th iteration",
                        .count = &cli->thin, .least = 1}},
        {TAKES_INIT, {"init", "'a=1, b=2'", "start from these values", .text = &cli->init}},
        {TAKES_CHAINS, {"init-file", "FILE", "start from the last rows of an earlier run",
                        .text = &cli->init_file}},
        {TAKES_SEED, {"seed", "S", "the seed, below 2^64 (default: from the system)", 's',
                      .word = &cli->seed.seed}},
        {TAKES_SEED, {"stream", "K", "an independent stream of that seed (default 0)",
                      .word = &cli->seed.stream}},
        {TAKES_SEED, {"rng", "NAME", "philox, or a generator of GSL (default mt19937)",
                      .text = &typed->rng}},
        {TAKES_THREADS, {"threads", "J", "never changes the output (default: all cores)", 'j',
                         .count = &cli->threads, .least = 1, .most = MAX_THREADS}},
        {TAKES_INPUT, {"delimiter", "C", "what parts the input's columns (default: detect)",
                       .text = &typed->delimiter}},
        {TAKES_INPUT, {"decimal", "C", "the input's decimal mark, . or , (default: detect)",
                       .text = &typed->decimal}},
        {TAKES_INPUT, {"input-header", "RULE", "whether the input has a header (default auto)",
                       .choice = &typed->input_header, .choices = header_rules}},
        {TAKES_INPUT, {"skip", "N", "pass over N lines at the top of each file",
                       .count = &cli->read.skip}},
        {TAKES_INPUT, {"drop-missing", NULL, "leave out rows that lack a value that is needed",
                       .flag = &cli->drop_missing}},
        {TAKES_INPUT, {"no-input", NULL, "leave stdin alone", .flag = &cli->no_input}},
        {TAKES_OUTPUT, {"digits", "N", "significant digits (default: enough to be exact)",
                        .count = &typed->digits, .least = 1, .most = MAX_DIGITS}},
        {TAKES_OUTPUT, {"no-header", NULL, "write no header", .flag = &cli->write.no_header}},
        {TAKES_STATS, {"stats", "FILE", "write the facts of the run to a file",
                       .text = &cli->reporter->stats_path}},
        {ALWAYS, {"quiet", NULL, "print errors only", 'q', .flag = &cli->quiet}},
        {ALWAYS, {"verbose", NULL, "give an account of the run, as on a terminal",
                  .flag = &cli->verbose}},
        {ALWAYS, {"help", NULL, "print this text", 'h', .flag = &typed->help}},
        {ALWAYS, {"version", NULL, "print the version", .flag = &typed->version}},
    };
    /* clang-format on */
    for (size_t i = 0; i < COUNT_OF(shared); i++)
        if (shared[i].group == ALWAYS || cli->tool->takes & shared[i].group)
            options_add(options, &shared[i].option);
}

/* The given option that stands in for the model, or NULL. */
static const Option *model_replacement(const Cli *cli)
{
    for (size_t i = 0; i < cli->tool->n_options; i++) {
        const Option *option = &cli->tool->options[i];
        if (option->replaces_model && cli_given(cli, option->name))
            return option;
    }
    return NULL;
}

/* Without a byte-order mark, CR or final blanks, so that -f FILE and "$(cat FILE)" are one text,
 * and so give one stream of random numbers. */
static char *plain_copy(const char *text)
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
    char *text = text_read(cli->model_file, NULL, error);
    if (!text) {
        error->fault = FAULT_USAGE;
        return false;
    }
    cli->model = plain_copy(text);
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
    cli->model = plain_copy(text);
    return true;
}

static bool settle_operands(Cli *cli, const Texts *operands, Error *error)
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
static bool settle_constants(Cli *cli, const Texts *definitions, Error *error)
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

static bool settle_names(Names *names, const char *option, const Texts *lists, Error *error)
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

/* A mark that can be no part of a number or a quoted field, or else 0. */
static char delimiter_named(const char *text)
{
    if (strcmp(text, "tab") == 0 || strcmp(text, "\\t") == 0)
        return '\t';
    if (strcmp(text, "space") == 0)
        return ' ';
    unsigned char c = text[0];
    return (char)(text[1] || !isascii(c) || isalnum(c) || strchr("+-.\"\r\n", c) ? 0 : c);
}

static bool settle_format(Cli *cli, const Typed *typed, Error *error)
{
    cli->write.digits = (int)typed->digits;
    cli->read.header = (HeaderRule)typed->input_header;
    if (typed->decimal) {
        if (strcmp(typed->decimal, ".") != 0 && strcmp(typed->decimal, ",") != 0)
            return FAIL(error, FAULT_USAGE, "--decimal must be . or , not '%s'", typed->decimal);
        cli->read.decimal = typed->decimal[0];
    }
    if (typed->delimiter) {
        cli->read.delimiter = delimiter_named(typed->delimiter);
        if (!cli->read.delimiter)
            return FAIL(error, FAULT_USAGE,
                        "--delimiter must be tab, space or one mark such as , or ; not '%s'",
                        typed->delimiter);
    }
    return true;
}

static bool settle_seed(Cli *cli, const Typed *typed, Error *error)
{
    if (!(cli->tool->takes & TAKES_SEED))
        return true;
    if (!seed_choose_generator(&cli->seed, typed->rng, error) ||
        (!cli_given(cli, "seed") && !seed_choose_default(&cli->seed, error)))
        return false;
    seed_mix(&cli->seed, cli->tool->name);
    const Option *replacement = model_replacement(cli);
    if (cli->model)
        seed_mix(&cli->seed, cli->model);
    else if (replacement && replacement->text)
        seed_mix(&cli->seed, *replacement->text);
    return true;
}

bool shared_settle(Cli *cli, const Typed *typed, Error *error)
{
    return settle_constants(cli, &typed->constants, error) &&
           settle_names(&cli->keep, "keep", &typed->keep, error) &&
           settle_names(&cli->tune, "tune", &typed->tune, error) && check_tuned(cli, error) &&
           settle_format(cli, typed, error) && settle_operands(cli, &typed->operands, error) &&
           settle_seed(cli, typed, error);
}

void typed_free(Typed *typed)
{
    free(typed->operands.text);
    free(typed->constants.text);
    free(typed->tune.text);
    free(typed->keep.text);
}
