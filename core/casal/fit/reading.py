"""Tell a Casal2 model from a stock's ICES files, and read it as the settings vary it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, cast

from core.assessment.advice.run import check_terms
from core.base.account import Account, Reading
from core.base.errors import InputError
from core.base.memory import MEGABYTE, require
from core.base.source import Source
from core.base.words import listing
from core.casal.fit.checks import FILES, LEFT_OUT, SET_UP
from core.casal.fit.profiles import position_of
from core.casal.fit.settings import FitSettings
from core.casal.fit.stock.published import Published, read_published
from core.casal.formats.csl2.includes import is_model_file
from core.casal.formats.csl2.model import Casal2Model, read_model
from core.casal.formats.ices.configuration import read_configuration
from core.casal.formats.ices.folder import Choices
from core.casal.formats.ices.reading import read_stock
from core.casal.formats.ices.roles import assign_roles, refuse_tows
from core.casal.formats.ices.stock import IcesStock
from core.casal.model.fitting.surface import Surface
from core.casal.model.observations import Index
from core.inference.mcmc import CHAINS
from core.inputs.archive import unpack
from core.population.age.mortality import Mortality

MAX_PUBLISHED = 3
COPIES = 12  # of the draws, at the peak of the diagnostics

Variation = tuple[str | None, float, tuple[str, ...]]
"""What `read_varied` takes after the files."""


@dataclass(frozen=True, eq=False)
class ModelInput:
    model: Casal2Model
    simulated: bool


@dataclass(frozen=True, eq=False)
class StockInput:
    stock: IcesStock
    published: Sequence[Published]
    f_ages: tuple[int, int] | None
    simulated: bool


def read(sources: Sequence[Source], settings: FitSettings) -> Reading[ModelInput | StockInput]:
    files = unpack(sources)
    simulated = any(re.match(rb"(?i)[#\s]*simulated\b", file.content[:200]) for file in files)
    if any(map(is_model_file, files)):
        if settings.f_ages or settings.survey_plus_group:
            name = "f-ages" if settings.f_ages else "survey-plus-group"
            raise InputError(f"Setting {name} applies to ICES files, not to a Casal2 model.")
        model = read_varied(files, settings.config, settings.m_scale, settings.skip_survey)
        check_terms(settings, [model.last_year])
        _check_requests(model, settings)
        return Reading(ModelInput(model, simulated), _account(model, settings))
    if not assign_roles(files).by_role:
        refuse_tows(files)
        raise InputError(
            f"No Casal2 model or ICES files were found in {listing(f.name for f in files)}. "
            "Give a .csl2 file with its includes, or cn.dat, nm.dat and survey.dat."
        )
    if settings.evaluate or settings.config:
        raise InputError("The settings evaluate and config apply to a Casal2 model, not to ICES files.")
    if settings.mcmc or settings.profile:
        raise InputError("--mcmc and --profile apply to a Casal2 model, not to ICES files.")
    published = list(filter(None, map(read_published, files)))[:MAX_PUBLISHED]
    reading = read_stock(
        [file for file in files if all(file.name != p.name for p in published)],
        Choices(
            settings.survey_plus_group,
            settings.zero_catch,
            settings.jumps,
            settings.skip_survey,
            settings.m_scale,
        ),
    )
    check_terms(settings, [reading.data.last_catch_year])
    f_ages = (
        _ages(settings.f_ages, reading.data) if settings.f_ages else _own_ages(files, published, reading.data)
    )
    return Reading(StockInput(reading.data, published, f_ages, simulated), reading.account)


def kind_of(sources: Sequence[Source]) -> Literal["casal2", "ices", ""]:
    """Nothing where there are no files, or they can't be told."""
    with suppress(InputError):
        files = unpack(sources)
        return "casal2" if any(map(is_model_file, files)) else "ices" if assign_roles(files).by_role else ""
    return ""


