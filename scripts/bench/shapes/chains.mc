# Four chains of 20 autocorrelated variables.
x[0] ~ normal([0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0], 1)
x[t] ~ normal(0.9*x[t-1], sqrt(1 - 0.9^2))
`.chain` = ceil(4*t/rows)
