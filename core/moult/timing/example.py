"""Simulated input: the shipped example and the template files."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd

from core.base.source import Source
from core.moult.model.biology import Cycle, MoultPeak
from core.moult.model.simulate import EVIDENCE_RATES, TagStudy, as_csv, simulate_all
from core.moult.model.year import MONTHS, day_of
from core.moult.timing.settings import MoultSettings

# Invented annual moulters, with peaks near the literature's months for southern rock lobster.
FEMALES = TagStudy(
    cycle=Cycle([MoultPeak(day_of("05-15"), 25, 0.9)], size_slope=-0.6, habit=0.3),
    increment=2.5,
    increment_sd=0.8,
    noise=0.6,
    typos=0.01,
    too_soon=0.4,
)
MALES = replace(
    FEMALES,
    sex="M",
    cycle=Cycle([MoultPeak(day_of("08-25"), 22, 0.95)], habit=0.3),
    increment=7,
    increment_sd=2,
    evidence={name: EVIDENCE_RATES[name] for name in ("damage", "pleopod")},
)
TONNES = (190, 150, 110, 70, 30, 20, 25, 40, 60, 45, 120, 200)
PRICES = (78, 82, 70, 72, 85, 96, 104, 100, 92, 88, 66, 74)


def example() -> tuple[list[Source], MoultSettings]:
    scenarios = [
        replace(_later(sex, days), location=location, first_year=first_year, years=5, animals=600)
        for location in ("North", "South")
        for first_year, days in ((2015, 0), (2020, 30 * (location == "South")))
        for sex in (FEMALES, MALES)
    ]
    settings = MoultSettings(
        stock="Rock lobster (simulated)",
        closure=("tasmania",),
        option=("Earlier=F=04-01..10-14,M=08-01..09-30", "Shorter=F=04-15..07-14,M=08-15..09-30"),
        span_years=5,
        measure="carapace length",
        literature=("southern-rock-lobster",),
    )
    tags = Source("simulated_rock_lobster.csv", as_csv(simulate_all(scenarios, 1)))
    return [tags, Source("simulated_landings.csv", landings_template())], settings


def _later(scenario: TagStudy, days: int) -> TagStudy:
    assert scenario.cycle
    peaks = [replace(peak, day=peak.day + days) for peak in scenario.cycle.peaks]
    return replace(scenario, cycle=replace(scenario.cycle, peaks=peaks))


def landings_template() -> bytes:
    table = pd.DataFrame({"month": MONTHS, "landings_kg": 1000 * np.array(TONNES), "price": PRICES})
    return table.to_csv(index=False, lineterminator="\n").encode()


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
