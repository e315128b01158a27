data {
  int N;
  vector[N] y;
}
parameters {
  real mu;
  real<lower=0> a0;
  real<lower=0, upper=1> a1;
  real<lower=0, upper=1 - a1> b1;
}
model {
  vector[N] h;
  h[1] = 0.25;
  for (t in 2:N)
    h[t] = a0 + a1 * square(y[t - 1] - mu) + b1 * h[t - 1];
  y ~ normal(mu, sqrt(h));
}
