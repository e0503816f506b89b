"""The state-space catch-at-age fit of a stock's ICES files."""
