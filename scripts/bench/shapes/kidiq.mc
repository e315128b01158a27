# Raw predictors and their product, so that the coefficients are strongly correlated.
mom_hs ~ bernoulli(0.79)
mom_iq ~ normal(92 + 10*mom_hs, 14)
score ~ normal(-11 + 51*mom_hs + 0.97*mom_iq - 0.48*mom_hs*mom_iq, 18)
kid_score = round(score)
