"""Every fit that a run makes: the answer's, and those that test it by years, files and growth models."""

import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np
import pandas as pd

from core.base.progress import Progress, part_of
from core.base.seeds import sampler_rng
from core.inference.stan.sampling import Sampler
from core.moult.model.choice import explore
from core.moult.model.cycles import CycleFits
from core.moult.model.fitting import LIGHT, FitJob, fit_all
from core.moult.model.form import ModelForm
from core.moult.model.groups import STORED_DRAWS, Batch, Group, LeftOut, fit_groups, make_batches
from core.moult.model.year import Periods
from core.moult.model.year_effects import YearEffects, YearModel
from core.moult.model.year_signals import YearSignals, year_signals
from core.moult.timing.advice.predictive import shows_moults
from core.moult.timing.advice.shift import PeakShift, middle_years, span_labels, span_of
from core.moult.timing.settings import MoultSettings

Key = tuple[str, str]
MOST_FILES = 4
FEWEST_YEARS, FEWEST_DAYS = 3, 900  # for the variation between years to be estimated


def key_of(group: Group) -> Key:
    return group.location, group.sex


@dataclass
class Fits:
    """`groups` give the answer, and `earlier` hold the years that a shift has put out of it.

    The others are by location and sex: the fit of each span of years, of each file, and of each rival model.
    `years` has each group's early and late years, and `varied` the locations with enough years to tell.
    """

    groups: list[Group] = field(default_factory=list)
    earlier: list[Group] = field(default_factory=list)
    shifts: dict[Key, PeakShift] = field(default_factory=dict)
    spans: dict[Key, dict[str, Group]] = field(default_factory=dict)
    files: dict[Key, dict[str, Group]] = field(default_factory=dict)
    rivals: dict[Key, list[Group]] = field(default_factory=dict)
    thin_spans: list[str] = field(default_factory=list)
    years: dict[Group, YearEffects] = field(default_factory=dict)
    varied: set[str] = field(default_factory=set)
    shift_tested: bool = False


