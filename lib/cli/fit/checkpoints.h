/* When the state of a run is saved, and the thread that writes it. The chains stop only for as long
 * as it takes to copy their state:
 *
 *     run until *checkpoints_due(checkpoints)
 *     Archive *state = checkpoint_begin(checkpoints);
 *     archive the run
 *     checkpoint_commit(checkpoints);
 */
#ifndef MC_CLI_FIT_CHECKPOINTS_H
#define MC_CLI_FIT_CHECKPOINTS_H

#include <stdatomic.h>

#include "cli/fit/draws_file.h"

typedef struct Checkpoints Checkpoints;

/* The file must outlive them. NULL on failure. */
Checkpoints *checkpoints_start(const DrawsFile *file, Error *error);

/* Waits until the last state has been written. False if some state could not be. */
bool checkpoints_wait(Checkpoints *checkpoints, Error *error);

/* Also waits. Accepts NULL. */
void checkpoints_free(Checkpoints *checkpoints);

/* The flag is set when it is time to save, and stays so until the next commit. */
const atomic_bool *checkpoints_due(const Checkpoints *checkpoints);

/* Returns an archive to add the run's state to, or NULL if an earlier state could not be written.
 * No row may be written before the commit. */
Archive *checkpoint_begin(Checkpoints *checkpoints, Error *error);
void checkpoint_commit(Checkpoints *checkpoints);

#endif
