"""One task: simulate and fit a fixed run of replicates of one scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from core.casal.study.estimators.estimate import StockEstimate
from core.casal.study.estimators.parameters import Block
from core.casal.study.scenarios import Scenario
from core.casal.study.simulator import Simulation
from core.inference.intervals import Interval

MOST_REPLICATES = 500
MOST_CELLS = 1_200_000  # derivatives held at once, which keeps a worker's memory flat


@dataclass(frozen=True, eq=False)
class ReplicateBatch:
    scenario: Scenario
    seed: int
    replicates: range


@dataclass(frozen=True, eq=False)
class RecoveredValues:
    """True values beside their estimates; replicates are last."""

    true: np.ndarray
    found: Interval

    @property
    def error(self) -> np.ndarray:
        return self.found.estimate / self.true - 1

    @property
    def covered(self) -> np.ndarray:
        return self.found.covers(self.true)

    @classmethod
    def joined(cls, parts: Sequence["RecoveredValues"]) -> "RecoveredValues":
        true = np.concatenate([part.true for part in parts], axis=-1)
        return cls(true, Interval(*np.concatenate([part.found for part in parts], axis=-1)))


@dataclass(frozen=True, kw_only=True, eq=False)
class FitSummary:
    """What a study keeps of its fits. `recruits`, by year, is kept only where recruitment varies."""

    recruitment: RecoveredValues
    cause: np.ndarray
    capped_years: np.ndarray
    initial: RecoveredValues | None = None
    recruits: RecoveredValues | None = None
    scalars: Mapping[str, RecoveredValues] = field(default_factory=dict)

    @classmethod
    def joined(cls, parts: Sequence["FitSummary"]) -> "FitSummary":
        initial = [part.initial for part in parts if part.initial]
        recruits = [part.recruits for part in parts if part.recruits]
        return cls(
            recruitment=RecoveredValues.joined([part.recruitment for part in parts]),
            cause=np.concatenate([part.cause for part in parts]),
            capped_years=np.concatenate([part.capped_years for part in parts]),
            initial=RecoveredValues.joined(initial) if initial else None,
            recruits=RecoveredValues.joined(recruits) if recruits else None,
            scalars={
                name: RecoveredValues.joined([part.scalars[name] for part in parts])
                for name in parts[0].scalars
            },
        )


def batches(scenario: Scenario, seed: int, replicates: int) -> list[ReplicateBatch]:
    """The cuts depend on the scenario alone, never on the workers, so neither does any rounding."""
    size = int(np.clip(MOST_CELLS // scenario.cells, 1, MOST_REPLICATES))
    numbers = range(1, replicates + 1)
    return [
        ReplicateBatch(scenario, seed, numbers[first : first + size]) for first in range(0, replicates, size)
    ]


def run_batch(batch: ReplicateBatch) -> FitSummary:
    return outcome_of(batch.scenario, *batch.scenario.trial(batch.seed, batch.replicates))


def outcome_of(scenario: Scenario, simulation: Simulation, estimate: StockEstimate) -> FitSummary:
    fishery, count = scenario.fishery, len(estimate.cause)
    truths: dict[Block, np.ndarray | float] = {
        "catchability": fishery.catchability,
        "natural_mortality": float(fishery.mortality.mean()),
        "fishing_mortality": simulation.data.effort.mean(0),
        **scenario.curve,
    }
    by_year = fishery.recruitment.varies or "year_classes" in scenario.assumed.estimate
    return FitSummary(
        recruitment=RecoveredValues(simulation.recruits[: fishery.seen_years].mean(0), estimate.recruitment),
        cause=estimate.cause,
        capped_years=estimate.capped_years,
        initial=RecoveredValues(simulation.numbers[0].copy(), estimate.initial) if estimate.initial else None,
        recruits=RecoveredValues(simulation.recruits.copy(), estimate.recruits) if by_year else None,
        scalars={
            name: RecoveredValues(np.zeros(count) + truths.get(name, np.nan), found)
            for name, found in estimate.scalars.items()
        },
    )
