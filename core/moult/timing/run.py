"""From tag pairs to a result."""

import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np
import pandas as pd

from core.base.checks import Check
from core.base.errors import InputError
from core.base.progress import Progress, part_of, silent
from core.base.result import Result
from core.base.words import count, listing
from core.inference.stan.engines import choose_engine
from core.inference.stan.sampling import Sampler
from core.moult.model.closures import closure_for, literature_months, require_known_locations
from core.moult.model.fitting import engine_of, fit_all
from core.moult.model.groups import Batch, Group, make_batches
from core.moult.model.season import Season
from core.moult.model.stan_data import Variant
from core.moult.model.year import Periods
from core.moult.reading.tags import TagData
from core.moult.timing import checks
from core.moult.timing.advice import closure, comparison, completeness, estimates, predictive, shift
from core.moult.timing.headline import headline
from core.moult.timing.settings import ModelSettings, MoultSettings
from core.moult.timing.tables import LEFT_OUT, MoultFacts

WHOLE = ""  # the span of all years


@dataclass(frozen=True)
class Fitted:
    """The groups that give the answer, the same under other growth models, and those of each time box."""

    groups: list[Group]
    rivals: list[list[Group]]
    spans: dict[str, list[Group]]


def run_study(data: TagData, settings: MoultSettings, progress: Progress = silent) -> Result:
    require_known_locations(settings.rules, sorted(data.pairs["location"].unique()))
    periods = Periods.parse(settings.periods)
    batches, left_out = make_batches(data.pairs, data.evidence, periods, pooled=settings.pool_locations)
    if not batches:
        reasons = f": {listing(left_out, 4)}" if left_out else ""
        raise InputError(
            f"The data give {count(len(data.pairs), 'pair')} of captures, and no location and sex can be "
            f"fitted{reasons}. Add the files that hold the releases or further years, or pool locations."
        )
    boxes, thin_boxes = _time_boxes(data, settings, periods)
    sampler = sampler_for(settings, progress)
    fitted = _fit(sampler, batches, boxes, _variants(settings), part_of(progress, 0.02, 0.88))
    seasons = [_season(group, settings) for group in fitted.groups]
    tables = _tables(fitted, seasons, data.evidence, settings.seed, part_of(progress, 0.88, 1))
    tables["left_out"] = LEFT_OUT.rows(map(astuple, left_out))
    verdicts = [*_checks(fitted, seasons, tables, settings), *checks.left_out_checks(left_out)]
    if settings.span_years:
        verdicts.append(checks.time_box_check(tables, thin_boxes))
    engine = engine_of([group.fit for group in fitted.groups])
    verdicts += engine.checks
    return Result(
        analysis="moult",
        headline=headline(seasons, verdicts),
        checks=tuple(verdicts),
        tables=tables,
        last_data_year=int(data.pairs["recapture_date"].max().year),
        simulated=bool(data.pairs["file"].str.startswith("simulated").all()),
        arrays={"hazard": np.array([season.hazard for season in seasons], dtype=np.float32)},
        facts=MoultFacts(
            **settings.model_dump(include={"model", "soft_days", "window_days", "measure", "unit"}),
            engine=engine.name,
            closures=[[window.code for window in season.given] for season in seasons],
            literature={sex: list(months) for sex, months in literature_months(settings.literature).items()},
        ).stored(),
    )


def sampler_for(settings: ModelSettings, progress: Progress) -> Sampler:
    preparing = part_of(progress, 0.01, 0.02)
    preparing(0, "Preparing the model")
    engine = choose_engine(
        settings.engine, settings.model, on_cluster=bool(settings.scheduler), progress=preparing
    )
    return Sampler(engine=engine, seed=settings.seed, workers=settings.workers, scheduler=settings.scheduler)


def _variants(settings: MoultSettings) -> list[Variant]:
    """The chosen model, then its rivals. An option is always tested against the model without options."""
    chosen = Variant(settings.model, settings.repeated_moults, settings.size_effect)
    rivals = [Variant(settings.model)]
    if settings.compare:
        rivals += [Variant(repeated=True), Variant(by_size=True), Variant(repeated=True, by_size=True)]
    return list(dict.fromkeys([chosen, *rivals]))


