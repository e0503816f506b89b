"""Simulated input: the shipped example and the template files."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd

from core.base.source import Source
from core.moult.model.simulate import EVIDENCE_RATES, Cycle, MoultPeak, TagStudy, as_csv, simulate_all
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
# The days by which each year is late. In the south the moult has moved for good.
LATE = {"North": (4, -11, 9, -3, 14, -8, 1, -13, 10, -3), "South": (-5, 6, -8, 3, 4, 33, 24, 37, 26, 30)}
TONNES = (190, 150, 110, 70, 30, 20, 25, 40, 60, 45, 120, 200)
PRICES = (78, 82, 70, 72, 85, 96, 104, 100, 92, 88, 66, 74)


def example() -> tuple[list[Source], MoultSettings]:
    scenarios = [
        replace(_in_years(sex, late), location=location, first_year=2015, years=len(late), animals=1200)
        for location, late in LATE.items()
        for sex in (FEMALES, MALES)
    ]
    settings = MoultSettings(
        stock="Rock lobster (simulated)",
        closure=("tasmania",),
        current=True,
        option=("Earlier=F=1 Apr-14 Oct,M=1 Aug-30 Sep", "Shorter=F=15 Apr-14 Jul,M=15 Aug-30 Sep"),
        span_years=5,
        measure="carapace length",
        literature=("southern-rock-lobster",),
    )
    tags = Source("simulated_rock_lobster.csv", as_csv(simulate_all(scenarios, 1)))
    return [tags, Source("simulated_landings.csv", landings_template())], settings


def _in_years(scenario: TagStudy, late: tuple[int, ...]) -> TagStudy:
    assert scenario.cycle
    return replace(scenario, cycle=replace(scenario.cycle, late=late))


def landings_template() -> bytes:
    table = pd.DataFrame({"month": MONTHS, "landings_kg": 1000 * np.array(TONNES), "price ($/kg)": PRICES})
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
