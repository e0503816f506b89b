"""Stocks simulated from their biology, with none of the product's model, and written as its input files.

They break what the fits assume. Fishing goes on all year, where a Casal2 model takes the catch at one moment.
Year classes come in runs, and varied before the first year. A survey's ages rise and fall together.
"""

import re
from collections.abc import Iterable

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from core.base.source import Source
from core.casal.fit.example import SAMPLE_SIZE, SURVEY_CV, simulate_model

AGES = np.arange(1, 11)
WEIGHTS = 1.03e-5 * (70 * -np.expm1(-0.25 * (AGES + 0.3))) ** 3  # kg, as in the Casal2 template
UNFISHED_YEARS = 20
R0 = 5000.0  # thousands, so that biomass is in tonnes


def logistic(a50: float, ato95: float) -> np.ndarray:
    return 1 / (1 + 19 ** ((a50 - AGES) / ato95))


class Simulated:
    """`numbers` runs one year beyond the data. Spawning is `timing` of the way through the year."""

    def __init__(self, seed: int, years: int, timing: float) -> None:
        self.rng = rng = np.random.default_rng(seed)
        self.years, self.timing = np.arange(2026 - years, 2026), timing
        self.m, self.steepness, self.mature_at = rng.uniform([0.15, 0.6, 2.5], [0.35, 0.9, 4.5])
        self.gear = logistic(self.mature_at + rng.uniform(-1, 1), rng.uniform(1, 2.5))
        self.maturity, log_sd, persistence = logistic(self.mature_at, 1.5), *rng.uniform([0.4, 0], [0.7, 0.6])
        self.fmsy = minimize_scalar(lambda f: -self._steady_catch(f), bounds=(0, 2)).x
        self.f40 = brentq(lambda f: self._per_recruit(f)[1] / self._per_recruit(0)[1] - 0.4, 0, 5)
        shape = np.interp(
            np.linspace(0, 1, years),
            [0, rng.uniform(0.3, 0.7), 1],
            rng.uniform([0.1, 0.8, 0.3], [0.4, 2, 1.4]),
        )
        rates = np.r_[np.zeros(UNFISHED_YEARS), self.f40 * shape * rng.lognormal(0, 0.12, years)]
        numbers, luck = [R0 * self._alive(0)], 0.0
        for f in rates:
            luck = persistence * luck + np.sqrt(1 - persistence**2) * rng.standard_normal()
            recruits = self._recruits(self._spawners(numbers[-1], f)) * np.exp(log_sd * luck - log_sd**2 / 2)
            left = numbers[-1] * np.exp(-self.m - f * self.gear)
            numbers.append(np.r_[recruits, left[:-2], left[-2:].sum()])
        self.numbers, self.rates = np.array(numbers[UNFISHED_YEARS:]), rates[UNFISHED_YEARS:, None]
        self.caught = self._caught(self.numbers[:-1], self.rates)
        self.seen = self.numbers[:-1] * np.exp(-(self.m + self.rates * self.gear) / 2) * logistic(1.5, 1.5)

    def catch_at(self, f: float) -> float:
        """In the year after the data."""
        return float(self._caught(self.numbers[-1], f) @ WEIGHTS)

    def as_casal2(self) -> list[Source]:
        """The template, with this stock's data, M, steepness and maturity."""
        spread = np.sqrt(np.log1p(SURVEY_CV**2))
        index = self.seen @ WEIGHTS * self.rng.lognormal(-(spread**2) / 2, spread, len(self.years))
        samples = [
            self.rng.multinomial(SAMPLE_SIZE, fish / fish.sum(1, keepdims=True)) / SAMPLE_SIZE
            for fish in (self.seen, self.caught)
        ]
        catches, survey = self.caught @ WEIGHTS[:, None], np.c_[index, np.full(len(index), SURVEY_CV)]
        tables = (_rows(np.c_[self.years, table]) for table in (catches, survey, *samples))
        text = re.sub(
            r"(year trawl\n|table obs\n)[^e]*?(?:e-[^e]*?)*(?=end_table)",
            lambda found: found[1] + next(tables),
            simulate_model(0).source.content.decode(),
        )
        for old, new in (
            ("m 0.25", f"m {self.m}"),
            ("steepness 0.8", f"steepness {self.steepness}"),
            ("a50 3.5", f"a50 {self.mature_at}"),
            ("cv 0.5*", "cv 0.6*"),
            ("Trawl 0.7", "Trawl 0.9"),
        ):
            text = text.replace(old, new)
        return [Source("config.csl2", text.encode())]

    def as_ices(self) -> list[Source]:
        return ices_files(self.caught, self.seen, self.m, self.maturity, self.rng)

    def _alive(self, f: float) -> np.ndarray:
        survival = np.exp(-self.m - f * self.gear)
        return np.r_[1, survival[:-1].cumprod()] / np.r_[np.ones(len(AGES) - 1), 1 - survival[-1]]

    def _caught(self, numbers: np.ndarray, f: float | np.ndarray) -> np.ndarray:
        z = self.m + f * self.gear
        return numbers * f * self.gear / z * -np.expm1(-z)

    def _spawners(self, numbers: np.ndarray, f: float) -> float:
        return (numbers * np.exp(-self.timing * (self.m + f * self.gear))) @ (self.maturity * WEIGHTS)

    def _per_recruit(self, f: float) -> tuple[float, float]:
        return self._caught(self._alive(f), f) @ WEIGHTS, self._spawners(self._alive(f), f)

    def _recruits(self, spawners: float) -> float:
        h, share = self.steepness, spawners / (R0 * self._per_recruit(0)[1])
        return R0 * 4 * h * share / (1 - h + (5 * h - 1) * share)

    def _steady_catch(self, f: float) -> float:
        h, (catch, spawners) = self.steepness, self._per_recruit(f)
        return catch * (4 * h - (1 - h) * self._per_recruit(0)[1] / spawners)


def ices_files(
    caught: np.ndarray, seen: np.ndarray, m: float, maturity: np.ndarray, rng: np.random.Generator
) -> list[Source]:
    """Catches, and two mid-year surveys, of years that end in 2025."""
    years, survey = len(caught), "Simulated\n102\n"
    span = f"{2026 - years} 2025"
    for name, ages in (("Young", 4), ("All", 9)):
        index = seen[:, :ages] * rng.lognormal(0, 0.3, (years, ages)) * rng.lognormal(0, 0.15, (years, 1))
        survey += f"{name}\n{span}\n1 1 0.4 0.6\n1 {ages}\n{_rows(np.c_[np.ones(years), index])}"
    grids = {
        "cn": (1, caught * rng.lognormal(-0.01, 0.15, caught.shape)),
        "nm": (3, [[m]]),
        "mo": (2, [maturity]),
        **dict.fromkeys(("sw", "cw"), (2, [WEIGHTS])),
    }
    files = {
        name: f"Simulated\n1 2\n{span}\n1 10\n{layout}\n{_rows(rows)}"
        for name, (layout, rows) in grids.items()
    }
    return [Source(f"{name}.dat", text.encode()) for name, text in (files | {"survey": survey}).items()]


def _rows(rows: Iterable[Iterable[float]]) -> str:
    return "".join(" ".join(f"{value:.6g}" for value in row) + "\n" for row in rows)
