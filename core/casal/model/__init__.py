"""The statistics of a Casal2 model: its observations, priors and objective, and their fit."""
