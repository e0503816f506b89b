"""What readers see of a validation."""
