// Moulting in seasons. The year is cut into one or two seasons, in each of which an animal moults once
// or not at all. Growth adds up over the moults, whose number is summed out.
functions {
  #include evidence.stanfunctions
  #include growth.stanfunctions
}
data {
  #include animals.stan
  #include growth_data.stan
  int<lower=1> B; // bins of the year, from the start of the first season
  int<lower=1, upper=2> S; // seasons
  array[B] int<lower=1, upper=S> season_of;
  matrix[S, B] in_season;
  vector[B] months; // each bin's length
  vector[B] time; // months from a first guess at the season's peak
  vector[B] belled; // 1 where a bell shapes the season, and 0 where the dates could not show one
  vector[B] lean; // the shape that is expected where there is no bell
  int<lower=1> Z;
  matrix[B, Z] wiggles; // departures from a bell
  matrix[B, B] pooling; // averages over the periods
  // A season's parts are its identified months (or its two flanks) and each block of others.
  // In turn, each takes a share of the animals that are left, and those left at the end skip the season.
  int<lower=1> Q;
  array[B] int<lower=1, upper=Q> part_of;
  matrix[Q, B] in_part;
  matrix[Q, Q] taken_before;
  vector[Q] claim;
  vector[Q] later_claims;
  array[365] int<lower=1, upper=B> bin_of_day;
  vector[365] day_share; // of its bin
  // Animals come in runs that were at liberty in the same number of seasons. A stay is one animal's time in
  // one season; a run's stays are ordered by season, then animal.
  int<lower=1> U;
  array[U, 5] int runs; // first animal, animals, first stay, seasons, whether regrowth was recorded
  int<lower=1> T;
  array[T] int stay_start; // positions in `passed`
  array[T] int stay_end;
  array[T] int early_end;
  array[T] int stay_class; // positions in `relative`
  // Uneven catchability weighs a moult by 1 plus H steps. Each has five runs of positions in `passed`: its
  // two ends, the same within the stay, and its end within the stay's early part.
  int<lower=0> H;
  vector[H] span_height;
  array[5 * H * T] int span_days;
}
transformed data {
  int pooled = L > 1;
}
parameters {
  vector[S] peak;
  vector[S] log_width;
  vector[S] tilt; // draws out one side of the bell
  vector[S] log_floor;
  vector[Z] wiggle;
  vector[Q] take;
  vector[pooled] log_departure_sd;
  matrix[S + Z + Q, pooled * L] departure;
  #include growth_parameters.stan
}
transformed parameters {
  matrix[B, L] share; // of animals of the middle size that moult in each bin
  for (l in 1 : L) {
    vector[S + Z + Q] own = append_row(append_row(peak, wiggle), take);
    if (pooled) {
      // As departures from the locations' average, which the data pin down.
      own += exp(log_departure_sd[1]) * (departure[ : , l] - departure * location_share);
    }
    vector[B] distance = belled .* (time - own[1 : S][season_of]) ./ exp(log_width)[season_of];
    distance -= tanh(tilt)[season_of] .* (sqrt(1 + square(distance)) - 1);
    vector[B] height = months .* (exp(lean + wiggles * own[S + 1 : S + Z] - 0.5 * square(distance)) + exp(log_floor)[season_of]);
    vector[Q] taken = own[S + Z + 1 : S + Z + Q];
    vector[Q] part = exp(log_inv_logit(taken) + taken_before * log_inv_logit(-taken));
    share[ : , l] = pooling * (height .* (part ./ (in_part * height))[part_of]);
  }
}
model {
  peak ~ normal(0, 1.5);
  log_width ~ normal(0, 0.6);
  tilt ~ normal(0, 0.4);
  log_floor ~ normal(-5.5, 1.5);
  wiggle ~ std_normal();
  target += dot_product(claim, log_inv_logit(take)) + dot_product(later_claims, log_inv_logit(-take)); // Dirichlet
  log_departure_sd ~ normal(-0.7, 0.6);
  to_vector(departure) ~ std_normal();
  share_slope ~ normal(0, 1);
  #include growth_model.stan

  vector[366 * L] passed; // the share that has moulted by each day, for each location
  for (l in 1 : L) {
    passed[366 * l - 365 : 366 * l] = cumulative_sum(append_row(0, share[ : , l][bin_of_day] .* day_share));
  }
  vector[T] chance = passed[stay_end] - passed[stay_start];
  vector[T * (H > 0)] soon; // the same for an early moult
  vector[T * (H > 0)] excess; // of the weight of all a season's moults
  if (H > 0) {
    soon = passed[early_end] - passed[stay_start];
    excess = rep_vector(0, T);
    for (h in 1 : H) {
      int at = 5 * (h - 1) * T + 1;
      vector[T] entered = passed[segment(span_days, at + 2 * T, T)];
      excess += span_height[h] * (passed[segment(span_days, at + T, T)] - passed[segment(span_days, at, T)]);
      chance += span_height[h] * (passed[segment(span_days, at + 3 * T, T)] - entered);
      if (R > 0) {
        soon += span_height[h] * (passed[segment(span_days, at + 4 * T, T)] - entered);
      }
    }
  }
  vector[S * L * C] relative = rep_vector(1, S * L * C);
  if (share_by_size) {
    // The log odds of moulting in a season are linear in size.
    vector[S * L] total = to_vector(in_season * share);
    relative = inv(to_vector(rep_matrix(total, C) + (1 - total) * exp(-share_slope[1] * class_size)'));
  }
  if (H > 0) {
    vector[T] caught = inv(inv(relative)[stay_class] + excess);
    chance = chance .* caught;
    soon = soon .* caught;
  } else if (share_by_size) {
    chance = chance .* relative[stay_class];
  }
  array[K + 1] vector[G] density;
  density[1] = no_growth;
  density[2] = one_growth;
  for (k in 2 : K) {
    density[k + 1] = typo + (1 - typo_rate) * after_moults(growth, k, increment, moult_variance, noise, skew);
  }

  for (u in 1 : U) {
    int n = runs[u, 2];
    int first = runs[u, 3];
    int seasons = runs[u, 4];
    array[n] int growths = segment(growth_of, runs[u, 1], n);
    array[n] int patterns = segment(pattern_of, runs[u, 1], n);
    // given[k + 1] is the likelihood after k moults. Each pass sums out one season.
    array[seasons + 1] vector[n] given;
    vector[n] signs = moulted_signs[patterns];
    given[1] = no_growth[growths] .* unmoulted_signs[patterns];
    for (k in 1 : seasons) {
      given[k + 1] = density[min(k, K) + 1][growths] .* signs;
    }
    for (j in 1 : seasons) {
      vector[n] here = segment(chance, first + (j - 1) * n, n);
      for (k in 1 : min(seasons + 1 - j, K)) {
        given[k] += here .* (given[k + 1] - given[k]);
      }
    }
    if (runs[u, 5]) {
      vector[n] none = rep_vector(1, n);
      vector[n] early = rep_vector(0, n);
      for (j in 1 : seasons) {
        int at = first + (j - 1) * n;
        vector[n] missed = 1 - segment(chance, at, n);
        early = early .* missed;
        if (j <= 2) {
          if (H > 0) {
            early += none .* segment(soon, at, n);
          } else {
            early += none .* relative[segment(stay_class, at, n)]
                     .* (passed[segment(early_end, at, n)] - passed[segment(stay_start, at, n)]);
          }
          none = missed;
        }
      }
      target += sum(log(given[1] + early .* one_growth[growths] .* early_change[patterns]));
    } else {
      target += sum(log(given[1]));
    }
  }
}
