/* A dialogue with the user's program, which is sent a header and then answers each line with one
 * line. It may take as long as it likes, but it is an error if it waits for more without answering.
 * Each error here is a phrase whose subject is the program. */
#ifndef MC_CLI_FIT_DIALOGUE_H
#define MC_CLI_FIT_DIALOGUE_H

#include "base/coprocess.h"
#include "table/buffer.h"

#define MORE_LINES_THAN_ROWS                                                                       \
    "wrote more lines than it was sent rows; it must not answer the header, must send messages "   \
    "to stderr, and must end when its input does"

/* Starts zeroed, but for the first two members, which it borrows. For one thread at a time. */
typedef struct {
    const char *command;
    Span header; /* with its newline */

    Buffer answers; /* to the last questions, a line each */
    bool has_died;  /* that is why they failed */

    /* Private. */
    Coprocess child;
    bool is_running;
    Buffer unsent;
    double patience;
} Dialogue;

/* Sends n_lines whole lines, and waits for their answers. The program is started if need be. After
 * a failure, the answers are those that came before it. */
bool dialogue_ask(Dialogue *dialogue, Span lines, size_t n_lines, Error *error);

/* Closes the program's input, and gives it a moment to end before it is killed. What it wrote
 * meanwhile is left as the answers. False if it failed. A later question starts it again. */
bool dialogue_end(Dialogue *dialogue, Error *error);

/* Kills the program. Any thread may call this, and the dialogue then fails. */
void dialogue_kill(const Dialogue *dialogue);

/* Kills the program, and frees the dialogue. */
void dialogue_free(Dialogue *dialogue);

#endif
