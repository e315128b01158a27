/* The limit that Linux's control groups put on processor time, as in a container or a batch job. */
#ifndef MC_BASE_CGROUP_H
#define MC_BASE_CGROUP_H

#include <stddef.h>

/* The least CPU quota of this process's group and of those above it, in cores, rounded up. It is
 * SIZE_MAX if there is none, or none can be read. Both versions of cgroups are understood. `root`
 * is put before every path that is read, and is "" except in tests. */
size_t cgroup_cores(const char *root);

#endif
