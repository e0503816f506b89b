"""The hidden Markov model: its data, its engines and its posterior."""
