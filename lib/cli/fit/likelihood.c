#include "cli/fit/likelihood.h"

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "base/array.h"
#include "cli/fit/dialogue.h"
#include "cli/report.h"
#include "cli/sink.h"
#include "table/number.h"
#include "table/rows.h"

enum { MOST_SHOWN = 60 };

/* awk's print and C's %g give this many digits. They round a log likelihood of LARGE to tenths. */
enum { FEW_DIGITS = 6 };
static const double LARGE = 1e4;

/* No data are so likely that their log likelihood is above this. */
static const double IMPOSSIBLE = 1e12;

/* What the log likelihoods have been like. */
typedef struct {
    double lowest, highest;
    size_t most_digits;
} AnswerRange;

#define NO_ANSWERS ((AnswerRange){INFINITY, -INFINITY, 0})

static void range_merge(AnswerRange *into, AnswerRange other)
{
    into->lowest = fmin(into->lowest, other.lowest);
    into->highest = fmax(into->highest, other.highest);
    if (other.most_digits > into->most_digits)
        into->most_digits = other.most_digits;
}

/* One copy of the program, which serves one thread at a time. */
typedef struct LikelihoodWorker {
    atomic_bool is_busy;
    Dialogue dialogue;
    Rows rows;
    double *latest; /* the last row that was sent alone, and then its answer */
    bool has_latest;
    AnswerRange range;
    struct LikelihoodWorker *next;
} LikelihoodWorker;

struct UserLikelihood {
    const Cli *cli;
    External external;
    bool is_settled; /* it is known whether there are derivatives */
    bool reuses_answers;
    Rows header;
    pthread_mutex_t lock; /* guards the list */
    LikelihoodWorker *workers;
};

static LikelihoodWorker *worker_new(const UserLikelihood *likelihood)
{
    const Buffer *header = &likelihood->header.buffer;
    LikelihoodWorker *worker = memory_aligned(1, sizeof *worker);
    worker->is_busy = true;
    worker->dialogue =
        (Dialogue){likelihood->cli->likelihood, .header = {header->text, header->length}};
    worker->latest = NEW(double, 2 * likelihood->external.n_values + 1);
    worker->range = NO_ANSWERS;
    worker->next = likelihood->workers;
    return worker;
}

static bool claim(LikelihoodWorker *worker)
{
    return !atomic_exchange(&worker->is_busy, true);
}

/* A thread keeps to one copy while it can. A new one is made only if all are busy. */
static LikelihoodWorker *take_worker(UserLikelihood *likelihood)
{
    static _Thread_local LikelihoodWorker *usual;
    if (usual && claim(usual))
        return usual;
    pthread_mutex_lock(&likelihood->lock);
    for (usual = likelihood->workers; usual && !claim(usual);)
        usual = usual->next;
    if (!usual)
        usual = likelihood->workers = worker_new(likelihood);
    pthread_mutex_unlock(&likelihood->lock);
    return usual;
}

/* The lock is never given back, so only the first thread to fail reports. `state` is the row at
 * fault, or NULL. */
static _Noreturn void give_up(UserLikelihood *likelihood, const char *cause, const double *state)
{
    pthread_mutex_lock(&likelihood->lock);
    for (const LikelihoodWorker *worker = likelihood->workers; worker; worker = worker->next)
        dialogue_kill(&worker->dialogue);
    Error error;
    error_set(&error, FAULT_RUN, "--likelihood: the program %s", cause);
    if (state) {
        error_append(&error, "; the row was ");
        external_name_state(&likelihood->external, state, MAX_DIGITS, &error);
    }
    sinks_stop();
    cli_fail(likelihood->cli, &error);
}

/* Removes the first line from the text, and returns it without its end. */
static Span take_line(Span *text)
{
    const char *newline = memchr(text->text, '\n', text->length);
    Span line = span_between(text->text, newline ? newline : span_end(*text));
    *text = span_after(*text, line.length + (newline != NULL));
    line.length -= line.length > 0 && span_end(line)[-1] == '\r';
    return span_trimmed(line);
}

static Span take_field(Span *line)
{
    Span field = {line->text, 0};
    while (field.length < line->length && !is_blank(line->text[field.length]))
        field.length++;
    *line = span_trimmed(span_after(*line, field.length));
    return field;
}

