"""What pages and reports show of the comparison."""
