"""The choice of cycle. Posterior modes pick the best form of each, and predictive scores weigh the two."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.special import expit, logsumexp, ndtri

from core.inference.stan.programs import Mode
from core.moult.model.animals import Animals
from core.moult.model.form import Calendar, Catchability, ModelForm
from core.moult.model.identification import identify
from core.moult.model.posterior import MoultPosterior
from core.moult.model.seasonal import season_of_bins
from core.moult.model.stan_data import stan_data, starting_values
from core.moult.model.year import BIN_MIDDLES, BIN_MONTHS, BIN_STARTS, BINS, MONTH_OF_BIN, around

# Gains in log likelihood that a second season, or growth that adds up, must bring.
SECOND_SEASON_GAIN, REPEATED_GAIN = 6.0, 4.0
UNEVEN_GAIN, SIZE_GAIN = 5.0, 3.0  # likewise for skewed increments by size, and for size alone
UNCOUNTED_GAIN = 4.0  # over the continuous cycle, for seasons whose growth does not add up
PATTERN_GAIN = 2.0  # for an unusual pattern of catchability
OUT_OF_THE_RUNNING = 4.0  # standard errors behind
COUNTABLE = 2.0  # an increment, in its own standard deviations
DECISIVE = 0.95
NEARLY_ALL = 0.99
LEAST_WEIGHT = 0.25  # of a cycle that can't be ruled out, so that a 90% interval reaches into it
SCORED_DRAWS = 200


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model at its mode, with each animal's log likelihood there. Where the search failed, at no mode."""

    form: ModelForm
    mode: Mode | None = None
    at_mode: MoultPosterior | None = None
    scores: np.ndarray | float = -np.inf

    @property
    def score(self) -> float:
        return float(np.sum(self.scores))

    def far_behind(self, other: "Candidate") -> bool:
        if not (self.mode and other.mode):
            return False
        gain = np.subtract(other.scores, self.scores)
        return bool(gain.sum() > 10 + OUT_OF_THE_RUNNING * np.sqrt(len(gain)) * gain.std())


def explore(animals: Animals, form: ModelForm, tries: int | None = None) -> Candidate:
    """The best mode from some starts. It takes no seed, so that the choice of model never turns on one."""
    from core.inference.stan.embedded import find_mode

    rng, data = np.random.default_rng(0), stan_data(animals, form)
    found = [Candidate(form)]
    # Repeated moults have false modes at a half and at twice the increment.
    for _ in range(tries or (3 if form.repeated else 1)):
        if mode := find_mode(form.program, data, starting_values(animals, form, rng), rng):
            posterior = MoultPosterior.from_stan(mode.variables, animals, form)
            found.append(Candidate(form, mode, posterior, posterior.log_likelihood(animals)[0]))
    return max(found, key=lambda candidate: candidate.score)


@dataclass(frozen=True)
class Shortlist:
    """The best form of each cycle, best first.

    `small_moults` says that moults too small to count, made at any time, would fit better than any of them.
    """

    candidates: list[Candidate]
    small_moults: bool = False


def shortlist(
    continuous: ModelForm, cycle: str, animals: Animals, patterns: Sequence[Catchability] = ()
) -> Shortlist:
    """Of the `patterns` of catchability the first is taken, unless the tags clearly prefer another."""
    if not patterns:
        return _shortlist(continuous, cycle, animals)
    usual = _shortlist(replace(continuous, catchability=patterns[0]), cycle, animals)
    leader = usual.candidates[0]
    others = [explore(animals, replace(leader.form, catchability=own)) for own in patterns[1:]]
    best = max(others, key=lambda found: found.score, default=leader)
    if best.score < leader.score + PATTERN_GAIN:
        return usual
    return _shortlist(replace(continuous, catchability=best.form.catchability), cycle, animals)


def _shortlist(continuous: ModelForm, cycle: str, animals: Animals) -> Shortlist:
    if continuous.model == "basic":
        return Shortlist([Candidate(continuous)])
    if cycle == "continuous":
        return Shortlist([explore(animals, continuous)])
    found = _of_either_growth(continuous, cycle, animals)
    return replace(found, candidates=[_without_idle_size(own, animals) for own in found.candidates])


def _without_idle_size(found: Candidate, animals: Animals) -> Candidate:
    """Where next to none skip a season, size has nothing to explain, and its slope only traps the sampler."""
    calendar = found.form.calendar
    if not (calendar and found.at_mode and found.form.share_by_size):
        return found
    season = season_of_bins(calendar.cuts)
    if min(np.bincount(season, own * BIN_MONTHS).min() for own in found.at_mode.rate[0]) < NEARLY_ALL:
        return found
    lean = explore(animals, replace(found.form, share_by_size=False))
    return lean if lean.score > found.score - SIZE_GAIN else found


def _of_either_growth(continuous: ModelForm, cycle: str, animals: Animals) -> Shortlist:
    """Growth that varies with size, or is skewed, would pass for extra moults. So it is tried as well."""
    plain = _contest(continuous, cycle, animals)
    leader = plain.candidates[0]
    simple = not (_extra_moults(leader) or plain.small_moults)
    if simple and explore(animals, _uneven(leader.form)).score < leader.score + UNEVEN_GAIN:
        return plain
    uneven = _contest(_uneven(continuous), cycle, animals)
    if _merit(uneven.candidates[0]) < _merit(leader) + UNEVEN_GAIN:
        return plain
    # An increment for each size makes sampling several times dearer, so it must earn its place alone.
    lean = [explore(animals, replace(own.form, by_size=continuous.by_size)) for own in uneven.candidates]
    if lean[0].score > uneven.candidates[0].score - SIZE_GAIN:
        return _ranked(lean, uneven.small_moults)
    return uneven


