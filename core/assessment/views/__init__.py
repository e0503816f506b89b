"""What readers see of any assessed stock."""
