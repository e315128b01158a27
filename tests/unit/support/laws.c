#include "laws.h"

static const Law ORDINARY[] = {
    {"uniform", {-1, 3}},         {"normal", {1, 2}},
    {"lognormal", {0.5, 1.5}},    {"exponential", {2}},
    {"gamma", {2.6, 2}},          {"inv_gamma", {3, 2}},
    {"beta", {2, 3.4}},           {"cauchy", {1, 2}},
    {"student_t", {4.5, 1, 2}},   {"double_exponential", {1, 2}},
    {"logistic", {1, 2}},         {"weibull", {1.5, 2}},
    {"pareto", {2, 3}},           {"chi_square", {5}},
    {"bernoulli", {0.3}},         {"bernoulli_logit", {0.7}},
    {"binomial", {20, 0.3}},      {"binomial_logit", {40, 0.4}},
    {"poisson", {3.5}},           {"poisson_log", {3}},
    {"neg_binomial_2", {5, 2.4}}, {"discrete_range", {-2, 7}},
};

const Law *ordinary_law(size_t index)
{
    return index < LENGTH(ORDINARY) ? &ORDINARY[index] : NULL;
}

double law_log_density(const Law *law, double x)
{
    Operand args[] = {{&x, 0}, {law->param, 0}, {law->param + 1, 0}, {law->param + 2, 0}};
    return dist_sum(dist_find(law->name), 1, args);
}

double law_cdf(const Law *law, double x)
{
    return dist_cdf(dist_find(law->name), x, law->param);
}

double law_quantile(const Law *law, double p)
{
    return dist_quantile(dist_find(law->name), p, law->param);
}

double law_log_mass(const Law *law, double lower, double upper)
{
    return dist_log_mass(dist_find(law->name), lower, upper, law->param);
}
