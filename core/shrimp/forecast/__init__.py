"""Forecasts of the survey index for each zone."""
