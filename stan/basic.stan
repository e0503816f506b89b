// The published hidden Markov model of moulting, with flat priors.
// Animal i moults with probability theta[i] = 1 - prod_j (1 - p[j])^exposure[i, j].
// That one hidden state drives its growth and all its evidence, and is summed out.
functions {
  #include evidence.stanfunctions
}
data {
  #include animals.stan
  int<lower=1> P; // periods of the year
  matrix<lower=0>[N, P] exposure; // months at liberty in each period
}
transformed data {
  vector[G] animals_with_growth = rep_vector(0, G);
  for (i in 1 : N) {
    animals_with_growth[growth_of[i]] += 1;
  }
}
parameters {
  vector<lower=0, upper=1>[P] p;
  real<lower=0, upper=20> increment;
  real<lower=least_noise, upper=20> moulted_sd;
  real<lower=least_noise, upper=20> noise;
  vector<lower=0, upper=1>[E] rate_unmoulted;
  vector<lower=0, upper=1>[E] rate_moulted;
}
transformed parameters {
  vector[P] hazard = -log1m(p);
}
model {
  // Dividing both growth densities by their sum keeps a wild length from underflowing.
  vector[G] log_moulted = -0.5 * square((growth - increment) / moulted_sd) - log(moulted_sd);
  vector[G] log_odds = -0.5 * square(growth / noise) - log(noise) - log_moulted;
  vector[G] share = inv_logit(log_odds);
  target += dot_product(animals_with_growth, log_moulted + log1p_exp(log_odds));

  vector[N] if_unmoulted = share[growth_of] .* pattern_chance(yes, no, rate_unmoulted)[pattern_of];
  vector[N] if_moulted = inv_logit(-log_odds)[growth_of] .* pattern_chance(yes, no, rate_moulted)[pattern_of];
  vector[N] unmoulted = exp(exposure * -hazard);
  target += sum(log(if_moulted + unmoulted .* (if_unmoulted - if_moulted)));
}
