// What the robust and seasonal programs need to tell how often an animal moulted.
int<lower=1> K; // the most moults that are counted
int<lower=0, upper=1> by_size; // whether the increment depends on size
int<lower=0, upper=1> share_by_size; // whether the chance of a moult does
int<lower=0, upper=1> skewed; // whether the increments may be skewed
vector[G] release_size; // standardised
int<lower=1> C; // classes of size
vector[C] class_size;
int<lower=1> L; // locations, partially pooled
array[G] int<lower=1, upper=L> growth_location;
vector<lower=0, upper=1>[L] location_share; // of the animals
int<lower=0, upper=E> R; // kinds of evidence that need time to regrow
array[R] int<lower=1, upper=E> regrowing;
vector[G] mistyped; // the density of a mistyped growth, in the units of bell()
