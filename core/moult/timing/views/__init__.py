"""Figures, tables and what-ifs, each built from a stored result."""
