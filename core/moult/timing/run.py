"""From tag pairs to a result."""

import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, replace
from datetime import MAXYEAR
from itertools import pairwise

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.progress import Progress, part_of, silent
from core.base.result import Result
from core.base.words import count, listing
from core.inference.stan.engines import choose_engine
from core.inference.stan.sampling import Sampler
from core.moult.model.animals import TagData
from core.moult.model.benefit import Costs
from core.moult.model.closures import closure_for, literature_months
from core.moult.model.fitting import engine_of
from core.moult.model.groups import FEWEST_PAIRS, Group
from core.moult.model.season import MoultSeason
from core.moult.model.year_effects import YearEffects
from core.moult.timing import checks
from core.moult.timing.advice import completeness, estimates, options, predictive, shift
from core.moult.timing.advice.checks import advice_checks, legal_size_checks
from core.moult.timing.advice.predictive import shows_moults
from core.moult.timing.advice.recommendation import Recommendation, recommend
from core.moult.timing.fits import Fits, Fitter, Key, key_of
from core.moult.timing.settings import ModelSettings, MoultSettings, closures_in_words
from core.moult.timing.tables import LEFT_OUT, GroupFacts, MoultFacts, arrays_of

Tables = dict[str, pd.DataFrame]


def run_study(data: TagData, settings: MoultSettings, progress: Progress = silent) -> Result:
    closures_in_words(data, settings)
    fitter = Fitter(Sampler(), settings, data.evidence)
    batches, left_out = fitter.batches(_legal(data.pairs, settings.min_size))
    if not batches:
        reasons = f": {listing(left_out, 4)}" if left_out else ""
        raise InputError(
            f"The data give {count(len(data.pairs), 'pair')} of captures, and no location and sex can be "
            f"fitted{reasons}. Add the files that hold the releases or further years, or pool locations."
        )
    keys = {key for batch in batches for key in zip(batch.pairs["location"], batch.pairs["sex"], strict=True)}
    costs = (
        {} if data.landings is None else {key: options.costs_for(data.landings, *key) for key in sorted(keys)}
    )
    fits = replace(fitter, sampler=sampler_for(settings, progress)).fit(
        batches, part_of(progress, 0.02, 0.88)
    )

    seasons = [
        replace(_season(group, settings, _years(fits, group, settings)), advised=shows_moults(group))
        for group in fits.groups
    ]
    advised = [season for season in seasons if season.advised]
    advice = {
        group: recommend(
            season,
            options.named_windows(season, settings.options),
            costs.get(key_of(group)),
            current=settings.current,
        )
        for group, season in zip(fits.groups, seasons, strict=True)
        if season.advised
    }
    tables = {
        **_fit_tables(fits, seasons, data.evidence, settings.seed, part_of(progress, 0.88, 1)),
        **_advice_tables(list(advice.values()), costs),
        **_catchability_tables(advice, settings),
        "yearly_peaks": _yearly_peaks(fits, advised),
        **_part_tables(fits, advised, settings),
        "left_out": LEFT_OUT.rows(map(astuple, left_out)),
    }
    engine = engine_of([group.fit for group in fits.groups])
    verdicts = (
        *checks.of_run(fits, seasons, tables, settings),
        *checks.year_checks(advised, tables, settings),
        *advice_checks(advice, tables, settings),
        *legal_size_checks(data.pairs, seasons, settings),
        checks.pairs_check(len(data.pairs), fits, left_out),
        *checks.left_out_checks(left_out),
        *engine.checks,
    )
    since = {key_of(group): fits.shifts[key_of(group)].year for group in fits.earlier}
    return Result(
        analysis="moult",
        headline="",
        checks=verdicts,
        tables=tables,
        last_data_year=int(data.pairs["recapture_date"].max().year),
        simulated=bool(data.pairs["file"].str.startswith("simulated").all()),
        arrays=arrays_of(seasons),
        facts=MoultFacts(
            **settings.model_dump(
                include={"model", "soft_days", "window_days", "measure", "unit", "min_size", "current"}
            ),
            engine=engine.name,
            cost_basis=next((own.basis for own in costs.values()), "catch"),
            catch_unit=data.catch_unit,
            currency=data.currency,
            closures=[[window.code for window in season.given] for season in seasons],
            literature={sex: list(months) for sex, months in literature_months(settings.literature).items()},
            groups=[
                GroupFacts(
                    middle=s.middle, sizes=s.sizes, advised=s.advised, since=since.get((s.location, s.sex))
                )
                for s in seasons
            ],
        ).stored(),
    )


def sampler_for(settings: ModelSettings, progress: Progress) -> Sampler:
    preparing = part_of(progress, 0.01, 0.02)
    preparing(0, "Preparing the model")
    programs = [settings.model] if settings.plan.cycle == "continuous" else [settings.model, "seasonal"]
    engine = choose_engine(
        settings.engine, *programs, on_cluster=bool(settings.scheduler), progress=preparing
    )
    return Sampler(engine=engine, seed=settings.seed, workers=settings.workers, scheduler=settings.scheduler)


def _legal(pairs: pd.DataFrame, min_size: float | None) -> pd.DataFrame:
    """A group's pairs of legal size where there are enough of them, and else all its pairs."""
    legal = pairs["release_length"] >= (min_size or 0)
    return pairs[legal | (legal.groupby([pairs["location"], pairs["sex"]]).transform("sum") < FEWEST_PAIRS)]


