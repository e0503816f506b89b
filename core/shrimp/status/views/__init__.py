"""What readers see of a status result."""
