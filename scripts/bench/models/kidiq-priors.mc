b[1:4] ~ flat
sigma ~ cauchy(0, 2.5) T[0,]
