"""Every fit that a run makes: the answer's, and those that test it by years, files and growth models."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import pandas as pd

from core.base.progress import Progress, part_of
from core.inference.stan.sampling import Sampler
from core.moult.model.choice import explore
from core.moult.model.cycles import Cycles
from core.moult.model.fitting import LIGHT, FitJob, fit_all
from core.moult.model.groups import Batch, Group, LeftOut, fit_groups, make_batches
from core.moult.model.variant import ModelForm
from core.moult.model.year import Periods
from core.moult.timing.advice.shift import PeakShift, change_year, middle_years, span_labels, span_of, splits
from core.moult.timing.settings import MoultSettings

Key = tuple[str, str]
MOST_FILES = 4


def key_of(group: Group) -> Key:
    return group.location, group.sex


@dataclass
class Fits:
    """`groups` give the answer, and `earlier` hold the years that a shift has put out of it.

    The others are by location and sex: the fit of each span of years, of each file, and of each rival model.
    """

    groups: list[Group] = field(default_factory=list)
    earlier: list[Group] = field(default_factory=list)
    shifts: dict[Key, PeakShift] = field(default_factory=dict)
    spans: dict[Key, dict[str, Group]] = field(default_factory=dict)
    files: dict[Key, dict[str, Group]] = field(default_factory=dict)
    rivals: dict[Key, list[Group]] = field(default_factory=dict)
    thin_spans: list[str] = field(default_factory=list)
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
        fits.shift_tested = any(map(splits, together))
        together = self._follow_shifts(fits, together, part_of(progress, 0.6, 0.7))
        fits.groups = sorted(chain(*together), key=key_of)
        if self.settings.span_years:
            pairs = pd.concat(batch.pairs for batch in batches)
            self._fit_spans(fits, pairs, self.settings.span_years, part_of(progress, 0.7, 0.85))
        self._fit_files(fits, part_of(progress, 0.85, 0.9))
        self._fit_rivals(fits, together, part_of(progress, 0.9, 1))
        return fits

    def _follow_shifts(
        self, fits: Fits, together: list[list[Group]], progress: Progress
    ) -> list[list[Group]]:
        """Where the timing has changed, the groups of the recent years take the place of those of all."""
        kept = []
        for index, groups in enumerate(together):
            own = part_of(progress, index / len(together), (index + 1) / len(together))
            own(0, "Testing for a shift over the years")
            year = change_year(groups)
            recent = self._eras(fits, groups, year, own) if year else {}
            kept += [[group for group in groups if key_of(group) not in recent], list(recent.values())]
        return [groups for groups in kept if groups]

    def _eras(self, fits: Fits, groups: list[Group], year: int, progress: Progress) -> dict[Key, Group]:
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
            if shift.matters:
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
        if light and plan.variant.model != "basic":  # which has no mode to start from
            plan = replace(plan, efforts=(LIGHT,))
        found: dict[Key, dict[str, Group]] = {}
        fitted = fit_groups(self.sampler, plan, [batch for _, batch in parts], progress)
        for (name, _), groups in zip(parts, fitted, strict=True):
            for group in groups:
                found.setdefault(key_of(group), {})[name] = group
        return found

    def _fit_rivals(self, fits: Fits, together: list[list[Group]], progress: Progress) -> None:
        contests = [
            (groups, variant) for groups in together for variant in self._rivals(groups[0].fit.job.variant)
        ]
        jobs: list[FitJob] = []
        for groups, variant in contests:
            job = groups[0].fit.job
            mode = explore(job.animals, variant).mode
            jobs.append(replace(job, variant=variant, mode=mode))
        for (groups, _), fit in zip(contests, fit_all(self.sampler, jobs, progress), strict=True):
            for group in groups:
                fits.rivals.setdefault(key_of(group), []).append(replace(group, cycles=Cycles([fit])))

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
        return [variant for variant in dict.fromkeys(rivals) if variant != used]
