/* Distributions with their parameters, for the tests of dist/. */
#ifndef MC_TESTS_SUPPORT_LAWS_H
#define MC_TESTS_SUPPORT_LAWS_H

#include "dist/dist.h"

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

typedef struct {
    const char *name;
    double param[DIST_MAX_PARAMS];
} Law;

/* Each distribution with ordinary parameters, in the order of dist_at(). NULL past the last. */
const Law *ordinary_law(size_t index);

double law_log_density(const Law *law, double x);
double law_cdf(const Law *law, double x);
double law_quantile(const Law *law, double p);
double law_log_mass(const Law *law, double lower, double upper);

#endif
