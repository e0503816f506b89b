"""Estimation that knows no fish: problems, their optima, posteriors, intervals and diagnostics."""
