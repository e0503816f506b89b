"""Populations as mathematics only: the production model, the age model and recruitment."""
