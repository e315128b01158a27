/* The progress bar on stderr. */
#ifndef MC_CLI_PROGRESS_H
#define MC_CLI_PROGRESS_H

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    PROGRESS_NONE,
    PROGRESS_BAR,  /* redrawn in place */
    PROGRESS_LINES /* now and then, for a log */
} ProgressStyle;

typedef struct {
    ProgressStyle style;
    double started;     /* seconds */
    _Atomic double due; /* when to draw next */
    bool on_screen;     /* guarded by stderr's lock */
} Progress;

void progress_start(Progress *progress, ProgressStyle style);

/* Draws if it is time to. For any thread. */
void progress_update(Progress *progress, const char *tool, size_t done, size_t total);

/* Takes the bar off the screen, until the next update. */
void progress_wipe(Progress *progress);

/* The text of the bar, as in "[#####     ]  50%, 3 s left". `total` may be ENDLESS. */
void progress_describe(char *text, size_t size, size_t done, size_t total, double seconds);

#endif