static bool parse_field(Span field, double *value)
{
    *value = NAN;
    return number_parse(field.text, field.length, value) || span_is_word(field, "nan") ||
           span_is_word(field, "-nan") || span_is_word(field, "+nan") || span_is_word(field, "na");
}

static size_t count_digits(Span number)
{
    size_t count = 0;
    for (const char *c = number.text; c < span_end(number) && *c != 'e' && *c != 'E'; c++)
        count += *c >= '0' && *c <= '9';
    return count;
}

static int shown(Span text)
{
    return text.length < MOST_SHOWN ? (int)text.length : MOST_SHOWN;
}

/* Reads at most `most` numbers into the answer, and counts them all. */
static bool parse_numbers(Span line, size_t most, double *answer, size_t *count, Error *error)
{
    if (line.length == 0)
        return FAIL(error, FAULT_RUN, "answered with an empty line");
    Span rest = line;
    for (*count = 0; rest.length > 0; ++*count) {
        double value = 0;
        if (!parse_field(take_field(&rest), &value))
            return FAIL(error, FAULT_RUN,
                        "answered '%.*s', where numbers belong; it must write no header, and send "
                        "messages to stderr",
                        shown(line), line.text);
        if (*count < most)
            answer[*count] = value;
    }
    return true;
}

/* An answer that is not finite needs no derivatives. */
static bool parse_answer(UserLikelihood *likelihood, Span line, double *answer, Error *error)
{
    External *external = &likelihood->external;
    size_t n = external->n_values, count = 0;
    if (!parse_numbers(line, 1 + n, answer, &count, error))
        return false;
    if (count != 1 && count != 1 + n)
        return FAIL(error, FAULT_RUN,
                    "answered with %zu numbers; it must give the log likelihood, alone or with its "
                    "%zu derivative%s",
                    count, n, n == 1 ? "" : "s");
    if (isfinite(*answer) && !likelihood->is_settled) {
        likelihood->is_settled = true;
        external->has_derivatives = count > 1;
    }
    if (count == 1 && external->has_derivatives && isfinite(*answer))
        return FAIL(error, FAULT_RUN, "gave no derivatives, though it did at first");
    if (count == 1 || !external->has_derivatives)
        array_fill(n, 0, answer + 1);
    return true;
}

/* A wrong answer says more than the failure that may have followed it. */
static void ask(UserLikelihood *likelihood, LikelihoodWorker *worker, size_t n_rows,
                const double *states, double *answers)
{
    size_t n = likelihood->external.n_values, row = 0;
    Buffer *sent = &worker->rows.buffer, *heard = &worker->dialogue.answers;
    sent->length = 0;
    rows_from_matrix(&worker->rows, NULL, states, n_rows, n);
    Error error, failure;
    bool ok = dialogue_ask(&worker->dialogue, (Span){sent->text, sent->length}, n_rows, &failure);
    for (Span text = {buffer_string(heard), heard->length}; row < n_rows && span_has(text, '\n');
         row++) {
        Span line = take_line(&text);
        if (!parse_answer(likelihood, line, answers + row * (1 + n), &error))
            give_up(likelihood, error.text, states + row * n);
        double log_lik = answers[row * (1 + n)], least = isnan(log_lik) ? -INFINITY : log_lik;
        range_merge(&worker->range, (AnswerRange){least, log_lik, count_digits(take_field(&line))});
    }
    if (!ok && worker->dialogue.has_died && worker->range.most_digits > 0)
        error_append(&failure, " (it should answer -inf for a row that it cannot cope with)");
    if (!ok)
        give_up(likelihood, failure.text, row < n_rows ? states + row * n : NULL);
}

/* Searches often ask about one state twice running, through different programs of the graph. */
static void ask_unless_known(UserLikelihood *likelihood, LikelihoodWorker *worker,
                             const double *state, double *answer)
{
    size_t n = likelihood->external.n_values;
    if (!worker->has_latest || memcmp(worker->latest, state, n * sizeof *state) != 0) {
        ask(likelihood, worker, 1, state, worker->latest + n);
        memcpy(worker->latest, state, n * sizeof *state);
        worker->has_latest = true;
    }
    memcpy(answer, worker->latest + n, (1 + n) * sizeof *answer);
}