def _time_boxes(
    data: TagData, settings: MoultSettings, periods: Periods
) -> tuple[dict[str, list[Batch]], list[str]]:
    """Each span's batches, and the names of the groups that a span has too few pairs for."""
    boxes: dict[str, list[Batch]] = {}
    thin = []
    if settings.span_years:
        for span, pairs in data.pairs.groupby(shift.span_labels(data.pairs, settings.span_years)):
            boxes[span], left_out = make_batches(
                pairs, data.evidence, periods, pooled=settings.pool_locations, label=span
            )
            thin += [f"{span} for {group}" for group in left_out]
    return (boxes if sum(map(bool, boxes.values())) > 1 else {}), thin


def _fit(
    sampler: Sampler,
    batches: list[Batch],
    boxes: Mapping[str, list[Batch]],
    variants: Sequence[Variant],
    progress: Progress,
) -> Fitted:
    plans = [(batches, variant) for variant in variants] + [(box, variants[0]) for box in boxes.values()]
    fits = iter(fit_all(sampler, [batch.job(variant) for some, variant in plans for batch in some], progress))
    found = [
        sorted(
            (group for batch in some for group in batch.groups(next(fits))),
            key=lambda group: (group.location, group.sex),
        )
        for some, _ in plans
    ]
    return Fitted(found[0], found[1 : len(variants)], dict(zip(boxes, found[len(variants) :], strict=True)))


def _season(group: Group, settings: MoultSettings) -> Season:
    given = closure_for(settings.rules, group.location, group.sex)
    return replace(
        group.season(), given=given, soft_days=settings.soft_days, window_days=settings.window_days
    )


def _stack(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True)


def _tables(
    fitted: Fitted, seasons: Sequence[Season], evidence: tuple[str, ...], seed: int, progress: Progress
) -> dict[str, pd.DataFrame]:
    def each(step: str, done: float) -> Iterator[tuple[Group, np.random.Generator]]:
        for group in groups:
            progress(done, step)
            yield group, np.random.default_rng([seed, zlib.crc32(group.name.encode())])

    groups = fitted.groups
    animals = _stack(estimates.animals_table(group) for group, _ in each("Judging each animal", 0))
    gains = [completeness.gain_from_full_records(*task) for task in each("Weighing the evidence", 0.2)]
    tables = {
        "groups": estimates.groups_table(groups).assign(complete_narrows_by=gains),
        "monthly": _stack(map(estimates.monthly_table, groups, seasons)),
        "closure": closure.closure_table(seasons),
        "blocks": estimates.blocks_table(seasons),
        "best_windows": closure.best_windows_table(seasons),
        "parameters": estimates.parameters_table(groups),
        "convergence": estimates.convergence_table(groups),
        "evidence": _stack(
            completeness.evidence_table(group, evidence, rng)
            for group, rng in each("Weighing the evidence", 0.3)
        ),
        "tagging": _stack(map(completeness.tagging_table, groups)),
        "growth": _stack(map(predictive.growth_table, groups)),
        "predictive": _stack(predictive.predictive_table(*task) for task in each("Checking the fit", 0.5)),
        "animals": animals,
        "suspects": estimates.suspects_table(animals),
    }
    if fitted.rivals:
        progress(0.7, "Comparing growth models")
        tables["comparison"] = _stack(
            map(comparison.comparison_table, zip(groups, *fitted.rivals, strict=True))
        )
    return tables | _span_tables(fitted.spans)


def _span_tables(spans: Mapping[str, list[Group]]) -> dict[str, pd.DataFrame]:
    monthly = []
    series: dict[tuple[str, str], dict[str, Season]] = {}
    for span, groups in spans.items():
        for group in groups:
            season = series.setdefault((group.location, group.sex), {})[span] = group.season()
            monthly.append(estimates.monthly_table(group, season).assign(span=span))
    shifts = [shift.shift_table(seasons) for _, seasons in sorted(series.items()) if len(seasons) > 1]
    return {"monthly_by_span": _stack(monthly), "peak_shift": _stack(shifts)} if shifts else {}


def _checks(
    fitted: Fitted, seasons: Sequence[Season], tables: checks.Tables, settings: MoultSettings
) -> Iterator[Check]:
    yield checks.convergence_check(
        {
            f"{group.name} {span}".strip(): group.fit.convergence
            for span, groups in {WHOLE: fitted.groups, **fitted.spans}.items()
            for group in groups
        }
    )
    yield checks.identification_check(seasons)
    yield checks.separation_check(fitted.groups, tables)
    yield checks.predictive_check(tables)
    if settings.model == "robust":
        yield checks.suspects_check(tables)
    yield from checks.evidence_checks(tables)
    yield from checks.comparison_checks(tables)
    yield from checks.closure_checks(seasons, settings)
