"""When animals moult, and what a closed season protects."""
