mu, b ~ normal(0, 10)
tau, sigma ~ normal(0, 1) T[0,]
a[county_idx] ~ normal(mu, tau)
log_radon ~ normal(a[county_idx] + b*floor_measure, sigma)
