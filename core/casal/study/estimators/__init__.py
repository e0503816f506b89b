"""Assessment models that fit many simulated replicates at once."""
