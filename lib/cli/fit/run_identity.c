#include "cli/fit/run_identity.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include <gsl/gsl_version.h>

#include "base/blas.h"
#include "base/checksum.h"
#include "base/simd.h"
#include "cli/help.h"

/* One thing that must not change. Its name is an option, or else the words for a change in it. */
typedef struct {
    const char *name;
    uint64_t value;
    Fault fault; /* if it does change */
} RunFact;

typedef struct {
    RunFact *fact;
    uint64_t count;
    Arena arena;
} RunFacts;

static const char INSTRUCTIONS[] = "other vector instructions", SEED[] = "another seed";

/* These options do not change the draws, or else are covered by another fact. */
static bool is_free_to_change(const char *option)
{
    static const char *const names[] = {"draws",  "threads", "quiet",      "verbose",   "stats",
                                        "output", "seed",    "model-file", "init-file", "rng"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(option, names[i]) == 0)
            return true;
    return false;
}

/* Where the system does not show the program its own file, the version stands for the build. */
static uint64_t build_checksum(void)
{
    static const char version[] = MC_VERSION " " __VERSION__;
    Checksum checksum = {0};
    checksum_add(&checksum, version, sizeof version);
    FILE *program = fopen("/proc/self/exe", "rb");
    if (program) {
        char bytes[1 << 16];
        for (size_t n; (n = fread(bytes, 1, sizeof bytes, program)) > 0;)
            checksum_add(&checksum, bytes, n);
        fclose(program);
    }
    return checksum_value(&checksum);
}

static void add_fact(RunFacts *facts, const char *name, uint64_t value, Fault fault)
{
    ARENA_PUSH(&facts->arena, facts->fact, facts->count, (RunFact){name, value, fault});
}

static RunFacts facts_of(const Cli *cli)
{
    RunFacts facts = {0};
    add_fact(&facts, "another tool", checksum_of_text(cli->tool->name), FAULT_USAGE);
    add_fact(&facts, "another build of the program", build_checksum(), FAULT_RUN);
    add_fact(&facts, "another version of GSL", checksum_of_text(gsl_version), FAULT_RUN);
    add_fact(&facts, "another model", checksum_of_text(cli->model), FAULT_USAGE);
    add_fact(&facts, "other data", checksum_value(cli->read.checksum), FAULT_RUN);
    for (size_t k = 0; k < cli->given.count; k++)
        if (!is_free_to_change(cli->given.name[k]))
            add_fact(&facts, arena_format(&facts.arena, "--%s", cli->given.name[k]),
                     cli->given_checksum[k], FAULT_USAGE);
    add_fact(&facts, SEED, cli->seed.seed, FAULT_USAGE);
    add_fact(&facts, "another generator", checksum_of_text(cli->seed.type->name), FAULT_USAGE);
    add_fact(&facts, INSTRUCTIONS, simd_level, FAULT_RUN);
    add_fact(&facts, "another library for matrices", blas_is_tuned(), FAULT_RUN);
    return facts;
}

static void archive_facts(RunFacts *facts, Archive *archive)
{
    ARCHIVE(archive, facts->count);
    if (archive->is_loading)
        facts->fact = ARENA_NEW(&facts->arena, RunFact, facts->count);
    for (size_t i = 0; i < facts->count; i++) {
        archive_text(archive, &facts->fact[i].name);
        ARCHIVE(archive, facts->fact[i].value);
    }
}

void run_identity_save(const Cli *cli, Archive *archive)
{
    RunFacts facts = facts_of(cli);
    archive_facts(&facts, archive);
    arena_free(&facts.arena);
}

static const RunFact *find_fact(const RunFacts *facts, const char *name)
{
    for (size_t i = 0; i < facts->count; i++)
        if (strcmp(facts->fact[i].name, name) == 0)
            return &facts->fact[i];
    return NULL;
}

static bool check_fact(const RunFact *now, const RunFact *saved, Error *error)
{
    if (!saved)
        return FAIL(error, now->fault, "it was begun without %s", now->name);
    if (saved->value == now->value)
        return true;
    error_set(error, now->fault, "it was begun with %s%s", *now->name == '-' ? "another " : "",
              now->name);
    if (now->name == SEED)
        error_append(error, ", %" PRIu64, saved->value);
    if (now->name == INSTRUCTIONS && saved->value < now->value)
        error_append(error, ", which MC_SIMD=%s selects", simd_names[saved->value]);
    return false;
}

bool run_identity_check(const Cli *cli, Archive *archive, Error *error)
{
    RunFacts now = facts_of(cli), saved = {0};
    archive_facts(&saved, archive);
    bool ok = true;
    for (size_t i = 0; ok && i < now.count; i++)
        ok = check_fact(&now.fact[i], find_fact(&saved, now.fact[i].name), error);
    for (size_t i = 0; ok && i < saved.count; i++)
        ok = find_fact(&now, saved.fact[i].name) ||
             FAIL(error, FAULT_USAGE, "it was begun with %s", saved.fact[i].name);
    arena_free(&now.arena);
    arena_free(&saved.arena);
    return ok;
}
