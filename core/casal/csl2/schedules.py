"""Selectivity and weight by category and age, for a batch of parameter sets."""

import numpy as np

from core.casal.csl2.calculus import Array, stack
from core.casal.csl2.model import Model
from core.casal.csl2.parameters import Values
from core.casal.csl2.selectivity import Selection


class Schedules:
    def __init__(self, model: Model, values: Values) -> None:
        self.model = model
        self.selectivities = {label: s.at(model.ages, values) for label, s in model.selectivities.items()}
        unweighed = np.ones((1, len(model.steps), len(model.ages)))
        weights = [growth.weights(model.ages, values) if growth else unweighed for growth in model.growth]
        self.weights = stack(weights, axis=2)

    def selected(self, selection: Selection, weighed_in: int | None = None) -> Array:
        """S, or S w in a time step, shaped (batch, categories, ages); 0 for the other categories."""
        ones = np.ones((1, len(self.model.ages)))
        rows = [0 * ones] * len(self.model.categories)
        for category, label in selection:
            rows[category] = ones if label is None else self.selectivities[label]
        return stack(rows) if weighed_in is None else stack(rows) * self.weights[:, weighed_in]


def spread(values: Array, categories: list[int], count: int) -> Array:
    """Values for some categories as (batch, all categories, 1), with 0 for the rest."""
    return (values @ np.eye(count)[categories])[:, :, None]
