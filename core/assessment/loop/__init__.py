"""Harvest rules in a closed loop, with any fitted stock as the truth."""
