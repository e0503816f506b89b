"""Runs any program in `stan/` on CmdStan or on the embedded engine."""
