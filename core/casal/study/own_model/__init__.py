"""A fitted Casal2 model as the truth: its own observations are simulated, and it is refitted."""
