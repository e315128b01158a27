data {
  int N;
  vector[N] kid_score;
  vector[N] mom_hs;
  vector[N] mom_iq;
}
transformed data {
  matrix[N, 4] x = [rep_row_vector(1, N), mom_hs', mom_iq', (mom_hs .* mom_iq)']';
}
parameters {
  vector[4] b;
  real<lower=0> sigma;
}
model {
  sigma ~ cauchy(0, 2.5);
  kid_score ~ normal_id_glm(x, 0, b, sigma);
}
