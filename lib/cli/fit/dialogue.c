/* Silence alone does not tell a slow program from one whose answer is stuck in a buffer. So a
 * silent program is put to three tests in turn:
 *
 * 1. If it has not read all that it was sent, it is busy.
 * 2. It is sent its last line again. If it does not read that either, it is busy.
 * 3. It may still be busy, behind a stage that reads ahead, such as ssh. Its input is closed, which
 *    makes any program flush. If it then speaks or ends, it seems to have been waiting.
 *
 * After the third it is started again, and given several times as long. A program that was merely
 * slow then answers, and one that seems to be waiting yet again is in error. */
#include "cli/fit/dialogue.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <sched.h>
#include <unistd.h>

#include "base/platform.h"

enum { READ_BYTES = 1 << 16, MOST_HEARD = 64 << 20, YIELDS_BEFORE_SLEEP = 200 };

/* How many times running a program must seem to wait. An end with no answer is weaker evidence,
 * since it does not show how long the answer takes. */
enum { WAITS_WITH_ANSWER = 2, WAITS_WITHOUT = 3 };

/* In seconds. The first is how long a silence lasts before it is tested. It becomes PATIENCE_GROWTH
 * times the longest silence so far. */
static const double LEAST_PATIENCE = 1, PATIENCE_GROWTH = 3;
static const double TIME_TO_READ = 0.3, TIME_TO_END = 2;

typedef enum { HEARD_ALL, HEARD_SOME, HEARD_NOTHING, HEARD_END, HEARD_TOO_MUCH } Hearing;

/* One attempt to have some lines answered. */
typedef struct {
    Dialogue *dialogue;
    Span lines;
    size_t n_lines;
    size_t n_sent;          /* bytes, of the dialogue's `unsent` */
    size_t n_owed, n_heard; /* lines; a line that is sent again is owed again */
    size_t end_of_answers;  /* to the first n_lines */
} Exchange;

static void send_more(Exchange *exchange)
{
    const Buffer *unsent = &exchange->dialogue->unsent;
    if (exchange->n_sent == unsent->length)
        return;
    ssize_t count = write(exchange->dialogue->child.input, unsent->text + exchange->n_sent,
                          unsent->length - exchange->n_sent);
    exchange->n_sent += count > 0 ? (size_t)count : 0;
}

static Hearing receive(Exchange *exchange)
{
    Buffer *answers = &exchange->dialogue->answers;
    ssize_t count =
        read(exchange->dialogue->child.output, buffer_room(answers, READ_BYTES), READ_BYTES);
    if (count == 0 || (count < 0 && errno != EINTR))
        return HEARD_END;
    for (; count > 0; count--)
        if (answers->text[answers->length++] == '\n' && ++exchange->n_heard == exchange->n_lines)
            exchange->end_of_answers = answers->length;
    if (exchange->n_heard >= exchange->n_owed)
        return HEARD_ALL;
    return answers->length > MOST_HEARD ? HEARD_TOO_MUCH : HEARD_SOME;
}

/* As poll(). Waking a sleeping thread can take longer than a likelihood does, so it first yields in
 * a loop. */
static int await_ready(struct pollfd *ends, nfds_t count, double seconds)
{
    for (int i = 0; i < YIELDS_BEFORE_SLEEP; i++) {
        int n_ready = poll(ends, count, 0);
        if (n_ready != 0)
            return n_ready;
        sched_yield();
    }
    return poll(ends, count, (int)fmin(1000 * seconds, 1e9));
}

/* Sends what it can, and waits at most so long to hear anything. */
static Hearing listen_for(Exchange *exchange, double seconds)
{
    const Dialogue *dialogue = exchange->dialogue;
    for (;;) {
        send_more(exchange);
        bool has_more = exchange->n_sent < dialogue->unsent.length;
        struct pollfd ends[] = {{.fd = dialogue->child.output, .events = POLLIN},
                                {.fd = dialogue->child.input, .events = POLLOUT}};
        int n_ready = await_ready(ends, has_more ? 2 : 1, seconds);
        if (n_ready == 0)
            return HEARD_NOTHING;
        if (n_ready > 0 && ends[0].revents)
            return receive(exchange);
    }
}

static void repeat_last_line(Exchange *exchange)
{
    Span lines = exchange->lines;
    const char *before = platform_memrchr(lines.text, '\n', lines.length - 1);
    buffer_append(&exchange->dialogue->unsent,
                  span_between(before ? before + 1 : lines.text, span_end(lines)));
    exchange->n_owed++;
}

