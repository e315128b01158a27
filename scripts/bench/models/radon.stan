data {
  int N;
  int<lower=1> county_idx[N];
  vector[N] floor_measure;
  vector[N] log_radon;
}
transformed data {
  matrix[N, 1] x = to_matrix(floor_measure);
}
parameters {
  real mu;
  real b;
  real<lower=0> tau;
  real<lower=0> sigma;
  vector[max(county_idx)] a;
}
model {
  mu ~ normal(0, 10);
  b ~ normal(0, 10);
  tau ~ normal(0, 1);
  sigma ~ normal(0, 1);
  a ~ normal(mu, tau);
  log_radon ~ normal_id_glm(x, a[county_idx], [b]', sigma);
}
