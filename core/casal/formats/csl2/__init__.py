"""Casal2's .csl2 models: their language, and its translation into a `core.casal.model` description."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from core.base.source import Source

if TYPE_CHECKING:
    from core.casal.model.fitting.fit import Casal2Fit


def fit_sources(sources: Sequence[Source]) -> "Casal2Fit":
    """Read a model from its files and fit it.

    The fit has `objective`, `converged`, and `estimates` by Casal2's name, each with a 90% interval:
    `fit.estimates["process[Recruitment].r0"].estimate`.
    """
    from core.casal.formats.csl2.model import read_model
    from core.casal.model.fitting.fit import fit_model

    return fit_model(read_model(sources))
