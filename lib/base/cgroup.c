/* /proc/self/cgroup names the process's group in each hierarchy, and /proc/self/mountinfo says
 * where the hierarchies are mounted. There a group is a folder, inside that of its parent. */
#include "base/cgroup.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/arena.h"

typedef enum { CGROUP_V1, CGROUP_V2, N_CGROUP_VERSIONS } CgroupVersion;

typedef struct {
    CgroupVersion version;
    const char *top;   /* the group that is mounted, which in a container need not be the root */
    const char *point; /* where it is mounted */
} CgroupMount;

/* Returns the file's text, which is empty if it cannot be read. */
static char *file_text(Arena *arena, const char *folder, const char *name)
{
    FILE *file = fopen(arena_format(arena, "%s/%s", folder, name), "r");
    char *text = NULL;
    size_t room = 0;
    bool was_read = file && getdelim(&text, &room, '\0', file) > 0;
    char *copy = arena_format(arena, "%s", was_read ? text : "");
    free(text);
    if (file)
        fclose(file);
    return copy;
}

/* Cuts the next field off the front of *rest. After the last field, all are empty. */
static char *cut_field(char **rest, const char *separator)
{
    char *field = *rest, *end = strstr(field, separator);
    *rest = end ? end + strlen(separator) : field + strlen(field);
    if (end)
        *end = '\0';
    return field;
}

static bool lists_cpu(char *controllers)
{
    while (*controllers)
        if (strcmp(cut_field(&controllers, ","), "cpu") == 0)
            return true;
    return false;
}

/* A line is "ID:CONTROLLERS:GROUP". That of version 2 has no controllers. */
static void find_own_groups(char *lines, const char *group[N_CGROUP_VERSIONS])
{
    while (*lines) {
        char *line = cut_field(&lines, "\n");
        cut_field(&line, ":");
        char *controllers = cut_field(&line, ":");
        if (!*controllers)
            group[CGROUP_V2] = line;
        else if (lists_cpu(controllers))
            group[CGROUP_V1] = line;
    }
}

/* In mountinfo, a blank or a backslash in a path is a backslash and three octal digits. */
static char *unescape_path(char *path)
{
    char *to = path;
    for (const char *from = path; *from; from++) {
        if (*from == '\\' && strspn(from + 1, "01234567") >= 3) {
            *to++ = (char)(64 * (from[1] - '0') + 8 * (from[2] - '0') + (from[3] - '0'));
            from += 3;
        } else {
            *to++ = *from;
        }
    }
    *to = '\0';
    return path;
}

/* A line is "ID PARENT DEVICE TOP POINT ... - TYPE SOURCE OPTIONS". Returns whether it mounts a
 * hierarchy that may have CPU quotas. */
static bool parse_mount(char *line, CgroupMount *mount)
{
    char *place = cut_field(&line, " - ");
    for (int k = 0; k < 3; k++)
        cut_field(&place, " ");
    mount->top = unescape_path(cut_field(&place, " "));
    mount->point = unescape_path(cut_field(&place, " "));
    const char *type = cut_field(&line, " ");
    cut_field(&line, " ");
    mount->version = strcmp(type, "cgroup2") == 0 ? CGROUP_V2 : CGROUP_V1;
    return mount->version == CGROUP_V2 || (strcmp(type, "cgroup") == 0 && lists_cpu(line));
}

/* If `path` is `folder` or lies in it, returns the rest of it, and otherwise NULL. */
static const char *path_within(const char *folder, const char *path)
{
    size_t length = strcmp(folder, "/") == 0 ? 0 : strlen(folder);
    bool within = strncmp(path, folder, length) == 0 && (!path[length] || path[length] == '/');
    return within ? path + length : NULL;
}

/* A group may run for `quota` microseconds in each `period`. With no limit, the quota is -1 in
 * version 1 and "max" in version 2. */
static double group_quota(Arena *arena, const char *folder, CgroupVersion version)
{
    double quota, period;
    if (version == CGROUP_V2) {
        char *text = file_text(arena, folder, "cpu.max");
        quota = strtod(cut_field(&text, " "), NULL);
        period = strtod(text, NULL);
    } else {
        quota = strtod(file_text(arena, folder, "cpu.cfs_quota_us"), NULL);
        period = strtod(file_text(arena, folder, "cpu.cfs_period_us"), NULL);
    }
    return quota > 0 && period > 0 ? quota / period : INFINITY;
}

/* The least quota from the group up to the top of the mount. A group outside the process's cgroup
 * namespace has a name that starts with "/..", and no folder here. */
static double least_quota(Arena *arena, const char *root, CgroupMount mount, const char *group)
{
    const char *below_top = strcmp(mount.top, group) == 0 ? "" : path_within(mount.top, group);
    if (!below_top || path_within("/..", below_top))
        return INFINITY;
    char *folder = arena_format(arena, "%s%s%s/", root, mount.point, below_top);
    char *below_point = folder + strlen(root) + strlen(mount.point);
    double least = INFINITY;
    for (char *slash; (slash = strrchr(below_point, '/'));) {
        *slash = '\0';
        least = fmin(least, group_quota(arena, folder, mount.version));
    }
    return least;
}

size_t cgroup_cores(const char *root)
{
    Arena arena = {0};
    const char *group[N_CGROUP_VERSIONS] = {0};
    find_own_groups(file_text(&arena, root, "proc/self/cgroup"), group);
    double least = INFINITY;
    for (char *lines = file_text(&arena, root, "proc/self/mountinfo"); *lines;) {
        CgroupMount mount;
        if (parse_mount(cut_field(&lines, "\n"), &mount) && group[mount.version])
            least = fmin(least, least_quota(&arena, root, mount, group[mount.version]));
    }
    arena_free(&arena);
    return least < (double)SIZE_MAX ? (size_t)ceil(least) : SIZE_MAX;
}
