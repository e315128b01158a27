#include "random/generators.h"

#include <string.h>

#include "random/philox.h"

const gsl_rng_type *generator_at(size_t index)
{
    const gsl_rng_type **types = gsl_rng_types_setup();
    size_t count = 0;
    while (types[count])
        count++;
    if (index < count)
        return types[index];
    return index == count ? &philox_type : NULL;
}

const gsl_rng_type *generator_find(const char *name)
{
    for (size_t i = 0;; i++) {
        const gsl_rng_type *type = generator_at(i);
        if (!type || strcmp(type->name, name) == 0)
            return type;
    }
}
