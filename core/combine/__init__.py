"""Several runs of one stock, pooled into one `Assessment`."""
