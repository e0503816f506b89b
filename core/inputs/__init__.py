"""Bytes to table: encodings, separators, headers, dates, numbers and limits."""
