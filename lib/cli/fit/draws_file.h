/* The file that -o names: opening it for one run alone, and taking up the run that it holds. */
#ifndef MC_CLI_FIT_DRAWS_FILE_H
#define MC_CLI_FIT_DRAWS_FILE_H

#include "base/archive.h"
#include "cli/cli.h"

typedef struct {
    const Cli *cli;
    int fd;           /* where the next row goes */
    Archive saved;    /* is loading if a run is resumed, and then holds the state of its chains */
    double opened_at; /* in platform_seconds() */
} DrawsFile;

/* Opens and locks the file. If --resume finds a state, the file is cut back to the rows that the
 * state accounts for; without --resume it is emptied. A refusal changes nothing. Close the file
 * even on failure. */
bool draws_file_open(DrawsFile *file, const Cli *cli, Error *error);
void draws_file_close(DrawsFile *file);

/* Saves a state, which begins with the run's identity and accounts for the first `length` bytes of
 * the draws. Another thread may be adding rows. */
bool draws_file_save_state(const DrawsFile *file, uint64_t length, const Archive *state,
                           Error *error);

/* Removes the state if there are no draws, so that a corrected command is not refused. */
void draws_file_forget_if_empty(const DrawsFile *file);

#endif
