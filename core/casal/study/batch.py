"""One task: simulate and fit a fixed run of replicates of one scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from core.casal.study.estimators.estimate import Estimate
from core.casal.study.estimators.parameters import Block
from core.casal.study.scenarios import Scenario
from core.casal.study.simulator import Simulation
from core.inference.intervals import Interval

MOST_REPLICATES = 500
MOST_CELLS = 1_200_000  # derivatives held at once, which keeps a worker's memory flat


@dataclass(frozen=True, eq=False)
class Batch:
    scenario: Scenario
    seed: int
    replicates: range


@dataclass(frozen=True, eq=False)
class Recovery:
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
    def joined(cls, parts: Sequence["Recovery"]) -> "Recovery":
        true = np.concatenate([part.true for part in parts], axis=-1)
        return cls(true, Interval(*np.concatenate([part.found for part in parts], axis=-1)))


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """What a study keeps of its fits. `recruits`, by year, is kept only where recruitment varies."""

    recruitment: Recovery
    cause: np.ndarray
    capped_years: np.ndarray
    initial: Recovery | None = None
    recruits: Recovery | None = None
    scalars: Mapping[str, Recovery] = field(default_factory=dict)

    @classmethod
    def joined(cls, parts: Sequence["Outcome"]) -> "Outcome":
        initial = [part.initial for part in parts if part.initial]
        recruits = [part.recruits for part in parts if part.recruits]
        return cls(
            recruitment=Recovery.joined([part.recruitment for part in parts]),
            cause=np.concatenate([part.cause for part in parts]),
            capped_years=np.concatenate([part.capped_years for part in parts]),
            initial=Recovery.joined(initial) if initial else None,
            recruits=Recovery.joined(recruits) if recruits else None,
            scalars={
                name: Recovery.joined([part.scalars[name] for part in parts]) for name in parts[0].scalars
            },
        )


def batches(scenario: Scenario, seed: int, replicates: int) -> list[Batch]:
    """The cuts depend on the scenario alone, never on the workers, so neither does any rounding."""
    size = int(np.clip(MOST_CELLS // scenario.cells, 1, MOST_REPLICATES))
    numbers = range(1, replicates + 1)
    return [Batch(scenario, seed, numbers[first : first + size]) for first in range(0, replicates, size)]


def run_batch(batch: Batch) -> Outcome:
    return outcome_of(batch.scenario, *batch.scenario.trial(batch.seed, batch.replicates))


def outcome_of(scenario: Scenario, simulation: Simulation, estimate: Estimate) -> Outcome:
    fishery, count = scenario.fishery, len(estimate.cause)
    truths: dict[Block, np.ndarray | float] = {
        "catchability": fishery.catchability,
        "natural_mortality": float(fishery.mortality.mean()),
        "fishing_mortality": simulation.data.effort.mean(0),
        **scenario.curve,
    }
    by_year = fishery.recruitment.varies or "year_classes" in scenario.assumed.estimate
    return Outcome(
        recruitment=Recovery(simulation.recruits[: fishery.seen_years].mean(0), estimate.recruitment),
        cause=estimate.cause,
        capped_years=estimate.capped_years,
        initial=Recovery(simulation.numbers[0].copy(), estimate.initial) if estimate.initial else None,
        recruits=Recovery(simulation.recruits.copy(), estimate.recruits) if by_year else None,
        scalars={
            name: Recovery(np.zeros(count) + truths.get(name, np.nan), found)
            for name, found in estimate.scalars.items()
        },
    )
