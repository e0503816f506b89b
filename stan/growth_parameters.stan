vector[L] log_increment;
vector[L] log_spread;
vector[by_size] size_slope;
vector<lower=-0.8, upper=0.8>[skewed] skew;
real<lower=least_noise> noise;
real<lower=0, upper=0.5> typo_rate;
vector<lower=0, upper=1>[E] rate_unmoulted;
vector<lower=0, upper=1>[E] rate_moulted;
vector<lower=0, upper=1>[R] too_soon; // the share of early moults that leave no regrowth
vector[share_by_size] share_slope;