def _years(fits: Fits, group: Group, settings: MoultSettings) -> YearEffects | None:
    wanted = settings.yearly_variation and settings.model != "basic"
    return fits.years.get(group) if wanted and group.location in fits.varied else None


def _season(group: Group, settings: MoultSettings, years: YearEffects | None = None) -> MoultSeason:
    return replace(
        group.season(years=years),
        given=closure_for(settings.rules, group.location, group.sex),
        soft_days=settings.soft_days,
        window_days=settings.window_days,
        min_size=settings.min_size or 0,
    )


def _stack(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    every = list(tables)
    return pd.concat([table for table in every if len(table)] or every or [pd.DataFrame()], ignore_index=True)


def _fit_tables(
    fits: Fits, seasons: Sequence[MoultSeason], evidence: tuple[str, ...], seed: int, progress: Progress
) -> Tables:
    def each(step: str, done: float) -> Iterator[tuple[Group, np.random.Generator]]:
        for group in groups:
            progress(done, step)
            yield group, np.random.default_rng([seed, zlib.crc32(group.name.encode())])

    groups = fits.groups
    progress(0, "Judging each animal")
    animals = _stack(map(estimates.animals_table, sorted([*fits.earlier, *groups], key=key_of)))
    signs, gains = zip(
        *(
            completeness.weigh_evidence(group, evidence, rng)
            for group, rng in each("Weighing the evidence", 0.2)
        ),
        strict=True,
    )
    tables = {
        "groups": estimates.groups_table(groups).assign(complete_narrows_by=gains),
        "cycle": _stack(map(estimates.cycle_table, groups, seasons)),
        "monthly": _stack(map(estimates.monthly_table, groups, seasons)),
        "blocks": estimates.blocks_table(seasons),
        "parameters": estimates.parameters_table(groups),
        "convergence": estimates.convergence_table(groups),
        "evidence": _stack(signs),
        "tagging": _stack(map(completeness.tagging_table, seasons)),
        "growth": _stack(map(predictive.growth_table, groups)),
        "predictive": _stack(predictive.predictive_table(*task) for task in each("Checking the fit", 0.5)),
        "animals": animals,
        "suspects": estimates.suspects_table(animals),
    }
    if fits.rivals:
        progress(0.7, "Comparing growth models")
        tables["comparison"] = _stack(
            predictive.comparison_table([group, *fits.rivals[key_of(group)]])
            for group in groups
            if key_of(group) in fits.rivals
        )
    return tables


def _yearly_peaks(fits: Fits, advised: Sequence[MoultSeason]) -> pd.DataFrame:
    """Across a lasting shift, each year is read from the fit of its own era."""
    tables = []
    for season in advised:
        key = season.location, season.sex
        eras = [group for group in (*fits.earlier, *fits.groups) if key_of(group) == key]
        edges = [0, fits.shifts[key].year, MAXYEAR] if len(eras) > 1 else [0, MAXYEAR]
        tables += [
            shift.yearly_peaks_table(season, fits.years[group], range(*years))
            for group, years in zip(eras, pairwise(edges), strict=True)
            if group in fits.years
        ]
    return _stack(tables)


def _catchability_tables(advice: Mapping[Group, Recommendation], settings: MoultSettings) -> Tables:
    if settings.catchability == 1:
        return {}
    jobs = dict.fromkeys(group.fit.job for group in advice)
    modes = {job: options.other_modes(job, settings.plan.catchability) for job in jobs}
    tables = (options.catchability_table(group, own, modes[group.fit.job]) for group, own in advice.items())
    return {"catchability": _stack(tables)}


def _advice_tables(advice: Sequence[Recommendation], costs: Mapping[Key, Costs]) -> Tables:
    seasons = [own.season for own in advice]
    tables = {
        "closure": options.closure_table(seasons),
        "best_windows": options.best_windows_table(seasons),
        "options": _stack(map(options.options_table, advice)),
        "tag_loss": _stack(map(options.tag_loss_table, advice)),
    }
    if costs:
        tables["frontier"] = _stack(
            options.frontier_table(own, costs[own.location, own.sex]) for own in seasons
        )
        tables["landings"] = _stack(
            pd.DataFrame({"location": location, "sex": sex, "month": range(1, 13), **vars(own)})
            for (location, sex), own in costs.items()
        )
    return tables


def _part_tables(fits: Fits, advised: Sequence[MoultSeason], settings: MoultSettings) -> Tables:
    """The fits of each span of years, and of each file."""
    monthly, shifts, sources = [], [], []
    for whole in advised:
        key = whole.location, whole.sex
        if spans := fits.spans.get(key):
            seasons = {span: _season(group, settings) for span, group in spans.items()}
            monthly += [
                estimates.monthly_table(spans[span], own).assign(span=span) for span, own in seasons.items()
            ]
            shifts.append(shift.shift_table(seasons))
        if files := fits.files.get(key):
            own = {name: (len(group.pairs), _season(group, settings)) for name, group in files.items()}
            sources.append(options.sources_table(own, whole.closure))
    tables = {"monthly_by_span": monthly, "peak_shift": shifts, "sources": sources}
    if monthly:
        tables["monthly_by_span"] = [_stack(monthly).sort_values("span", kind="stable")]
    return {name: _stack(parts) for name, parts in tables.items() if parts}
