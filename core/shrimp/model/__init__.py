"""The Gaussian processes of the shrimp study."""
