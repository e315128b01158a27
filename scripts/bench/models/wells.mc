a ~ normal(0, 5)
b[1:3] ~ normal(0, 5)
switched ~ bernoulli_logit(a + dot(b, [dist/100, arsenic, educ/4]))
