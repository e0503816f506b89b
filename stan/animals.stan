// The data that all moult programs share. Lengths are in units of a typical large increment.
// Animals point to distinct growths and evidence patterns, so each is computed once.
int<lower=1> N; // pairs of captures
int<lower=1> G; // distinct growths
int<lower=1> M; // distinct evidence patterns
int<lower=0> E; // kinds of evidence
vector[G] growth;
array[N] int<lower=1, upper=G> growth_of;
matrix<lower=0, upper=1>[M, E] yes; // evidence that was not observable is in neither matrix
matrix<lower=0, upper=1>[M, E] no;
array[N] int<lower=1, upper=M> pattern_of;
real<lower=0> least_noise; // what rounding of the lengths alone implies