def _uneven(form: ModelForm) -> ModelForm:
    return replace(form, by_size=True, skewed=True)


def _extra_moults(found: Candidate) -> float:
    """The gain that its second season, or its repeated moults, must bring."""
    gain = SECOND_SEASON_GAIN if found.form.seasons > 1 else 0.0
    return gain + REPEATED_GAIN if found.form.repeated else gain


def _merit(found: Candidate) -> float:
    return found.score - _extra_moults(found)


def _contest(continuous: ModelForm, cycle: str, animals: Animals) -> Shortlist:
    """The best form of each cycle, for one model of growth."""
    best = explore(animals, continuous)
    repeated = best if continuous.repeated else explore(animals, replace(continuous, repeated=True), tries=1)
    if _merit(repeated) > _merit(best) and _countable(repeated):
        best = repeated
    hazard = best.at_mode.rate[0].mean(axis=0) if best.at_mode else np.ones(BINS)
    forms = [replace(continuous, repeated=False, calendar=c) for c in calendars(animals, hazard)]
    seasonal = max((explore(animals, form) for form in forms), key=_merit)
    if cycle == "seasonal":
        return Shortlist([seasonal])
    small_moults = _merit(repeated) > max(_merit(seasonal), _merit(best)) and best is not repeated
    if small_moults or (best.score > _merit(seasonal) and not best.form.repeated):
        # The cycles must then be compared on who moulted, or the shape of growth alone would choose.
        uncounted = max((explore(animals, replace(form, counted=False)) for form in forms), key=_merit)
        if small_moults or _merit(uncounted) > best.score + UNCOUNTED_GAIN:
            seasonal = uncounted
    return _ranked([seasonal, best], small_moults)


def _ranked(candidates: list[Candidate], small_moults: bool) -> Shortlist:
    ranked = sorted(candidates, key=lambda found: -(_merit(found) if small_moults else found.score))
    return Shortlist(ranked, small_moults)


def _countable(repeated: Candidate) -> bool:
    """Whether growth tells one moult from two. If not, many small moults may only mimic skewed growth."""
    found = repeated.at_mode
    return bool(found and (found.increment > COUNTABLE * np.sqrt(found.moult_variance)).all())


def calendars(animals: Animals, hazard: np.ndarray) -> list[Calendar]:
    """Ways to cut the year where few moult: once, twice, and twice with one cut through the main peak."""
    period = animals.periods.of_month[MONTH_OF_BIN]
    moults = -np.expm1(-hazard) * BIN_MONTHS * ~identify(animals.exposure).unseen[period] + 1e-9
    allowed = np.arange(BINS) if len(animals.periods) == 12 else np.flatnonzero(period != np.roll(period, 1))
    apart = np.abs(around(BIN_STARTS[:, None] - BIN_MIDDLES))
    near, nearer = (np.exp(-apart / days) @ moults for days in (45, 20))
    once = int(allowed[near[allowed].argmin()])

    def calendar(*cuts: int) -> Calendar:
        cuts = tuple(sorted(cuts))
        seasons = np.split(np.roll(np.arange(BINS), -cuts[0]), [cut - cuts[0] for cut in cuts[1:]])
        busy = np.exp(-0.5 * (around(BIN_MIDDLES[:, None] - BIN_MIDDLES) / 30) ** 2)
        peaks = [bins[(busy[np.ix_(bins, bins)] @ moults[bins]).argmax()] for bins in seasons]
        return Calendar(cuts, tuple(float(BIN_MIDDLES[peak]) for peak in peaks))

    def lesser_peak_height(cuts: tuple[int, int]) -> float:
        inside = (cuts[0] <= np.arange(BINS)) & (np.arange(BINS) < cuts[1])
        troughs = np.sort(nearer[list(cuts)]) @ [0.1, 0.9]
        return float(min(nearer[inside].max(), nearer[~inside].max()) - troughs)

    twice = max(combinations(allowed.tolist(), 2), key=lesser_peak_height)
    order = np.roll(np.arange(BINS), -once)
    half = order[np.searchsorted(moults[order].cumsum(), moults.sum() / 2)]
    others = allowed[allowed != once]
    through = int(others[np.abs(around(BIN_STARTS[others] - BIN_STARTS[half])).argmin()])
    return list(dict.fromkeys([calendar(once), calendar(*twice), calendar(once, through)]))


def predictive_scores(posterior: MoultPosterior, animals: Animals) -> np.ndarray:
    """Each animal's expected log predictive density, by WAIC."""
    draws = posterior.thinned(SCORED_DRAWS)
    logs = (draws.log_likelihood(part) for part in draws.batches(animals))
    return np.concatenate([logsumexp(log, axis=0) - np.log(len(log)) - log.var(axis=0) for log in logs])


def weight_of(gain: np.ndarray) -> float:
    """The pseudo-BMA+ weight (Yao and others 2018) of a model that gains this on each animal over another.

    It is all or nothing where the gain is decisive.
    """
    plausible = gain.sum() + np.sqrt(len(gain)) * gain.std() * ndtri((np.arange(200) + 0.5) / 200)
    weight = float(expit(plausible).mean())
    if max(weight, 1 - weight) > DECISIVE:
        return float(round(weight))
    return min(max(weight, LEAST_WEIGHT), 1 - LEAST_WEIGHT)
