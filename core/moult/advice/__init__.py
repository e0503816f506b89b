"""What follows from a fit: tables, checks and the headline."""
