"""Whether residuals run in streaks."""

from math import comb

import numpy as np


def runs_test(residuals: np.ndarray) -> float:
    """The exact chance of so few runs of one sign, were their order random (Wald and Wolfowitz).

    NaN for fewer than six residuals, which could never fail.
    """
    signs = residuals[np.isfinite(residuals) & (residuals != 0)] > 0
    above, below = int(signs.sum()), int((~signs).sum())
    if len(signs) < 6:
        return np.nan
    if not above or not below:
        return 0.5 ** (len(signs) - 1)
    ways = sum(
        comb(above - 1, (runs - 1) // 2) * comb(below - 1, runs // 2 - 1)
        + comb(below - 1, (runs - 1) // 2) * comb(above - 1, runs // 2 - 1)
        for runs in range(2, 2 + int((signs[1:] != signs[:-1]).sum()))
    )
    return ways / comb(len(signs), above)
