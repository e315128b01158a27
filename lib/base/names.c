#include "base/names.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum { FIRST_SLOTS = 16, LONGEST_COMPARED = 64 };

uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t length)
{
    hash ^= 0xcbf29ce484222325;
    for (size_t i = 0; i < length; i++)
        hash = (hash ^ ((const unsigned char *)bytes)[i]) * 0x100000001b3;
    return hash ^ hash >> 32;
}

/* The slot that holds the name, or the free one where it belongs. */
static size_t *probe(const Names *names, const char *text, size_t length)
{
    for (size_t at = hash_bytes(0, text, length);; at++) {
        size_t *slot = &names->slot[at & (names->n_slots - 1)];
        if (!*slot)
            return slot;
        const char *held = names->name[*slot - 1];
        if (strnlen(held, length + 1) == length && memcmp(held, text, length) == 0)
            return slot;
    }
}

static void rehash(Names *names)
{
    free(names->slot);
    names->n_slots = names->n_slots ? 2 * names->n_slots : FIRST_SLOTS;
    names->slot = NEW(size_t, names->n_slots);
    for (size_t i = 0; i < names->count; i++)
        *probe(names, names->name[i], strlen(names->name[i])) = i + 1;
}

size_t names_add(Names *names, const char *text, size_t length)
{
    if (2 * names->count >= names->n_slots)
        rehash(names);
    size_t *slot = probe(names, text, length);
    if (!*slot) {
        RESERVE(names->name, names->capacity, names->count + 1);
        names->name[names->count++] = memory_string(text, length);
        *slot = names->count;
    }
    return *slot - 1;
}

size_t names_find(const Names *names, const char *text, size_t length)
{
    size_t held = names->count ? *probe(names, text, length) : 0;
    return held ? held - 1 : NOT_FOUND;
}

void names_free(Names *names)
{
    for (size_t i = 0; i < names->count; i++)
        free(names->name[i]);
    free(names->name);
    free(names->slot);
    *names = (Names){0};
}

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Insertions, deletions, replacements and swaps of neighbours, in any letter case. */
static size_t edit_distance(const char *a, const char *b)
{
    size_t m = strnlen(a, LONGEST_COMPARED), n = strnlen(b, LONGEST_COMPARED);
    size_t d[LONGEST_COMPARED + 1][LONGEST_COMPARED + 1];
    for (size_t i = 0; i <= m; i++)
        for (size_t j = 0; j <= n; j++) {
            d[i][j] = i + j;
            if (i == 0 || j == 0)
                continue;
            size_t differ = tolower((unsigned char)a[i - 1]) != tolower((unsigned char)b[j - 1]);
            d[i][j] = least(least(d[i - 1][j], d[i][j - 1]) + 1, d[i - 1][j - 1] + differ);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                d[i][j] = least(d[i][j], d[i - 2][j - 2] + 1);
        }
    return d[m][n];
}

const char *nearest_spelling(const char *name, const char *const *candidates, size_t count)
{
    const char *nearest = NULL;
    size_t length = strlen(name);
    size_t too_far = least(length, 2 + length / 4);
    for (size_t i = 0; i < count; i++) {
        size_t distance = edit_distance(name, candidates[i]);
        if (distance < too_far) {
            too_far = distance;
            nearest = candidates[i];
        }
    }
    return nearest;
}
