// The model of hmev(), vectorised: a year's Weibull likelihood needs only its count, its sum of
// log amounts and one sum of powers.
data {
  int<lower=1> years;
  int<lower=1> events;
  int<lower=1> count[years];
  vector[events] log_amount;
  vector<lower=0>[4] typical;
  real<lower=0> strength;
}
transformed data {
  int first[years];
  vector[years] n = to_vector(count);
  vector[years] log_sum;
  for (j in 1:years) {
    first[j] = 1 + sum(count[1:j]) - count[j];
    log_sum[j] = sum(segment(log_amount, first[j], count[j]));
  }
}
parameters {
  real<lower=0> mu_delta;
  real<lower=0> sigma_delta;
  real<lower=0> mu_gamma;
  real<lower=0> sigma_gamma;
  real<lower=0, upper=1> lambda;
  vector<lower=0>[years] delta;
  vector<lower=0>[years] gamma;
}
model {
  vector[years] log_power = gamma .* log(delta);
  vector[years] power_sum;
  for (j in 1:years) power_sum[j] = sum(exp(gamma[j] * segment(log_amount, first[j], count[j])));
  target += dot_product(n, log(gamma) - log_power) + dot_product(log_sum, gamma)
    - dot_product(exp(-log_power), power_sum);
  count ~ binomial(366, lambda);
  delta ~ gumbel(mu_delta, sigma_delta);
  gamma ~ gumbel(mu_gamma, sigma_gamma);
  [mu_delta, sigma_delta, mu_gamma, sigma_gamma] ~ inv_gamma(strength, strength * typical);
  lambda ~ beta(4, 4);
}
