"""Posterior draws in one shape for every model, and each animal's likelihood under them.

An animal's hidden state is its number of moults, and whether a single moult came early. Arrays over states
run: no moult, one early moult, one later moult, two moults, and so on.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from core.moult.model.animals import Animals
from core.moult.model.form import MOST_MOULTS, ModelForm
from core.moult.model.moults import Moults, evenly
from core.moult.model.seasonal import Stays, bins_in_order, season_of_bins
from core.moult.model.year import BIN_DAYS, BIN_MONTHS, BIN_OF_DAY, BIN_STARTS, BINS, MONTH_OF_BIN

BEND_MEAN, BEND_VARIANCE = 1.35453, 0.16525  # of √(1 + u²)

TYPO_SCALE = 2.0
CELLS_AT_ONCE = 2_000_000
TINY = 1e-300


def bent(normal: np.ndarray, skew: np.ndarray) -> np.ndarray:
    """A skewed value of mean 0 and variance 1, made by bending a normal score u into u + s·√(1 + u²).

    It is normal at s = 0. Its density, its inverse and its first two moments all have closed forms.
    """
    return (normal + skew * (np.sqrt(1 + normal**2) - BEND_MEAN)) / np.sqrt(1 + BEND_VARIANCE * skew**2)


def straightened(value: np.ndarray, skew: np.ndarray) -> tuple[np.ndarray, np.ndarray | float]:
    """The normal score of a value, and how fast it changes with the value."""
    if not skew.any():
        return value, 1.0
    scale, rest = np.sqrt(1 + BEND_VARIANCE * skew**2), 1 - skew**2
    shifted = value * scale + skew * BEND_MEAN
    root = np.sqrt(shifted**2 + rest)
    return (shifted - skew * root) / rest, scale * (1 - skew * shifted / root) / rest


def log_mistyped(growth: np.ndarray) -> np.ndarray:
    """A mistyped length gives a Cauchy growth."""
    return -np.log(np.pi * TYPO_SCALE * (1 + (growth / TYPO_SCALE) ** 2))


def moults_of(states: int) -> np.ndarray:
    return np.append([0, 1], np.arange(1, states - 1))


@dataclass(frozen=True, eq=False)
class MoultPosterior:
    """Every array has draws first. Lengths are in units of `Animals.scale`.

    `rate` is by location and bin, as in `Moults`. `increment` and `moult_variance` are by location, and
    `rates` by state (unmoulted, early, moulted) and kind of evidence. After k moults, growth has mean
    k·increment·exp(size_slope·size) and variance noise² + k·moult_variance, and is bent by skew / √k.
    """

    form: ModelForm
    rate: np.ndarray
    increment: np.ndarray
    moult_variance: np.ndarray
    noise: np.ndarray
    size_slope: np.ndarray
    skew: np.ndarray
    share_slope: np.ndarray
    typo_rate: np.ndarray
    rates: np.ndarray

    @classmethod
    def from_stan(
        cls, draws: Mapping[str, np.ndarray], animals: Animals, form: ModelForm
    ) -> "MoultPosterior":
        noise = draws["noise"]
        zero, empty = np.zeros_like(noise), noise[:, :0]
        basic = form.model == "basic"
        if form.calendar:
            share = draws["share"].reshape(len(noise), -1, BINS)
            rate = share[:, :, np.argsort(bins_in_order(form.calendar.cuts))] / BIN_MONTHS
        else:
            hazard = draws["hazard"].reshape(len(noise), -1, len(animals.periods))
            rate = hazard[:, :, animals.periods.of_month[MONTH_OF_BIN]]
        unmoulted, moulted = draws.get("rate_unmoulted", empty), draws.get("rate_moulted", empty)
        early = moulted.copy()
        if "too_soon" in draws:
            early[:, animals.regrowing] += draws["too_soon"] * (unmoulted - moulted)[:, animals.regrowing]
        return cls(
            form=form,
            rate=rate,
            increment=draws["increment"] if basic else np.exp(draws["log_increment"]),
            moult_variance=draws["moulted_sd"] ** 2 - noise**2 if basic else np.exp(2 * draws["log_spread"]),
            noise=noise[:, 0],
            size_slope=draws.get("size_slope", zero)[:, 0],
            skew=draws.get("skew", zero)[:, 0],
            share_slope=draws.get("share_slope", zero)[:, 0],
            typo_rate=draws.get("typo_rate", zero)[:, 0],
            rates=np.stack([unmoulted, early, moulted], axis=1),
        )

    def __len__(self) -> int:
        return len(self.noise)

    def thinned(self, count: int) -> "MoultPosterior":
        kept = evenly(len(self), count)
        return self._mapped(lambda draws: draws[kept])

    def averaged(self) -> "MoultPosterior":
        """One draw, at the posterior mean."""
        return self._mapped(lambda draws: draws.mean(axis=0, keepdims=True))

    def with_rates(self, rates: np.ndarray) -> "MoultPosterior":
        """The first draw, once with each of these seasons in every location."""
        copies = self._mapped(lambda draws: draws[[0] * len(rates)])
        return replace(copies, rate=np.repeat(rates[:, None], self.rate.shape[1], axis=1))

    def _mapped(self, change: Callable[[np.ndarray], np.ndarray]) -> "MoultPosterior":
        return MoultPosterior(self.form, *(change(getattr(self, field.name)) for field in fields(self)[1:]))

    def moults(self, location: int, size_sd: float) -> Moults:
        """For an animal of the middle size."""
        moults = replace(Moults.from_hazard(self.rate[:, location, ::3]), slope=self.share_slope / size_sd)
        if not self.form.calendar:
            return moults
        season = np.tile(season_of_bins(self.form.calendar.cuts).astype(np.int8), (len(self), 1))
        return replace(moults, rate=self.rate[:, location], season=season)

    def state_prior(self, animals: Animals) -> np.ndarray:
        """States by draws by animals, as are the results below."""
        calendar = self.form.calendar
        counts, early = self._seasonal(animals, calendar.cuts) if calendar else self._continuous(animals)
        return np.stack([counts[0], early, (counts[1] - early).clip(min=0), *counts[2:]])

    def _continuous(self, animals: Animals) -> tuple[list[np.ndarray], np.ndarray]:
        hazard = self.rate[:, :, [3 * months[0] for months in animals.periods.months]]
        relative = np.exp(self.share_slope[:, None] * animals.size_class)

        def moults_in(exposure: np.ndarray) -> np.ndarray:
            moults = np.empty((len(self), len(animals)))
            for location in np.unique(animals.location):
                here = animals.location == location
                moults[:, here] = hazard[:, location] @ exposure[here].T
            return moults * relative

        expected, early = moults_in(animals.exposure), moults_in(animals.early_exposure)
        if uneven := self.form.catchability:
            inside, outside = map(moults_in, animals.near_capture(uneven))
            caught = [np.log1p((1 - uneven.ratio) * np.expm1(-near)) for near in (inside + outside, outside)]
            apparent = (expected + caught[0] - caught[1]).clip(min=0)
            expected, early = apparent, early * apparent / expected.clip(min=TINY)
        counts = [np.exp(-expected)]
        if not self.form.repeated:
            return [*counts, -np.expm1(-expected)], np.exp(early - expected) - counts[0]
        for moults in range(1, MOST_MOULTS + 1):
            counts.append(counts[-1] * expected / moults)
        return counts, early * counts[0]

    def _seasonal(self, animals: Animals, cuts: tuple[int, ...]) -> tuple[list[np.ndarray], np.ndarray]:
        stays, place = Stays.of(animals, cuts, self.form.catchability), animals.location
        share = self.rate * BIN_MONTHS
        daily = (share / BIN_DAYS)[:, :, np.roll(BIN_OF_DAY, -BIN_STARTS[cuts[0]])]
        passed = np.pad(daily, ((0, 0), (0, 0), (1, 0))).cumsum(axis=2)
        totals = share @ (season_of_bins(cuts)[:, None] == np.arange(len(cuts)))
        odds = np.exp(-self.share_slope[:, None] * animals.size_class)
        counts, early = [np.ones_like(odds)], np.zeros_like(odds)
        spans = [(span[0], days) for span, days in zip(stays.spans, stays.span_days(), strict=True)]

        def between(first: np.ndarray, end: np.ndarray) -> np.ndarray:
            return passed[:, place, end] - passed[:, place, first]

        for turn, season in enumerate(stays.season):
            total = totals[:, place, season]
            inside, soon = (between(stays.start[turn], end[turn]) for end in (stays.end, stays.early_end))
            whole = total + (1 - total) * odds
            for height, days in spans:
                whole += height * between(*days[:2, turn])
                inside += height * between(*days[2:4, turn])
                soon += height * between(*days[2::2, turn])
            chance = (inside / whole).clip(0, 1)
            early = early * (1 - chance) + counts[0] * soon / whole
            moved = [count * chance for count in counts[:MOST_MOULTS]]
            counts = [*counts, np.zeros_like(odds)][: MOST_MOULTS + 1]
            for moults, share_moved in enumerate(moved):
                counts[moults], counts[moults + 1] = (
                    counts[moults] - share_moved,
                    counts[moults + 1] + share_moved,
                )
        return [count.clip(min=0) for count in counts], early

    def growth_shape(self, animals: Animals, moults: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The mean, standard deviation and skew of growth after so many moults."""
        moults = moults if self.form.counted else moults.clip(max=1)
        increment = self.increment[:, animals.location] * np.exp(
            self.size_slope[:, None] * animals.size_class
        )
        variance = self.noise[:, None] ** 2 + moults * self.moult_variance[:, animals.location]
        skew = self.skew[:, None] * (moults > 0) / np.sqrt(moults.clip(min=1))
        return moults * increment, np.sqrt(variance), skew

    def growth_density(self, animals: Animals, states: int) -> tuple[np.ndarray, np.ndarray]:
        """The joint density of each growth and right typing (by state), and of it and a typing error."""
        mean, sd, skew = self.growth_shape(animals, np.arange(states - 1)[:, None, None])
        score, slope = straightened((animals.growth - mean) / sd, skew)
        typed = np.exp(-0.5 * score**2) * (slope / np.sqrt(2 * np.pi)) / sd
        typo = self.typo_rate[:, None]
        return ((1 - typo) * typed)[moults_of(states)], typo * np.exp(log_mistyped(animals.growth)) + TINY

    def evidence_chance(self, animals: Animals, states: int) -> np.ndarray:
        rates = self.rates.clip(1e-12, 1 - 1e-12).swapaxes(0, 1)
        logs = np.log(rates) @ (animals.evidence == 1).T + np.log1p(-rates) @ (animals.evidence == 0).T
        return np.exp(logs)[np.arange(states).clip(max=2)]

    def fit_by_state(self, animals: Animals, states: int) -> np.ndarray:
        """The likelihood of each animal's growth and evidence, in each state."""
        return np.add(*self.growth_density(animals, states)) * self.evidence_chance(animals, states)

    def log_likelihood(self, animals: Animals) -> np.ndarray:
        prior = self.state_prior(animals)
        return np.log((prior * self.fit_by_state(animals, len(prior))).sum(axis=0).clip(min=TINY))

    def batches(self, animals: Animals) -> Iterator[Animals]:
        """The animals in runs small enough that memory does not grow with their number."""
        size = max(1, CELLS_AT_ONCE // (len(self) * (MOST_MOULTS + 2)))
        for first in range(0, len(animals), size):
            yield animals.rows(slice(first, first + size))

    def verdicts(self, animals: Animals) -> tuple[np.ndarray, np.ndarray]:
        """Each animal's probability of having moulted, and of a mistyped length."""
        moulted, mistyped = [], []
        for batch in self.batches(animals):
            prior = self.state_prior(batch)
            typed, typo = self.growth_density(batch, len(prior))
            weight = prior * self.evidence_chance(batch, len(prior))
            joint = weight * (typed + typo)
            total = joint.sum(axis=0).clip(min=TINY * 1e-20)
            moulted.append((joint[1:].sum(axis=0) / total).mean(axis=0))
            mistyped.append((weight.sum(axis=0) * typo / total).mean(axis=0) * self.typo_rate.any())
        return np.concatenate(moulted).clip(0, 1), np.concatenate(mistyped).clip(0, 1)

    def replicate(self, animals: Animals, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """New growth (draws by animals) and complete evidence (and by kind), for the same dates."""
        prior = self.state_prior(animals)
        state = (prior[:-1].cumsum(axis=0) < rng.random(prior.shape[1:])).sum(axis=0)
        mean, sd, skew = self.growth_shape(animals, moults_of(len(prior))[state])
        growth = mean + sd * bent(rng.normal(size=mean.shape), skew)
        mistyped = rng.random(growth.shape) < self.typo_rate[:, None]
        growth[mistyped] = TYPO_SCALE * rng.standard_cauchy(mistyped.sum())
        chance = self.rates[np.arange(len(self))[:, None], state.clip(max=2)]
        return growth, rng.random(chance.shape) < chance
