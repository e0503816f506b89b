"""A stock's ICES (Lowestoft) files."""
