/* CPU quotas, read from imitations of /proc and /sys in a temporary folder. */
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/arena.h"
#include "base/cgroup.h"
#include "base/memory.h"
#include "support/check.h"

#define OTHER_MOUNTS                                                                               \
    "21 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw\n"                                      \
    "22 21 0:20 / /proc rw - proc proc rw\n"
#define V2_MOUNT "30 21 0:26 / /sys/fs/cgroup rw,nosuid shared:4 master:2 - cgroup2 cgroup2 rw\n"
#define V1_MOUNTS                                                                                  \
    "31 21 0:27 / /cg/cpuset rw shared:5 - cgroup cgroup rw,cpuset\n"                              \
    "32 21 0:28 / /cg/cpu,cpuacct rw shared:6 - cgroup cgroup rw,cpu,cpuacct\n"

static Arena arena;
static char *root;

static int make_root(void **state)
{
    (void)state;
    const char *folder = getenv("TMPDIR");
    root = arena_format(&arena, "%s/mc-cgroup-XXXXXX", folder ? folder : "/tmp");
    return mkdtemp(root) ? 0 : -1;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static int remove_root(void **state)
{
    (void)state;
    int status = nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    arena_free(&arena);
    return status;
}

/* Writes a file under the root, and makes the folders that lead to it. */
static void put(const char *name, const char *text)
{
    char *path = arena_format(&arena, "%s%s", root, name);
    for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(path, S_IRWXU);
        *slash = '/';
    }
    FILE *file = memory_checked(fopen(path, "w"));
    fputs(text, file);
    assert_int_equal(fclose(file), 0);
}

static void put_process(const char *groups, const char *mounts)
{
    put("/proc/self/cgroup", groups);
    put("/proc/self/mountinfo", mounts);
}

static void put_v1_quota(const char *folder, const char *quota, const char *period)
{
    put(arena_format(&arena, "%s/cpu.cfs_quota_us", folder), quota);
    put(arena_format(&arena, "%s/cpu.cfs_period_us", folder), period);
}

static void a_quota_is_rounded_up(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        size_t cores;
    } quotas[] = {{"1000 100000\n", 1},   {"100000 100000\n", 1}, {"100001 100000\n", 2},
                  {"250000 100000\n", 3}, {"200000 50000\n", 4},  {"max 100000\n", SIZE_MAX}};
    put_process("0::/\n", OTHER_MOUNTS V2_MOUNT);
    for (size_t k = 0; k < COUNT_OF(quotas); k++) {
        put("/sys/fs/cgroup/cpu.max", quotas[k].text);
        assert_int_equal(cgroup_cores(root), quotas[k].cores);
    }
}

static void version_2_takes_the_least_on_the_way_up(void **state)
{
    (void)state;
    put_process("0::/batch/job:7/step/task\n", OTHER_MOUNTS V2_MOUNT);
    put("/sys/fs/cpu.max", "100000 100000\n");
    put("/sys/fs/cgroup/batch/job:8/cpu.max", "100000 100000\n");
    put("/sys/fs/cgroup/batch/job:7/step/task/cpu.max", "max 100000\n");
    assert_int_equal(cgroup_cores(root), SIZE_MAX);
    put("/sys/fs/cgroup/batch/job:7/cpu.max", "800000 100000\n");
    assert_int_equal(cgroup_cores(root), 8);
    put("/sys/fs/cgroup/batch/cpu.max", "550000 100000\n");
    assert_int_equal(cgroup_cores(root), 6);
    put("/sys/fs/cgroup/batch/job:7/step/task/cpu.max", "300000 100000\n");
    assert_int_equal(cgroup_cores(root), 3);
}

static void version_1_follows_the_cpu_controller(void **state)
{
    (void)state;
    put_process("5:cpu,cpuacct:/batch/job\n4:cpuset:/other\n1:name=systemd:/other\n0::/other\n",
                OTHER_MOUNTS V1_MOUNTS V2_MOUNT);
    put_v1_quota("/cg/cpuset/batch/job", "100000\n", "100000\n");
    put_v1_quota("/cg/cpu,cpuacct/other", "100000\n", "100000\n");
    put_v1_quota("/cg/cpu,cpuacct/batch/job", "-1\n", "100000\n");
    assert_int_equal(cgroup_cores(root), SIZE_MAX);
    put_v1_quota("/cg/cpu,cpuacct/batch", "225000\n", "50000\n");
    assert_int_equal(cgroup_cores(root), 5);
    put_v1_quota("/cg/cpu,cpuacct/batch/job", "150000\n", "100000\n");
    assert_int_equal(cgroup_cores(root), 2);
}

static void a_container_mounts_only_its_own_group(void **state)
{
    (void)state;
    const char *mount = "40 21 0:28 /pods/a\\134b /my\\040groups ro - cgroup cgroup rw,cpu\n";
    put_v1_quota("/my groups", "400000\n", "100000\n");
    put_v1_quota("/my groups/inner", "300000\n", "100000\n");
    put_process("3:cpu:/pods/a\\b\n", mount);
    assert_int_equal(cgroup_cores(root), 4);
    put_process("3:cpu:/pods/a\\b/inner\n", mount);
    assert_int_equal(cgroup_cores(root), 3);
    put_process("3:cpu:/pods/a\\bc\n", mount);
    assert_int_equal(cgroup_cores(root), SIZE_MAX);
}

static void a_group_outside_the_namespace_has_no_known_quota(void **state)
{
    (void)state;
    put_process("0::/../elsewhere\n", V2_MOUNT);
    put("/sys/fs/cgroup/cpu.max", "100000 100000\n");
    assert_int_equal(cgroup_cores(root), SIZE_MAX);
}

static void what_cannot_be_read_sets_no_limit(void **state)
{
    (void)state;
    assert_int_equal(cgroup_cores(root), SIZE_MAX);
    put_process("\n:\nnonsense", "\n - \n1 2 - cgroup2\nnonsense\\");
    assert_int_equal(cgroup_cores(root), SIZE_MAX);
    static const char *const texts[] = {"", "100000\n", "0 100000\n", "100000 0\n", "1e99 1\n"};
    put_process("0::/\n", V2_MOUNT);
    for (size_t k = 0; k < COUNT_OF(texts); k++) {
        put("/sys/fs/cgroup/cpu.max", texts[k]);
        assert_int_equal(cgroup_cores(root), SIZE_MAX);
    }
}

#define IN_NEW_ROOT(test) cmocka_unit_test_setup_teardown(test, make_root, remove_root)

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_NEW_ROOT(a_quota_is_rounded_up),
        IN_NEW_ROOT(version_2_takes_the_least_on_the_way_up),
        IN_NEW_ROOT(version_1_follows_the_cpu_controller),
        IN_NEW_ROOT(a_container_mounts_only_its_own_group),
        IN_NEW_ROOT(a_group_outside_the_namespace_has_no_known_quota),
        IN_NEW_ROOT(what_cannot_be_read_sets_no_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
