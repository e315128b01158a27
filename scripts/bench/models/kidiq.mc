b[1:4] ~ flat
sigma ~ cauchy(0, 2.5) T[0,]
kid_score ~ normal(dot(b, [1, mom_hs, mom_iq, mom_hs*mom_iq]), sigma)
