"""The PowerPoint deck. Lengths are in points."""
