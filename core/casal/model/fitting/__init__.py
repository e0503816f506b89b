"""A model as a problem for `core.inference`, and the search for its lowest minimum."""
