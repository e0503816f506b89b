"""When lobsters moult, and how much a closed season protects them."""
