"""How often the status method is right on simulated stocks."""
