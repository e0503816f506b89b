"""The mathematics of the shrimp study: Gaussian processes, production and recruitment."""
