mu ~ flat
a0 ~ flat T[0,]
a1 ~ flat T[0, 1]
b1 ~ flat T[0, 1 - a1]
h[1] = 0.25
h[t] = a0 + a1*(y[t-1] - mu)^2 + b1*h[t-1]
y ~ normal(mu, sqrt(h[t]))
