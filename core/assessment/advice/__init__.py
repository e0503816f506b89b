"""Catch advice for any fitted stock: OFL, ABC, options and projections."""