def until(data: ModelInput | StockInput, year: int) -> ModelInput | StockInput:
    if isinstance(data, StockInput):
        return replace(data, stock=data.stock.until(min(year, data.stock.last_year)))
    return replace(data, model=data.model.until(year))


def read_varied(
    files: Sequence[Source], config: str | None, m_scale: float, skipped: Sequence[str]
) -> Casal2Model:
    """The model, with another natural mortality or without some observations if that is asked."""
    model = read_model(files, config)
    if m_scale != 1:
        _scale_mortality(model, m_scale)
    return _without(model, skipped) if skipped else model


def _scale_mortality(model: Casal2Model, factor: float) -> None:
    """Through its shares of the time steps, so that an M that varies by year is scaled too."""
    deaths = list(dict.fromkeys(p.natural for p in model.stock.processes(Mortality) if p.natural))
    fitted = {estimate.target.parameter for estimate in model.estimates}
    fitted |= {target.parameter for target in model.transformed}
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


def _own_ages(
    files: Sequence[Source], published: Sequence[Published], stock: IcesStock
) -> tuple[int, int] | None:
    """Those of SAM's configuration, or else of a published series' header."""
    named = filter(None, [read_configuration(files).f_ages, *(other.f_ages for other in published)])
    return next((ages for ages in named if stock.ages[0] <= ages[0] <= ages[1] <= stock.ages[-1]), None)


def _ages(text: str, stock: IcesStock) -> tuple[int, int]:
    found = re.fullmatch(r"\s*([0-9]+)(?:\s*[-–:]\s*([0-9]+))?\s*", text)
    youngest, oldest = (int(found[1]), int(found[2] or found[1])) if found else (1, 0)
    if not stock.ages[0] <= youngest <= oldest <= stock.ages[-1]:
        raise InputError(
            f"Setting f-ages: give a range within the stock's ages, {stock.ages[0]}-{stock.ages[-1]}."
        )
    return youngest, oldest


def _check_requests(model: Casal2Model, settings: FitSettings) -> None:
    """So that what can't be done is refused before the fit."""
    if not (settings.mcmc or settings.profile):
        return
    surface = Surface(model)
    if settings.evaluate or not surface.names:
        why = "--evaluate is set" if settings.evaluate else "the model estimates nothing"
        raise InputError(f"--mcmc and --profile need a fit, but {why}.")
    if settings.mcmc and surface.mcmc_fixed.all():
        raise InputError("There is nothing for --mcmc to sample: the files hold every estimate fixed in it.")
    if settings.mcmc:
        numbers = CHAINS * settings.mcmc_draws * len(surface.names)
        require(numbers * COPIES * 8 / MEGABYTE, "This posterior", "Lower --mcmc-draws.")
    for name in settings.profile:
        position_of(name, surface)


def _account(model: Casal2Model, settings: FitSettings) -> Account:
    message = f"Read the model from {listing(model.files, 12)}."
    if not_run := [kind for kind in model.not_run if kind != "project"]:
        blocks = listing(f"@{kind}" for kind in not_run)
        message += f" Accepted but not run, as they leave the objective unchanged: {blocks}."
    if settings.m_scale != 1:
        message += f" As asked, natural mortality is {settings.m_scale:g} times that of the files."
    if settings.skip_survey:
        message += f" Left out, as asked: {listing(settings.skip_survey, 20)}."
    checks = [FILES.ok(message)]
    if model.left_out:
        forgotten = any(name.lower().endswith(".csl2") for name in model.left_out)
        message = f"Left out, as the model doesn't include them: {listing(model.left_out, 20)}."
        checks.append(LEFT_OUT.verdict("warning" if forgotten else "ok", message))
    if model.remarks:
        checks.append(
            SET_UP.warn(
                " ".join(model.remarks[:20]) + (" There are more." if len(model.remarks) > 20 else "")
            )
        )
    return Account(model.lines, checks=tuple(checks))
