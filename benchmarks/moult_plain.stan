// The baseline for speed: the published model written plainly, with loops over animals and months.
data {
  int<lower=1> N;
  int<lower=1> P;
  int<lower=0> E;
  matrix<lower=0>[N, P] exposure;
  vector[N] growth;
  array[N, E] int<lower=-1, upper=1> evidence; // -1 if not observable
  real<lower=0> least_noise;
}
parameters {
  vector<lower=0, upper=1>[P] p;
  real<lower=0, upper=20> increment;
  real<lower=least_noise, upper=20> moulted_sd;
  real<lower=least_noise, upper=20> noise;
  vector<lower=0, upper=1>[E] rate_unmoulted;
  vector<lower=0, upper=1>[E] rate_moulted;
}
model {
  for (i in 1 : N) {
    real no_moult = 1;
    for (j in 1 : P) {
      no_moult *= pow(1 - p[j], exposure[i, j]);
    }
    real if_moulted = normal_lpdf(growth[i] | increment, moulted_sd);
    real if_unmoulted = normal_lpdf(growth[i] | 0, noise);
    for (e in 1 : E) {
      if (evidence[i, e] >= 0) {
        if_moulted += bernoulli_lpmf(evidence[i, e] | rate_moulted[e]);
        if_unmoulted += bernoulli_lpmf(evidence[i, e] | rate_unmoulted[e]);
      }
    }
    target += log_mix(1 - no_moult, if_moulted, if_unmoulted);
  }
}
