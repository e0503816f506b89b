"""A Casal2 model as the settings vary it: with another natural mortality, or without some observations."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from core.base.errors import InputError
from core.base.source import Source
from core.base.words import listing
from core.casal.formats.csl2.model import Casal2Model, read_model
from core.casal.model.observations import Index
from core.population.age.mortality import Mortality

Variation = tuple[str | None, float, tuple[str, ...]]
"""What `read_varied` takes after the files."""


def read_varied(
    files: Sequence[Source], config: str | None, m_scale: float, skipped: Sequence[str]
) -> Casal2Model:
    model = read_model(files, config)
    if m_scale != 1:
        _scale_mortality(model, m_scale)
    return _without(model, skipped) if skipped else model


def _scale_mortality(model: Casal2Model, factor: float) -> None:
    """Through its shares of the time steps, so that an M that varies by year is scaled too."""
    deaths = list(dict.fromkeys(p.natural for p in model.stock.processes(Mortality) if p.natural))
    fitted = {estimate.target.parameter for estimate in model.estimates}
    fitted |= {target.parameter for rule in model.transformations for target in rule.targets}
    if not deaths or any(natural.m in fitted for natural in deaths):
        raise InputError(
            "--m-scale needs a natural mortality that the model holds fixed, and this one doesn't."
        )
    for natural in deaths:
        shares = cast(dict[int, float], natural.shares)
        shares |= {step: factor * shares.get(step, 1.0) for step in range(len(model.steps))}


def _without(model: Casal2Model, names: Sequence[str]) -> Casal2Model:
    """A catchability that no index is left to use goes too."""
    labels = {one.sample.label.casefold(): one.sample.label for one in model.observations}
    asked = {name.strip().casefold() for name in names}
    if unknown := sorted(asked - set(labels)):
        raise InputError(
            f"--skip-survey must name one of {listing(labels.values(), 30)}, not {unknown[0][:80]}."
        )
    kept = [one for one in model.observations if one.sample.label.casefold() not in asked]
    if not kept:
        raise InputError("--skip-survey leaves no observation to fit.")
    every, used = (
        {o.catchability.q for o in each if isinstance(o, Index)} for each in (model.observations, kept)
    )
    idle = every - used - {leader.parameter for leader, _ in model.ties}
    return replace(
        model,
        observations=kept,
        estimates=[one for one in model.estimates if one.target.parameter not in idle],
        additional_priors=[one for one in model.additional_priors if one.target.parameter not in idle],
    )
