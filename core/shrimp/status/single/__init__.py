"""The published methods: one GP-EDM fit, run to steady state."""
