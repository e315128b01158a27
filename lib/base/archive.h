/* The state of a computation as bytes, from which the same build can go on. One function serves
 * both to save an object and to load it, so the two cannot disagree:
 *
 *     void counter_archive(Counter *counter, Archive *archive)
 *     {
 *         ARCHIVE(archive, counter->n);
 *         ARCHIVE_ARRAY(archive, counter->tally, counter->n);
 *     }
 *
 * An object is loaded into a new one that was made in the same way. So only what changes is
 * archived, and never a pointer. */
#ifndef MC_BASE_ARCHIVE_H
#define MC_BASE_ARCHIVE_H

#include <stdbool.h>

#include "base/arena.h"

/* Zeroed, it is empty and ready for saving. */
typedef struct {
    unsigned char *bytes;
    size_t length, capacity;
    bool is_loading;
    size_t n_loaded; /* if more is asked for than there is, this ends above the length */
    Arena texts;     /* that have been loaded */
} Archive;

/* Appends the bytes, or overwrites them with the next that were saved. */
void archive_bytes(Archive *archive, void *bytes, size_t size);

#define ARCHIVE(archive, object) archive_bytes(archive, &(object), sizeof(object))
#define ARCHIVE_ARRAY(archive, array, count)                                                       \
    archive_bytes(archive, array, (count) * sizeof *(array))

/* The text may be NULL. One that is loaded lasts as long as the archive. */
void archive_text(Archive *archive, const char **text);

void archive_free(Archive *archive);

#endif
