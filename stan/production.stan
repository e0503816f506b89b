// State-space GP-EDM for a fished stock. core/population/production.py gives the same year for projections, and
// docs/shrimp-model.md writes out the likelihood, with the reason for each constant.
//
//   B' = (B - a C) exp(g + deviation) - (1 - a) C        a is the share of the catch taken before growth
//   g  = productivity (1 + (1 - s^p) / p + f(log s, earlier log s)) + effect * covariate
//
// s is the crowding, B (1 - a C / B)^d, and f a Gaussian process. Biomass is relative to the steady state at
// s = 1, which is near MSY and gives `yield`. Catches are relative to the largest, and each index has a log
// mean of 0. Every parameter is unbounded, so that draws can tune the sampler as they are.
data {
  int<lower=4> T;                                // years; biomass has one more
  int<lower=1, upper=3> lags;
  int<lower=0, upper=1> flexible;                // 0 drops f, and leaves the production curve alone
  int<lower=0> K;                                // years with a known catch
  vector<lower=0>[K] known_catch;
  array[T] int catch_at;                         // into the known catches, and then the unknown
  int<lower=4> E;                                // years with a catch above zero, known or not
  array[E] int fished;
  int<lower=1> I;                                // indices
  int<lower=1> N;                                // their values
  array[N] int series;
  array[N] int year;
  vector<lower=0, upper=1>[N] time;
  vector[N] log_index;
  vector<lower=0>[N] known_variance;
  int<lower=0, upper=1> V;                       // covariates
  vector[T] covariate;
  int<lower=0, upper=1> fished_hard;             // 0 drops the prior on past fishing
  vector[4] yield_prior;                         // each is a t of the log: freedom, centre, scale and tilt
  vector[4] growth_prior;
  vector[4] shape_prior;
  vector[4] depletion_prior;
  vector[I] extra_centre;
  vector<lower=0>[I] extra_scale;
  int<lower=0> Q;                                // indices with a prior on catchability
  array[Q] int with_prior;
  vector[Q] catchability_centre;
  vector<lower=0>[Q] catchability_scale;
}
transformed data {
  array[N] int next_year;
  array[T] int one_back;
  array[T] int two_back;
  for (n in 1:N) next_year[n] = year[n] + 1;
  for (t in 1:T) {
    one_back[t] = max(t - 1, 1);
    two_back[t] = max(t - 2, 1);
  }
  int timed = max(time) > 0;
  vector[N] early = 1 - time;
  vector[K] log_known = log(known_catch + 1e-12);
  array[E] int fished_at = catch_at[fished];
  int D = 1 + E %/% 12;
  matrix[E - 1, D] waves;                        // effort may trend by about 4.5% a year, for 12 years or more
  for (d in 1:D) for (e in 1:(E - 1)) waves[e, d] = 0.045 / sqrt(d) * cos(pi() * (d - 1) * (e - 0.5) / (E - 1));
}
parameters {
  real log_yield;
  real log_productivity;
  real log_shape;                                // Pella and Tomlinson's n = 1 + p
  real logit_before;                             // a
  real logit_thinning;                           // d
  real log_mean_process;
  real atanh_memory;                             // the deviations' autocorrelation
  real log_bend;                                 // the size of f
  vector[3] bends;
  vector[2 * (lags > 1) + (lags > 2)] delays;
  vector[V] effect;
  real coupling;                                 // 1 if catches follow the stock, 0 if a quota holds them
  real lateness;                                 // how far they also follow the year's growth
  real log_effort_sd;
  vector[2] momentum;                            // of changes in effort; negative for yearly scatter
  vector[D] drift;                               // slow trends in effort, which say nothing of biomass
  vector[I] log_extra;
  vector[I] log_level;                           // of each index at a biomass of 1
  vector[T - K] log_unknown_catch;
  vector[T + 1] x;                               // log biomass at the start of each year
}
model {
  real productivity = exp(log_productivity);
  real p = exp(log_shape) - 1;
  real before = inv_logit(logit_before);
  real memory = tanh(atanh_memory);
  real slowness = exp(-2 * productivity);        // near 1 for a stock of many ages, near 0 for an annual one
  real thinning = inv_logit(logit_thinning);
  real rate = expm1(productivity) / (1 + before * expm1(productivity));  // of fishing, in the steady state at s = 1
  real log_unit = log_yield - log(rate);
  real shift = -thinning * log1m(before * rate);

  vector[T] taken = append_row(known_catch, exp(log_unknown_catch))[catch_at] * exp(-log_unit);
  vector[T + 1] biomass = exp(x);
  vector[T] now = x[1:T];
  vector[T] harvest = taken ./ biomass[1:T];
  vector[T] spared = 1 - before * harvest;
  vector[T] rounded = sqrt(square(spared) + 0.0016);  // survival is `spared`, rounded off above 0
  vector[T] log_survival = log(spared + rounded) - log(1 + sqrt(1.0016));
  target += 3 * sum(log1p(spared ./ rounded));   // no catch exceeds its stock
  vector[T] crowding = now + shift + thinning * log_survival;
  vector[T] grown = log(biomass[2:(T + 1)] + (1 - before) * taken);

  // f has a squared-exponential kernel, by its Taylor features. The trend sets the level and slope at s = 1.
  vector[T] squared = square(crowding);
  vector[3] weight = flexible * exp(log_bend) * bends ./ sqrt([2, 6, 24]');
  vector[T] f = squared .* (weight[1] + crowding .* (weight[2] + crowding * weight[3]));
  vector[T] delayed = rep_vector(0, T);
  real inertia = flexible * ((lags > 1 ? 0.25 * delays[1] : 0) + (lags > 2 ? 0.12 * delays[3] : 0));
  if (flexible && lags > 1) {
    vector[T] change = crowding[one_back] - crowding;
    delayed = change * (0.25 * delays[1]);
    f += change .* crowding * (0.5 * exp(log_bend) * delays[2]);
  }
  if (flexible && lags > 2) delayed += (crowding[two_back] - crowding) * (0.12 * delays[3]);
  vector[T] growth = (f .* exp(-0.5 * squared) + delayed - expm1(p * crowding) / p + 1) * productivity;
  if (V) growth += covariate * effect[1];

  // Productivity drifts, as the deviations remember. A depleted stock has few ages, so each year class moves it more:
  // at half of BMSY, a slow stock's noise above the floor is more than doubled. The 1.6 was set on real assessments.
  vector[T] deviation = grown - now - log_survival - growth;
  vector[T] excess = -1.6 * slowness * tanh(now + shift);
  // The sampler moves the record's mean noise, which the data hold still. The floor keeps it out of a funnel,
  // and rises with productivity: no fast stock is quiet, and one that was could mimic any flat index.
  real log_process = log_mean_process - mean(excess);
  vector[T] noise = 0.022 + 0.04 * tanh(productivity) + exp(log_process + excess);
  target += normal_lupdf(deviation[1] | 0, noise[1] / sqrt(1 - square(memory)));
  target += normal_lupdf(deviation[2:T] | memory * deviation[1:(T - 1)], noise[2:T]);

  // Effort is a heavy-tailed walk, so catches speak of biomass as far as effort proves to be steady. It is on
  // the scale of fishing mortality: a walk in catch over biomass would count against every heavily fished stock.
  vector[T] late = grown - x[2:(T + 1)];
  vector[T] mortality = late - log_survival + 1e-12;
  vector[T] gain = deviation - expm1(p * (now + shift)) * (productivity / p);
  vector[E] effort = (log(mortality) + (1 - coupling) * now + (1 - before) * (0.5 - 0.6 * lateness) * gain)[fished];
  vector[E + 1] steps = append_row(rep_vector(0, 2), effort[2:E] - effort[1:(E - 1)] - waves * drift);
  target += student_t_lupdf(steps[3:(E + 1)] | 4, momentum[1] * steps[2:E] + momentum[2] * steps[1:(E - 1)],
                            0.03 + exp(log_effort_sd));

  // The Jacobian, from deviation and effort to x and log catch. It leaves out the small slope of f.
  vector[T] late_share = -expm1(-late);
  vector[T] relief = (exp(p * crowding) + inertia) .* late_share * (thinning * productivity);
  vector[T] stretch = ((1 - spared) ./ rounded .* (1 - relief) + late_share) ./ mortality;
  target += sum(log(stretch + sqrt(square(stretch) + 0.01))[fished]);

  vector[N] seen = x[year];
  if (timed) seen = early .* seen + time .* x[next_year];
  log_index ~ student_t(10, log_level[series] + seen, sqrt(known_variance + exp(2 * log_extra)[series]));

  (log_yield - yield_prior[4] * tanh(productivity)) ~ student_t(yield_prior[1], yield_prior[2], yield_prior[3]);
  (log_productivity + log_shape) ~ student_t(growth_prior[1], growth_prior[2], growth_prior[3]);
  (log_shape - shape_prior[4] * tanh(productivity)) ~ student_t(shape_prior[1], shape_prior[2], shape_prior[3]);
  (x[1] + shift - log_shape / p) ~ student_t(depletion_prior[1], depletion_prior[2], depletion_prior[3]);
  // Most assessed stocks have at some time been fished near FMSY. Light fishing is 13 times less likely.
  real heavy = 0.25 * log(mean(square(square(harvest)))) - log(0.87 * rate);
  if (fished_hard) target += log(0.08 + inv_logit(heavy / 0.2));
  logit_before ~ normal(0, 4.5);              // much of it on a catch wholly before or after growth
  logit_thinning ~ normal(0, 4.5);
  log_process ~ normal(-2.65 + 0.3 * log_productivity, 0.7);  // above the floor: 7% for shrimp, 3% for rockfish
  atanh_memory ~ normal(0.1 + 0.35 * slowness, 0.35);         // a year class stays longer in a slow stock
  log_bend ~ normal(-2 + tanh(productivity), 0.7);            // fast stocks depart further from a simple curve
  bends ~ std_normal();
  delays ~ std_normal();
  effect ~ normal(0, 0.2);
  coupling ~ normal(0.9, 0.3);
  lateness ~ std_normal();
  log_effort_sd ~ normal(-2.4, 0.8);          // effort changes by 3% to 40% a year
  drift ~ std_normal();
  momentum ~ normal(0, 0.3);
  log_extra ~ normal(extra_centre, extra_scale);
  if (Q) (log_level[with_prior] - log_unit) ~ normal(catchability_centre, catchability_scale);
}
