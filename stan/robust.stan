// The moult model with ordered states, typing errors and a prior on the shape of the season.
// The number of moults is Poisson with mean exposure * hazard, where hazard = -log(1 - p),
// and is summed out. With K = 1 the states are the published two: moulted or not.
functions {
  #include evidence.stanfunctions

  // A normal density, without its factor 1 / sqrt(2 pi).
  vector bell(vector deviation, real sd) {
    return exp(square(deviation) * (-0.5 / square(sd))) / sd;
  }

  // Log sizes that lie within about 1 of `centre`, and within about 0.4 of one another.
  real alike(vector log_size, real centre) {
    real level = mean(log_size);
    return -0.5 * (square(level - centre) + dot_self((log_size - level) / 0.4));
  }

  // Log hazards are a smooth wave, a rough wave, or a quiet level with a few peaks.
  // The data weigh the three, so a sharp season is not smoothed away.
  real season(vector x, real quiet, matrix smooth, matrix rough) {
    vector[rows(x)] peak = sqrt(2 * pi()) * 1.5 * exp(x - 1.5 * exp(x)); // hazard ~ exponential(1.5)
    return log_sum_exp([log(0.7) + sum(log(diagonal(smooth))) - 0.5 * dot_self(smooth * (x + 2.3)),
                        log(0.2) + sum(log(diagonal(rough))) - 0.5 * dot_self(rough * (x + 2.3)),
                        log(0.1) + sum(log(0.75 * bell(x - quiet, 0.8) + 0.25 * peak))]);
  }
}
data {
  #include animals.stan
  int<lower=1> K; // the most moults that are counted
  int<lower=0, upper=1> by_size;
  vector[G] release_size; // standardised
  int<lower=1> L; // locations, partially pooled
  array[G] int<lower=1, upper=L> growth_location;
  vector<lower=0, upper=1>[L] location_share; // of the animals
  int<lower=0, upper=P> S; // periods that the dates identify
  array[P] int<lower=1, upper=P> identified_first;
  matrix[S, S] smooth; // inverse Cholesky factors of the waves' covariances
  matrix[S, S] rough;
  matrix[P, P] departure_shape; // Cholesky factor of a location's departure from the common season
}
transformed data {
  int pooled = L > 1;
  // A mistyped length gives a Cauchy growth of scale 2, here in the units of bell().
  vector[G] mistyped = sqrt(2 * pi()) / (2 * pi()) ./ (1 + square(growth / 2));
}
parameters {
  vector[P] season_raw;
  real quiet;
  vector[pooled] log_departure_sd;
  matrix[P, pooled * L] departure;
  vector[L] log_increment;
  vector[L] log_spread;
  vector[by_size] size_slope;
  real<lower=least_noise> noise;
  real<lower=0, upper=0.5> typo_rate;
  vector<lower=0, upper=1>[E] rate_unmoulted;
  vector<lower=0, upper=1>[E] rate_moulted;
}
transformed parameters {
  // The data fix sums of hazards. Softplus keeps those ridges straight, where exp would bend them.
  vector[P] average = 0.1 * log1p_exp(season_raw);
  vector[P] log_common = log(average);
  matrix[P, L] hazard = rep_matrix(average, L);
  if (pooled) {
    // The locations' average is sampled, not their common season: the data pin it down, so it mixes better.
    matrix[P, L] apart = exp(log_departure_sd[1]) * departure_shape * departure;
    log_common -= apart * location_share;
    hazard = exp(rep_matrix(log_common, L) + apart);
  }
}
model {
  target += sum(log_inv_logit(season_raw) - log(average)); // Jacobian, to the log of the softplus
  if (S > 0) {
    target += season(log_common[identified_first[1 : S]], quiet, smooth, rough);
  }
  if (S < P) {
    // Neighbours lend nothing to a period that the data can't see, so its interval stays wide.
    vector[P - S] x = log_common[identified_first[S + 1 : P]];
    target += sum(x - 3 * exp(x)); // hazard ~ exponential(3)
  }
  quiet ~ normal(-3, 1);
  log_departure_sd ~ normal(-0.7, 0.6);
  to_vector(departure) ~ std_normal();
  target += alike(log_increment, -0.3) + alike(log_spread - log_increment, -1);
  size_slope ~ normal(0, 0.3);
  noise ~ lognormal(-2, 1.5);
  typo_rate ~ beta(1.5, 50);
  rate_unmoulted ~ beta(1, 1.5);
  rate_moulted ~ beta(1.5, 1);

  vector[G] increment = exp(log_increment)[growth_location];
  if (by_size) {
    increment = increment .* exp(size_slope[1] * release_size);
  }
  vector[G] moult_variance = exp(2 * log_spread)[growth_location];
  vector[N] expected;
  if (pooled) {
    expected = rows_dot_product(exposure, (hazard')[growth_location[growth_of]]);
  } else {
    expected = exposure * average;
  }

  // Each state's growth density is mixed with that of a typing error, which says nothing of the state.
  vector[G] typo = typo_rate * mistyped;
  vector[N] chance = exp(-expected);
  vector[N] if_unmoulted = chance .* (typo + (1 - typo_rate) * bell(growth, noise))[growth_of];
  vector[N] if_moulted;
  for (k in 1 : K) {
    vector[G] variance = square(noise) + k * moult_variance;
    vector[G] density = typo + (1 - typo_rate) * exp(-0.5 * square(growth - k * increment) ./ variance) ./ sqrt(variance);
    if (K == 1) {
      chance = 1 - chance;
    } else {
      // No last state of "K or more": with a huge hazard and a tiny increment it would mimic one moult.
      chance = chance .* expected / k;
    }
    if (k == 1) {
      if_moulted = chance .* density[growth_of];
    } else {
      if_moulted += chance .* density[growth_of];
    }
  }
  target += sum(log(if_unmoulted .* pattern_chance(yes, no, rate_unmoulted)[pattern_of]
                    + if_moulted .* pattern_chance(yes, no, rate_moulted)[pattern_of]));
}
