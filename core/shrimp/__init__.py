"""Shrimp forecasts and stock status by Gaussian-process empirical dynamic modelling."""
