"""Slides, advice sheets and data bundles, made from saved runs."""
