"""Recovery of a known season from simulated tags."""
