#include "cli/seed.h"

#include <errno.h>
#include <float.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/names.h"
#include "cli/option.h"
#include "random/generators.h"

/* NULL if the variable is unset or empty. */
static const char *environment(const char *name)
{
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

static bool refuse_generator(const char *source, const char *name, Error *error)
{
    Texts known = {0};
    for (size_t i = 0; generator_at(i); i++)
        texts_add(&known, generator_at(i)->name);
    const char *nearest = nearest_spelling(name, known.text, known.count);
    error_set(error, FAULT_USAGE, "%s: there is no generator '%s'", source, name);
    if (nearest)
        error_append(error, "; did you mean %s?", nearest);
    for (size_t i = 0; !nearest && i < known.count; i++)
        error_append(error, "%s %s", i ? "," : " among", known.text[i]);
    free(known.text);
    return false;
}

bool seed_choose_generator(Seed *seed, const char *name, Error *error)
{
    const char *source = name ? "--rng" : "GSL_RNG_TYPE";
    if (!name)
        name = environment("GSL_RNG_TYPE");
    seed->type = generator_find(name ? name : "mt19937");
    return seed->type || refuse_generator(source, name, error);
}

bool seed_choose_default(Seed *seed, Error *error)
{
    const char *text = environment("GSL_RNG_SEED");
    if (text)
        return option_word("GSL_RNG_SEED", text, &seed->seed, error);
    if (getentropy(&seed->seed, sizeof seed->seed) != 0)
        return FAIL(error, FAULT_RUN, "the system gives no seed (%s); use --seed", strerror(errno));
    /* Few enough bits that the seed survives awk or R, which read it as a double. */
    seed->seed >>= 64 - DBL_MANT_DIG;
    return true;
}
