# 85 counties to 919 rows, in order: a few large ones and many small.
county_idx[0] = 0
level[0] = 0
county_idx[t] = ceil(85*rows/919 * (t/rows)^2.5)
fresh[t] ~ normal(1.5, 0.32)
level[t] = county_idx[t] == county_idx[t-1] ? level[t-1] : fresh[t]
floor_measure[t] ~ bernoulli(0.17)
log_radon[t] ~ normal(level[t] - 0.66*floor_measure[t], 0.73)
