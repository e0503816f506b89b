"""What the pages and reports show of a test of harvest rules."""
