"""The `casal fit` analysis: a Casal2 model, or a stock's ICES files, fitted and explained."""
