"""Simulated input: the shipped example and the template files."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd

from core.base.source import Source
from core.moult.model.simulate import EVIDENCE_RATES, SEASONS, Scenario, as_csv, simulate_all
from core.moult.timing.settings import MoultSettings

# Invented seasons near the literature's months for southern rock lobster.
FEMALES = Scenario(season=SEASONS["published"], increment=2.5, increment_sd=1, noise=0.7, typos=0.01)
MALES = replace(
    FEMALES,
    sex="M",
    season=(0.02, 0.02, 0.03, 0.03, 0.02, 0.03, 0.15, 0.55, 0.45, 0.10, 0.03, 0.02),
    increment=7,
    increment_sd=2,
    evidence={name: EVIDENCE_RATES[name] for name in ("damage", "pleopod")},
)


def example() -> tuple[list[Source], MoultSettings]:
    scenarios = [
        replace(
            sex, location=location, first_year=first_year, years=5, animals=600, season=_later(sex, months)
        )
        for location in ("North", "South")
        for first_year, months in ((2015, 0.0), (2020, 0.6 * (location == "South")))
        for sex in (FEMALES, MALES)
    ]
    settings = MoultSettings(
        stock="Rock lobster (simulated)",
        closure=("tasmania",),
        span_years=5,
        measure="carapace length",
        literature=("southern-rock-lobster",),
    )
    return [Source("simulated_rock_lobster.csv", as_csv(simulate_all(scenarios, 1)))], settings


def _later(scenario: Scenario, months: float) -> list[float]:
    return list(np.interp(np.arange(12) - months, np.arange(12), scenario.season, period=12))


def pairs_template() -> bytes:
    return as_csv(simulate_all([replace(sex, animals=400, location="North") for sex in (FEMALES, MALES)], 1))


def captures_template() -> bytes:
    """The same animals with a row for each capture. Evidence becomes the condition seen at each."""
    pairs = pd.read_csv(io.BytesIO(pairs_template()))
    conditions = {
        "damage": ("damaged", "intact"),
        "pleopod": ("clipped", "intact"),
        "maturity": ("immature", "mature"),
    }
    captures = []
    for capture in ("release", "recapture"):
        table = pairs[["tag", "location", "sex"]].assign(
            date=pairs[f"{capture}_date"], length=pairs[f"{capture}_length"]
        )
        for name, (before, after) in conditions.items():
            table[name] = pairs[name].map({0: before, 1: before if capture == "release" else after})
        captures.append(table)
    return pd.concat(captures).sort_index(kind="stable").to_csv(index=False, lineterminator="\n").encode()