static void evaluate(void *context, size_t n_rows, const double *states, double *answers)
{
    UserLikelihood *likelihood = context;
    LikelihoodWorker *worker = take_worker(likelihood);
    if (n_rows == 1 && likelihood->reuses_answers)
        ask_unless_known(likelihood, worker, states, answers);
    else
        ask(likelihood, worker, n_rows, states, answers);
    worker->is_busy = false;
}

UserLikelihood *likelihood_open(const Cli *cli, const char *const *columns, size_t n_columns)
{
    UserLikelihood *likelihood = NEW(UserLikelihood, 1);
    likelihood->cli = cli;
    likelihood->external = (External){.name = "--likelihood",
                                      .evaluate = evaluate,
                                      .context = likelihood,
                                      .n_values = n_columns,
                                      .columns = columns};
    for (size_t j = 0; j < n_columns; j++)
        rows_label(&likelihood->header, columns[j]);
    rows_end(&likelihood->header);
    pthread_mutex_init(&likelihood->lock, NULL);
    return likelihood;
}

const External *likelihood_external(const UserLikelihood *likelihood)
{
    return &likelihood->external;
}

/* A number that comes after the last answer shows that all the answers were out of step. */
static void end_program(UserLikelihood *likelihood, LikelihoodWorker *worker, Error *remark)
{
    Error how;
    Buffer *extra = &worker->dialogue.answers;
    if (!dialogue_end(&worker->dialogue, &how))
        error_set(remark, FAULT_RUN, "%s when its input ended", how.text);
    Span text = {buffer_string(extra), extra->length}, line = take_line(&text), rest = line;
    double number = 0;
    if (parse_field(take_field(&rest), &number))
        give_up(likelihood, MORE_LINES_THAN_ROWS, NULL);
    if (line.length > 0)
        error_set(remark, FAULT_RUN, "wrote '%.*s' after its last answer", shown(line), line.text);
}

void likelihood_check_count(UserLikelihood *likelihood)
{
    end_program(likelihood, likelihood->workers, &(Error){0});
}

void likelihood_settle(UserLikelihood *likelihood, bool is_noisy)
{
    likelihood->is_settled = true;
    likelihood->external.is_noisy = is_noisy;
    likelihood->external.has_derivatives &= !is_noisy;
}

void likelihood_reuse_answers(UserLikelihood *likelihood)
{
    likelihood->reuses_answers = true;
}

/* These are the usual slips that give a wrong result and no error. */
static void warn_of_answers(const Cli *cli, AnswerRange range)
{
    if (range.highest == -INFINITY)
        return;
    if (range.lowest >= 0 && range.highest <= 1)
        cli_warn(cli, "--likelihood: every answer was from 0 to 1, so the result is little more "
                      "than the prior; the program must give the log of the likelihood");
    else if (range.highest > IMPOSSIBLE)
        cli_warn(cli,
                 "--likelihood: an answer was as high as %g; the program must give the log "
                 "likelihood, and not its negative",
                 range.highest);
    else if (range.most_digits <= FEW_DIGITS && fabs(range.highest) >= LARGE)
        cli_warn(cli,
                 "--likelihood: the answers have only %zu digits, which is too few for a log "
                 "likelihood near %g, so the result may be wrong; print them with %%.17g",
                 range.most_digits, range.highest);
}

void likelihood_close(UserLikelihood *likelihood)
{
    if (!likelihood)
        return;
    Error remark = {0};
    AnswerRange range = NO_ANSWERS;
    while (likelihood->workers) {
        LikelihoodWorker *worker = likelihood->workers;
        end_program(likelihood, worker, &remark);
        range_merge(&range, worker->range);
        likelihood->workers = worker->next;
        dialogue_free(&worker->dialogue);
        rows_free(&worker->rows);
        free(worker->latest);
        free(worker);
    }
    if (remark.fault)
        cli_warn(likelihood->cli, "--likelihood: the program %s", remark.text);
    warn_of_answers(likelihood->cli, range);
    pthread_mutex_destroy(&likelihood->lock);
    rows_free(&likelihood->header);
    free(likelihood);
}
