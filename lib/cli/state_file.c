#include "cli/state_file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/checksum.h"

#define SIGNATURE "mc state, version "
#define FIRST_LINE SIGNATURE "1\n"

enum { LINE_LENGTH = sizeof FIRST_LINE - 1, READ_BYTES = 1 << 20 };

/* For the caller to free. */
static char *path_with(const char *draws_path, const char *suffix)
{
    size_t size = strlen(draws_path) + strlen(suffix) + 1;
    char *path = NEW(char, size);
    snprintf(path, size, "%s%s", draws_path, suffix);
    return path;
}

bool state_file_exists(const char *draws_path)
{
    char *path = path_with(draws_path, STATE_SUFFIX);
    bool exists = access(path, F_OK) == 0;
    free(path);
    return exists;
}

void state_file_remove(const char *draws_path)
{
    char *path = path_with(draws_path, STATE_SUFFIX);
    unlink(path);
    free(path);
}

static bool read_whole(const char *path, Archive *archive, Error *error)
{
    FILE *file = fopen(path, "rb");
    while (file && !feof(file) && !ferror(file)) {
        RESERVE(archive->bytes, archive->capacity, archive->length + READ_BYTES);
        archive->length += fread(archive->bytes + archive->length, 1, READ_BYTES, file);
    }
    bool ok = (file && !ferror(file)) ||
              FAIL(error, FAULT_RUN, "cannot read %s: %s", path, strerror(errno));
    if (file)
        fclose(file);
    return ok;
}

static bool starts_with(const Archive *archive, const char *text)
{
    return archive->length >= strlen(text) && memcmp(archive->bytes, text, strlen(text)) == 0;
}

/* Checks the first line and the checksum, and leaves the archive with what lies between them. */
static bool unwrap(const char *path, Archive *archive, Error *error)
{
    uint64_t checksum = 0;
    if (archive->length < LINE_LENGTH + sizeof(StateHeader) + sizeof checksum ||
        !starts_with(archive, SIGNATURE))
        return FAIL(error, FAULT_RUN, "%s is damaged, or is not the state of a run", path);
    if (!starts_with(archive, FIRST_LINE))
        return FAIL(error, FAULT_RUN, "%s is in the format of another version", path);
    archive->length -= sizeof checksum;
    memcpy(&checksum, archive->bytes + archive->length, sizeof checksum);
    archive->n_loaded = LINE_LENGTH;
    return checksum == checksum_of(archive->bytes, archive->length) ||
           FAIL(error, FAULT_RUN, "%s is damaged: its checksum is wrong", path);
}

bool state_file_read(const char *draws_path, StateHeader *header, Archive *body, Error *error)
{
    char *path = path_with(draws_path, STATE_SUFFIX);
    *body = (Archive){.is_loading = true};
    bool ok = read_whole(path, body, error) && unwrap(path, body, error);
    if (ok)
        ARCHIVE(body, *header);
    free(path);
    return ok;
}

static bool put(FILE *file, Checksum *checksum, const void *bytes, size_t length)
{
    checksum_add(checksum, bytes, length);
    return fwrite(bytes, 1, length, file) == length;
}

/* On failure it sets errno. */
static bool write_whole(const char *path, const StateHeader *header, const Archive *body,
                        bool syncs)
{
    FILE *file = fopen(path, "wb");
    if (!file)
        return false;
    Checksum checksum = {0};
    bool ok = put(file, &checksum, FIRST_LINE, LINE_LENGTH) &&
              put(file, &checksum, header, sizeof *header) &&
              put(file, &checksum, body->bytes, body->length);
    uint64_t sum = checksum_value(&checksum);
    ok = ok && fwrite(&sum, sizeof sum, 1, file) == 1 && fflush(file) == 0 &&
         (!syncs || fsync(fileno(file)) == 0);
    return fclose(file) == 0 && ok;
}

bool state_file_write(const char *draws_path, const StateHeader *header, const Archive *body,
                      bool syncs, Error *error)
{
    char *path = path_with(draws_path, STATE_SUFFIX), *draft = path_with(path, ".new");
    bool ok = (write_whole(draft, header, body, syncs) && rename(draft, path) == 0) ||
              FAIL(error, FAULT_RUN, "cannot write to %s: %s", path, strerror(errno));
    if (!ok)
        unlink(draft);
    free(draft);
    free(path);
    return ok;
}

bool state_file_seed(const char *draws_path, uint64_t *seed)
{
    StateHeader header;
    Archive body = {0};
    Error ignored;
    bool found =
        access(draws_path, F_OK) == 0 && state_file_read(draws_path, &header, &body, &ignored);
    if (found)
        *seed = header.seed;
    archive_free(&body);
    return found;
}
