// The moult model with ordered states, typing errors and a prior on the shape of the season.
// The number of moults is Poisson with mean exposure * hazard, where hazard = -log(1 - p),
// and is summed out. With K = 1 the states are the published two: moulted or not.
functions {
  #include evidence.stanfunctions
  #include growth.stanfunctions

  // Log hazards are one of some waves, or a quiet level with a few peaks.
  // The data weigh these shapes, so a sharp season is not smoothed away.
  real season(vector x, real quiet, array[] matrix waves, vector log_weight) {
    int shapes = size(waves);
    vector[rows(x)] peak = sqrt(2 * pi()) * 1.5 * exp(x - 1.5 * exp(x)); // hazard ~ exponential(1.5)
    vector[shapes + 1] fit;
    for (w in 1 : shapes) {
      fit[w] = sum(log(diagonal(waves[w]))) - 0.5 * dot_self(waves[w] * (x + 2.3));
    }
    fit[shapes + 1] = sum(log(0.75 * bell(x - quiet, 0.8) + 0.25 * peak));
    return log_sum_exp(log_weight + fit);
  }
}
data {
  #include animals.stan
  int<lower=1> P; // periods of the year
  matrix<lower=0>[N, P] exposure; // months at liberty in each period
  #include growth_data.stan
  array[N] int<lower=1, upper=L> location;
  array[N] int<lower=1, upper=C> class_of;
  int<lower=0, upper=N> W; // the first animals, in which regrowth was recorded
  matrix[W, P] early_exposure;
  // An animal that moults near a capture is 1 + excess times as catchable.
  int<lower=0, upper=1> uneven;
  real<lower=-1> excess;
  matrix[uneven * N, P] near_inside; // the months near a capture in which it was at liberty
  matrix[uneven * N, P] near_outside; // and those in which it was not
  int<lower=0, upper=P> S; // periods that the dates identify
  array[P] int<lower=1, upper=P> identified_first;
  int<lower=1> V;
  array[V] matrix[S, S] waves; // inverse Cholesky factors of their covariances
  vector[V + 1] log_weight;
  matrix[P, P] departure_shape; // Cholesky factor of a location's departure from the common season
}
transformed data {
  int pooled = L > 1;
}
parameters {
  vector[P] season_raw;
  real quiet;
  vector[pooled] log_departure_sd;
  matrix[P, pooled * L] departure;
  #include growth_parameters.stan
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
    target += season(log_common[identified_first[1 : S]], quiet, waves, log_weight);
  }
  if (S < P) {
    // Neighbours lend nothing to a period that the data can't see, so its interval stays wide.
    vector[P - S] x = log_common[identified_first[S + 1 : P]];
    target += sum(x - 3 * exp(x)); // hazard ~ exponential(3)
  }
  quiet ~ normal(-3, 1);
  log_departure_sd ~ normal(-0.7, 0.6);
  to_vector(departure) ~ std_normal();
  share_slope ~ normal(0, 0.5);
  #include growth_model.stan

  vector[N] expected;
  if (pooled) {
    expected = rows_dot_product(exposure, (hazard')[location]);
  } else {
    expected = exposure * average;
  }
  vector[C] relative = rep_vector(1, C);
  if (share_by_size) {
    relative = exp(share_slope[1] * class_size);
    expected = expected .* relative[class_of];
  }
  vector[uneven * N] apparent; // the expected moults of animals that are caught, over those of all
  if (uneven) {
    vector[N] inside;
    vector[N] outside;
    if (pooled) {
      inside = rows_dot_product(near_inside, (hazard')[location]) .* relative[class_of];
      outside = rows_dot_product(near_outside, (hazard')[location]) .* relative[class_of];
    } else {
      inside = (near_inside * average) .* relative[class_of];
      outside = (near_outside * average) .* relative[class_of];
    }
    apparent = 1 + log((1 + excess * (1 - exp(-inside - outside))) ./ (1 + excess * (1 - exp(-outside)))) ./ expected;
    expected = expected .* apparent;
  }

  vector[N] none = exp(-expected);
  vector[N] if_moulted;
  if (K == 1) {
    if_moulted = (1 - none) .* one_growth[growth_of];
  } else {
    // Horner's rule. No last state of "K or more": with a huge hazard and a tiny increment it would mimic one moult.
    for (j in 1 : K) {
      int k = K + 1 - j;
      vector[G] density = (typo + (1 - typo_rate) * after_moults(growth, k, increment, moult_variance, noise, skew)) / tgamma(k + 1);
      if (j == 1) {
        if_moulted = expected .* density[growth_of];
      } else {
        if_moulted = expected .* (density[growth_of] + if_moulted);
      }
    }
    if_moulted = none .* if_moulted;
  }
  vector[N] likelihood = none .* no_growth[growth_of] .* unmoulted_signs[pattern_of] + if_moulted .* moulted_signs[pattern_of];
  if (W > 0) {
    vector[W] early;
    if (pooled) {
      early = rows_dot_product(early_exposure, (hazard')[location[1 : W]]);
    } else {
      early = early_exposure * average;
    }
    early = early .* relative[class_of[1 : W]];
    if (uneven) {
      early = early .* apparent[1 : W];
    }
    if (K == 1) {
      early = exp(early - expected[1 : W]) - none[1 : W];
    } else {
      early = early .* none[1 : W];
    }
    target += sum(log(likelihood[1 : W] + early .* one_growth[growth_of[1 : W]] .* early_change[pattern_of[1 : W]]));
  }
  if (W < N) {
    target += sum(log(likelihood[W + 1 : N]));
  }
}
