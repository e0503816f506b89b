target += alike(log_increment, -0.3) + alike(log_spread - log_increment, -1);
size_slope ~ normal(0, 0.3);
skew ~ normal(0, 0.5);
noise ~ lognormal(-2, 1.5);
typo_rate ~ beta(1.5, 50);
rate_unmoulted ~ beta(1, 1.5);
rate_moulted ~ beta(1.5, 1);
too_soon ~ beta(1, 2);

vector[G] increment = exp(log_increment)[growth_location];
if (by_size) {
  increment = increment .* exp(size_slope[1] * release_size);
}
vector[G] moult_variance = exp(2 * log_spread)[growth_location];
// Each state's growth density is mixed with that of a typing error, which says nothing of the state.
vector[G] typo = typo_rate * mistyped;
vector[G] no_growth = typo + (1 - typo_rate) * bell(growth, noise);
vector[G] one_growth = typo + (1 - typo_rate) * after_moults(growth, 1, increment, moult_variance, noise, skew);

vector[M] unmoulted_signs = pattern_chance(yes, no, rate_unmoulted);
vector[M] moulted_signs = pattern_chance(yes, no, rate_moulted);
// What it changes if the one moult came early, too soon after release for a limb to regrow for sure.
vector[M] early_change;
if (R > 0) {
  vector[E] rate_early = rate_moulted;
  rate_early[regrowing] = rate_moulted[regrowing] + too_soon .* (rate_unmoulted[regrowing] - rate_moulted[regrowing]);
  early_change = pattern_chance(yes, no, rate_early) - moulted_signs;
}
