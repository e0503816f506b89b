"""The tabs of a simulation study, built from its result alone."""