/* Returns HEARD_NOTHING only if the program fails the first two tests. */
static Hearing await_answers(Exchange *exchange)
{
    Dialogue *dialogue = exchange->dialogue;
    double last_heard = platform_seconds(), wait = dialogue->patience;
    for (;;) {
        Hearing hearing = listen_for(exchange, wait);
        wait = dialogue->patience;
        if (hearing != HEARD_NOTHING) {
            double now = platform_seconds();
            dialogue->patience = fmax(dialogue->patience, PATIENCE_GROWTH * (now - last_heard));
            last_heard = now;
            if (hearing != HEARD_SOME)
                return hearing;
        } else if (coprocess_has_ended(&dialogue->child, 0)) {
            return HEARD_END;
        } else if (!coprocess_has_unread_input(&dialogue->child)) {
            if (exchange->n_owed > exchange->n_lines)
                return HEARD_NOTHING;
            repeat_last_line(exchange);
            wait = TIME_TO_READ;
        }
    }
}

static bool begin(Dialogue *dialogue, Span lines, Error *error)
{
    dialogue->unsent.length = dialogue->answers.length = 0;
    dialogue->patience = fmax(dialogue->patience, LEAST_PATIENCE);
    if (!dialogue->is_running) {
        if (!coprocess_start(&dialogue->child, dialogue->command, error))
            return false;
        dialogue->is_running = true;
        buffer_append(&dialogue->unsent, dialogue->header);
    }
    buffer_append(&dialogue->unsent, lines);
    return true;
}

static void stop(Dialogue *dialogue)
{
    if (dialogue->is_running)
        coprocess_stop(&dialogue->child);
    dialogue->is_running = false;
}

static bool explain_end(Dialogue *dialogue, Error *error)
{
    error_set(error, FAULT_RUN, "%s", "");
    if (coprocess_has_ended(&dialogue->child, TIME_TO_END))
        coprocess_describe_end(&dialogue->child, error);
    else
        error_append(error, "closed its output");
    error_append(error, " without an answer");
    dialogue->has_died = true;
    return false;
}

static bool explain_wait(const Dialogue *dialogue, Error *error)
{
    if (dialogue->answers.length == 0)
        return FAIL(error, FAULT_RUN,
                    "read on, and so was waiting for more input, without an answer; it must write "
                    "a line for each row, and flush it");
    return FAIL(error, FAULT_RUN,
                "answers only when its input ends; it must read a line at a time, and flush each "
                "answer, with its newline: use fflush(stdout) in C, print(..., flush=True) in "
                "Python, or fflush() in awk, with -W interactive for mawk");
}

static bool conclude(const Exchange *exchange, Hearing hearing, Error *error)
{
    if (hearing == HEARD_END)
        return explain_end(exchange->dialogue, error);
    if (hearing == HEARD_TOO_MUCH)
        return FAIL(error, FAULT_RUN, "writes without end, and does not answer");
    if (exchange->n_heard > exchange->n_owed)
        return FAIL(error, FAULT_RUN, MORE_LINES_THAN_ROWS);
    exchange->dialogue->answers.length = exchange->end_of_answers;
    return true;
}

bool dialogue_ask(Dialogue *dialogue, Span lines, size_t n_lines, Error *error)
{
    int n_waits = 0;
    while (begin(dialogue, lines, error)) {
        Exchange exchange = {dialogue, lines, n_lines, .n_owed = n_lines};
        double began = platform_seconds();
        Hearing hearing = await_answers(&exchange);
        if (hearing != HEARD_NOTHING)
            return conclude(&exchange, hearing, error);

        coprocess_close_input(&dialogue->child);
        hearing = listen_for(&exchange, 2 * (platform_seconds() - began));
        n_waits = hearing == HEARD_NOTHING ? 0 : n_waits + 1;
        if (n_waits >= (hearing == HEARD_END ? WAITS_WITHOUT : WAITS_WITH_ANSWER))
            return explain_wait(dialogue, error);
        dialogue->patience = PATIENCE_GROWTH * (platform_seconds() - began);
        stop(dialogue);
    }
    return false;
}

bool dialogue_end(Dialogue *dialogue, Error *error)
{
    dialogue->unsent.length = dialogue->answers.length = 0;
    if (!dialogue->is_running)
        return true;
    Coprocess *child = &dialogue->child;
    Exchange exchange = {dialogue, .n_owed = SIZE_MAX};
    double deadline = platform_seconds() + fmax(TIME_TO_END, dialogue->patience);
    coprocess_close_input(child);
    while (listen_for(&exchange, fmax(0, deadline - platform_seconds())) == HEARD_SOME &&
           dialogue->answers.length < READ_BYTES)
        continue;
    bool ok =
        !coprocess_has_ended(child, deadline - platform_seconds()) || coprocess_succeeded(child);
    if (!ok) {
        error_set(error, FAULT_RUN, "%s", "");
        coprocess_describe_end(child, error);
    }
    stop(dialogue);
    return ok;
}

void dialogue_kill(const Dialogue *dialogue)
{
    coprocess_kill(&dialogue->child);
}

void dialogue_free(Dialogue *dialogue)
{
    stop(dialogue);
    buffer_free(&dialogue->unsent);
    buffer_free(&dialogue->answers);
}
