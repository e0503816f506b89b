"""A fitted stock, whoever fitted it, and all that is asked of one. It knows no study."""
