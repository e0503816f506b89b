"""What the pages and reports of `casal fit` show."""
