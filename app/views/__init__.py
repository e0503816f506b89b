"""One thin script for each page."""
