"""A stock that has long met the same mortality."""

import numpy as np

from core.population.age.arithmetic import Array, stack


def per_recruit(survival: Array, plus_group: bool) -> Array:
    """Numbers at age for one recruit, from each age's yearly survival. Both are (ages, batch)."""
    rows = [np.ones(1)]
    for age in range(len(survival) - 1):
        rows.append(rows[-1] * survival[age])
    if plus_group:
        rows[-1] = rows[-1] / (1 - survival[-1])
    return stack(rows)
