x[0] ~ normal(0, 0.6)
x[t] ~ normal(0.96*x[t-1], 0.2)
ret ~ normal(0, exp(x[t]/2))
