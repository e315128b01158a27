#include "base/archive.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static void append(Archive *archive, const void *bytes, size_t size)
{
    RESERVE(archive->bytes, archive->capacity, archive->length + size);
    memcpy(archive->bytes + archive->length, bytes, size);
    archive->length += size;
}

void archive_bytes(Archive *archive, void *bytes, size_t size)
{
    if (size == 0)
        return;
    if (!archive->is_loading) {
        append(archive, bytes, size);
        return;
    }
    if (archive->n_loaded + size <= archive->length)
        memcpy(bytes, archive->bytes + archive->n_loaded, size);
    archive->n_loaded += size;
}

void archive_text(Archive *archive, const char **text)
{
    uint64_t size = !archive->is_loading && *text ? strlen(*text) + 1 : 0;
    ARCHIVE(archive, size);
    if (size == 0) {
        *text = NULL;
    } else if (archive->is_loading) {
        char *loaded = ARENA_NEW(&archive->texts, char, size);
        archive_bytes(archive, loaded, size);
        *text = loaded;
    } else {
        append(archive, *text, size);
    }
}

void archive_free(Archive *archive)
{
    free(archive->bytes);
    arena_free(&archive->texts);
    *archive = (Archive){0};
}
