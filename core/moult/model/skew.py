"""A skewed distribution of mean 0 and variance 1, made by bending a normal score u into u + s·√(1 + u²).

It is normal at s = 0. Its density, its inverse and its first two moments all have closed forms.
"""

import numpy as np

BEND_MEAN, BEND_VARIANCE = 1.35453, 0.16525  # of √(1 + u²)


def bent(normal: np.ndarray, skew: np.ndarray) -> np.ndarray:
    return (normal + skew * (np.sqrt(1 + normal**2) - BEND_MEAN)) / np.sqrt(1 + BEND_VARIANCE * skew**2)


def straightened(value: np.ndarray, skew: np.ndarray) -> tuple[np.ndarray, np.ndarray | float]:
    """The normal score of a value, and how fast it changes with the value."""
    if not skew.any():
        return value, 1.0
    scale, rest = np.sqrt(1 + BEND_VARIANCE * skew**2), 1 - skew**2
    shifted = value * scale + skew * BEND_MEAN
    root = np.sqrt(shifted**2 + rest)
    return (shifted - skew * root) / rest, scale * (1 - skew * shifted / root) / rest
