/* Distributions with their parameters, for the tests of dist/. */
#ifndef MC_TESTS_SUPPORT_INSTANCES_H
#define MC_TESTS_SUPPORT_INSTANCES_H

#include "dist/dist.h"

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

typedef struct {
    const char *name;
    double param[DIST_MAX_PARAMS];
} Instance;

/* Each distribution with ordinary parameters, in the order of dist_at(). NULL past the last. */
const Instance *ordinary_law(size_t index);

double instance_log_density(const Instance *instance, double x);
double instance_cdf(const Instance *instance, double x);
double instance_quantile(const Instance *instance, double p);
double instance_log_mass(const Instance *instance, double lower, double upper);

#endif
