"""The default method: a state-space Gaussian process, averaged over forms, lags and catchability."""
