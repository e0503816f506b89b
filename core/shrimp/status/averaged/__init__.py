"""The default method: state-space GP-EDM, averaged over the timing of the catch, lags and catchability."""
