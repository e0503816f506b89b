"""Casal2's .csl2 models: the language, the population, the objective and its minimum."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from core.base.source import Source

if TYPE_CHECKING:
    from core.casal.csl2.fitting import Fit


def fit_sources(sources: Sequence[Source]) -> "Fit":
    """Read a model from its files and fit it.

    The fit has `objective`, `converged`, and `estimates` by Casal2's name, each with a 90% interval:
    `fit.estimates["process[Recruitment].r0"].estimate`.
    """
    from core.casal.csl2.fitting import fit_model
    from core.casal.csl2.model import read_model

    return fit_model(read_model(sources))
