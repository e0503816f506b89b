"""What pages and reports show of a forecast."""
