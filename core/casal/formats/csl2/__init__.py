"""Casal2's .csl2 models: their language, and its translation into a `core.casal.model` description."""