@dataclass(frozen=True)
class Fitter:
    sampler: Sampler
    settings: MoultSettings
    evidence: tuple[str, ...]

    def batches(self, pairs: pd.DataFrame, label: str = "") -> tuple[list[Batch], list[LeftOut]]:
        periods = Periods.parse(self.settings.periods)
        return make_batches(pairs, self.evidence, periods, pooled=self.settings.pool_locations, label=label)

    def fit(self, batches: Sequence[Batch], progress: Progress) -> Fits:
        fits = Fits()
        together = fit_groups(self.sampler, self.settings.plan, batches, part_of(progress, 0, 0.6))
        progress(0.6, "Following the early and late years")
        signals = _signals(chain(*together))
        together = self._follow_shifts(fits, together, signals, part_of(progress, 0.6, 0.7))
        fits.groups = sorted(chain(*together), key=key_of)
        self._fit_years(fits, signals)
        if self.settings.span_years:
            pairs = pd.concat(batch.pairs for batch in batches)
            self._fit_spans(fits, pairs, self.settings.span_years, part_of(progress, 0.7, 0.85))
        self._fit_files(fits, part_of(progress, 0.85, 0.9))
        self._fit_rivals(fits, together, part_of(progress, 0.9, 1))
        return fits

    def _follow_shifts(
        self, fits: Fits, together: list[list[Group]], signals: dict[Group, YearSignals], progress: Progress
    ) -> list[list[Group]]:
        """Where the timing has changed for good, the recent years' groups take the place of those of all."""
        models = {location: model for location, _, model in _by_location(signals)}
        fits.shift_tested = any(len(model.possible_changes) for model in models.values())
        changes = {location: year for location, model in models.items() if (year := model.change_year())}
        kept = []
        for index, groups in enumerate(together):
            own = part_of(progress, index / len(together), (index + 1) / len(together))
            recent = {}
            if years := [changes[group.location] for group in groups if group.location in changes]:
                recent = self._eras(fits, groups, Counter(years).most_common(1)[0][0], set(changes), own)
            kept += [[group for group in groups if key_of(group) not in recent], list(recent.values())]
        return [groups for groups in kept if groups]

    def _fit_years(self, fits: Fits, known: dict[Group, YearSignals]) -> None:
        groups = [*fits.earlier, *fits.groups]
        signals = {group: known[group] for group in groups if group in known}
        signals |= _signals(group for group in groups if group not in known)
        for location, here, model in _by_location(signals):
            rng = sampler_rng(self.settings.seed, zlib.crc32(location.encode()))
            fits.years |= zip(here, model.sample(STORED_DRAWS, rng), strict=True)
            days = np.ptp(np.concatenate([group.animals.days for group in here]))
            if len(model.telling_years) >= FEWEST_YEARS and days >= FEWEST_DAYS:
                fits.varied.add(location)

    def _eras(
        self, fits: Fits, groups: list[Group], year: int, changed: set[str], progress: Progress
    ) -> dict[Key, Group]:
        pairs = pd.concat(group.pairs for group in groups)
        since = middle_years(pairs) >= year
        batches = [self.batches(era, span_of(era))[0] for era in (pairs[~since], pairs[since])]
        if not all(batches):
            return {}
        eras = fit_groups(self.sampler, self.settings.plan, [own[0] for own in batches], progress)
        before, after = ({key_of(group): group for group in era} for era in eras)
        recent = {}
        for key in sorted(before.keys() & after.keys()):
            shift = PeakShift(year, before[key].season(), after[key].season())
            if key[0] in changed and shift.matters:
                fits.shifts[key] = shift
                fits.spans[key] = {span_of(group.pairs): group for group in (before[key], after[key])}
                if self.settings.years == "recent":
                    fits.earlier.append(before[key])
                    recent[key] = after[key]
        return recent

    def _fit_spans(self, fits: Fits, pairs: pd.DataFrame, years: int, progress: Progress) -> None:
        boxes: list[tuple[str, Batch]] = []
        for span, own in pairs.groupby(span_labels(pairs, years)):
            batches, left_out = self.batches(own, span)
            boxes += [(span, batch) for batch in batches]
            fits.thin_spans += [f"{span} for {group}" for group in left_out]
        if len({span for span, _ in boxes}) > 1:
            found = self._fit_parts(boxes, progress)
            fits.spans |= {key: spans for key, spans in found.items() if len(spans) > 1}

    def _fit_files(self, fits: Fits, progress: Progress) -> None:
        """Each file alone, where two or more have enough of a group's pairs."""
        parts: list[tuple[str, Batch]] = []
        for group in fits.groups:
            names = group.pairs["file"].value_counts().index[:MOST_FILES]
            found = [
                (name, self.batches(group.pairs[group.pairs["file"] == name], name)[0]) for name in names
            ]
            usable = [(name, batches[0]) for name, batches in found if batches]
            parts += usable if len(usable) > 1 else []
        fits.files = self._fit_parts(parts, progress, light=True)

    def _fit_parts(
        self, parts: Sequence[tuple[str, Batch]], progress: Progress, *, light: bool = False
    ) -> dict[Key, dict[str, Group]]:
        plan = replace(self.settings.plan, weigh=False)
        if light and plan.form.model != "basic":  # which has no mode to start from
            plan = replace(plan, efforts=(LIGHT,))
        found: dict[Key, dict[str, Group]] = {}
        fitted = fit_groups(self.sampler, plan, [batch for _, batch in parts], progress)
        for (name, _), groups in zip(parts, fitted, strict=True):
            for group in groups:
                found.setdefault(key_of(group), {})[name] = group
        return found

    def _fit_rivals(self, fits: Fits, together: list[list[Group]], progress: Progress) -> None:
        contests = [(groups, form) for groups in together for form in self._rivals(groups[0].fit.job.form)]
        jobs: list[FitJob] = []
        for groups, form in contests:
            job = groups[0].fit.job
            mode = explore(job.animals, form).mode
            jobs.append(replace(job, form=form, mode=mode))
        for (groups, _), fit in zip(contests, fit_all(self.sampler, jobs, progress), strict=True):
            for group in groups:
                fits.rivals.setdefault(key_of(group), []).append(replace(group, cycles=CycleFits([fit])))

    def _rivals(self, used: ModelForm) -> Iterable[ModelForm]:
        """An option is always tested against the model without it."""
        settings = self.settings
        rivals = [replace(used, by_size=False)] if settings.size_effect else []
        if settings.repeated_moults:
            rivals = [replace(used, calendar=None, counted=True, repeated=False, by_size=False)]
        if settings.compare:
            rivals += [replace(used, by_size=by_size) for by_size in (False, True)]
            rivals += [
                replace(used, calendar=None, counted=True, repeated=repeated, by_size=by_size)
                for by_size in (False, True)
                for repeated in (False, True)
            ]
        return [form for form in dict.fromkeys(rivals) if form != used]


def _signals(groups: Iterable[Group]) -> dict[Group, YearSignals]:
    found = {
        group: year_signals(group.fit.posterior, group.animals) for group in groups if shows_moults(group)
    }
    return {group: signals for group, signals in found.items() if len(signals.years)}


def _by_location(signals: dict[Group, YearSignals]) -> Iterator[tuple[str, list[Group], YearModel]]:
    for location in sorted({group.location for group in signals}):
        here = [group for group in signals if group.location == location]
        yield location, here, YearModel([signals[group] for group in here])
