"""Harvest rules, tried on any fitted stock."""
