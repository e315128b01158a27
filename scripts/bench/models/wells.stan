data {
  int N;
  int<lower=0, upper=1> switched[N];
  vector[N] dist;
  vector[N] arsenic;
  vector[N] educ;
}
transformed data {
  matrix[N, 3] x = [dist' / 100, arsenic', educ' / 4]';
}
parameters {
  real a;
  vector[3] b;
}
model {
  a ~ normal(0, 5);
  b ~ normal(0, 5);
  switched ~ bernoulli_logit_glm(x, a, b);
}
