"""The one age-structured model: mathematics only.

Every array has a batch (of draws, replicates or parameter sets) as its last axis, of length 1 where all
share a value. Numbers of fish are (categories, ages, batch). The lines are plain NumPy and never branch on
a value, so they also run on any number type that follows NumPy's protocols, such as a traced array.
"""
