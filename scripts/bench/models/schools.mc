mu ~ normal(0, 5)
tau ~ cauchy(0, 5) T[0,]
z[school] ~ normal(0, 1)
theta[school] = mu + tau*z[school]
y ~ normal(theta[school], se)
