/* The file in which --resume keeps a run's state, beside its draws. It holds, in this order,
 *
 *     the line "mc state, version 1"
 *     a StateHeader
 *     the body, which only the build that wrote it can interpret
 *     a 64-bit checksum of all that
 *
 * Each function takes the path of the draws. */
#ifndef MC_CLI_STATE_FILE_H
#define MC_CLI_STATE_FILE_H

#include <stdint.h>

#include "base/archive.h"

#define STATE_SUFFIX ".mc-state"

typedef struct {
    uint64_t seed, n_draws;
    uint64_t draws_length, draws_checksum; /* the part of the draws that the state accounts for */
} StateHeader;

bool state_file_exists(const char *draws_path);
void state_file_remove(const char *draws_path);

/* Leaves `body` ready for loading. Free it even on failure. */
bool state_file_read(const char *draws_path, StateHeader *header, Archive *body, Error *error);

/* Whenever this is stopped or fails, the file is whole: it is the old state or the new. If it
 * `syncs`, that holds even if the machine fails. */
bool state_file_write(const char *draws_path, const StateHeader *header, const Archive *body,
                      bool syncs, Error *error);

/* Sets the seed, and is true, if the draws exist and have a sound state. */
bool state_file_seed(const char *draws_path, uint64_t *seed);

#endif
