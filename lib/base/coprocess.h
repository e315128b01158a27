/* A shell command that runs beside us, with a pipe to its stdin and one from its stdout. Neither it
 * nor any process that it starts outlives us, even if we are killed, unless that process
 * makes a process group of its own. */
#ifndef MC_BASE_COPROCESS_H
#define MC_BASE_COPROCESS_H

#include <sys/types.h>

#include "base/error.h"

typedef struct {
    int input;  /* our end of its stdin, which never blocks and never raises SIGPIPE; or -1 */
    int output; /* our end of its stdout */

    /* Private. */
    int unread, lifeline;
    pid_t shell, group;
    bool has_ended;
    int status;
} Coprocess;

bool coprocess_start(Coprocess *child, const char *command, Error *error);

/* Whether some of what was written to it is still in the pipe. */
bool coprocess_has_unread_input(const Coprocess *child);

void coprocess_close_input(Coprocess *child);

/* Whether it has ended, after waiting at most so long for that. */
bool coprocess_has_ended(Coprocess *child, double seconds);

/* Once it has, these say whether its status was 0, and append "exited with status 7" or the like.
 */
bool coprocess_succeeded(const Coprocess *child);
void coprocess_describe_end(const Coprocess *child, Error *error);

/* Kills it and all that it has started. Any thread may call this. */
void coprocess_kill(const Coprocess *child);

/* The same, and then waits for it and closes the pipes. */
void coprocess_stop(Coprocess *child);

#endif
