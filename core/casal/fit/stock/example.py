"""A small simulated stock as ICES files: the template, and a truth to test against."""

import io
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from core.base.source import Source

YEARS = np.arange(1996, 2026)
AGES = np.arange(1, 8)
M = 0.2
CATCH_NOISE = 0.15
SURVEY_NOISE = 0.3
YEAR_NOISE = 0.15
WEIGHTS = 4 * (1 - np.exp(-0.3 * (AGES + 0.3))) ** 3
MATURITY = 1 / (1 + np.exp(-2 * (AGES - 3)))


@dataclass(frozen=True, eq=False)
class SimulatedStock:
    sources: list[Source]
    numbers: np.ndarray
    fishing_mortality: np.ndarray
    spawning_biomass: np.ndarray


def simulate_files(seed: int) -> SimulatedStock:
    """Baranov fishing with a fixed selectivity, exact survival, and a mid-year survey with year effects."""
    rng = np.random.default_rng(seed)
    effort = np.interp(YEARS, [1996, 2008, 2025], [0.3, 0.7, 0.3]) * rng.lognormal(0, 0.1, len(YEARS))
    f = effort[:, None] / (1 + np.exp(-1.8 * (AGES - 2.5)))
    numbers, z = np.empty(f.shape), f + M
    numbers[0] = 50_000 * np.exp(-0.4 * (AGES - 1)) * rng.lognormal(0, 0.3, len(AGES))
    for year in range(1, len(YEARS)):
        alive = numbers[year - 1] * np.exp(-z[year - 1])
        numbers[year] = [50_000 * rng.lognormal(0, 0.6), *alive[:-2], alive[-2:].sum()]
    catch = numbers * f / z * -np.expm1(-z) * rng.lognormal(0, CATCH_NOISE, f.shape)
    index = (0.01 * numbers * np.exp(-z / 2) * rng.lognormal(0, SURVEY_NOISE, f.shape))[:, :-1]
    index *= rng.lognormal(0, YEAR_NOISE, (len(YEARS), 1))
    survey = (
        f"Simulated survey\n101\nSummer survey\n{YEARS[0]} {YEARS[-1]}\n1 1 0.4 0.6\n{AGES[0]} {AGES[-2]}\n"
    )
    sources = [
        _grid("cn.dat", "catch numbers (thousands)", 1, catch),
        _grid("nm.dat", "natural mortality", 3, [[M]]),
        _grid("sw.dat", "stock weights (kg)", 2, [WEIGHTS]),
        _grid("mo.dat", "maturity", 2, [MATURITY]),
        Source("survey.dat", (survey + _rows([1, *row] for row in index)).encode()),
    ]
    return SimulatedStock(sources, numbers, f, numbers @ (WEIGHTS * MATURITY))


def zipped(sources: Sequence[Source]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for source in sources:
            archive.writestr(zipfile.ZipInfo(source.name), source.content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _grid(name: str, title: str, layout: int, rows: Iterable[Iterable[float]]) -> Source:
    header = f"Simulated {title}\n1 2\n{YEARS[0]} {YEARS[-1]}\n{AGES[0]} {AGES[-1]}\n{layout}\n"
    return Source(name, (header + _rows(rows)).encode())


def _rows(rows: Iterable[Iterable[float]]) -> str:
    return "".join(" ".join(f"{value:.6g}" for value in row) + "\n" for row in rows)
