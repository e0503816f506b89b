"""Where the Stan programs are, and what one chain asks of an engine and gets back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

StanValues = Mapping[str, np.ndarray | float | int]


class UnusableError(Exception):
    """CmdStan is there, but can't run our programs."""


def programs_folder() -> Path:
    package = Path(__file__).resolve().parents[2]
    installed = package / "stan_programs"
    return installed if installed.is_dir() else package.parent / "stan"


def program_names() -> list[str]:
    """Every whole program. Files that are only included have no parameters."""
    files = sorted(programs_folder().glob("*.stan"))
    return [file.stem for file in files if "\nparameters {" in file.read_text(encoding="utf-8")]


def program_file(name: str) -> Path:
    return programs_folder() / f"{name}.stan"


@dataclass(frozen=True, kw_only=True)
class Effort:
    warmup: int = 400
    draws: int = 750
    acceptance: float = 0.85
    depth: int = 6  # early warm-up wastes most of its time on longer paths
    metric: str = "dense_e"  # undoes the trade-offs between parameters


@dataclass(frozen=True, kw_only=True, eq=False)
class ChainTask:
    """Without a `start`, the chain begins at Stan's own random point.

    `variances` are a first guess at the posterior's, on the unconstrained scale; a matrix holds
    covariances too. A chain that runs for more than `seconds` raises TimeoutError.
    """

    program: str
    data: StanValues
    start: StanValues | None
    seed: int
    effort: Effort
    variances: np.ndarray | None = None
    seconds: float | None = None

    @property
    def inverse_metric(self) -> np.ndarray | None:
        if self.variances is None or (self.variances.ndim == 2) == (self.effort.metric == "dense_e"):
            return self.variances
        return np.diag(self.variances).copy()


@dataclass(frozen=True, eq=False)
class Mode:
    """A posterior's peak as one draw, the normal approximation's covariance, and points scattered by it."""

    variables: Mapping[str, np.ndarray]
    covariance: np.ndarray
    starts: Sequence[StanValues]


@dataclass(frozen=True, eq=False)
class Chain:
    """Each variable as draws by elements, the first index running fastest."""

    variables: Mapping[str, np.ndarray]
    divergences: int

    @classmethod
    def from_columns(cls, names: Sequence[str], draws: np.ndarray, divergences: int) -> "Chain":
        bases = np.array([name.partition("[")[0] for name in names])
        kept = [str(base) for base in dict.fromkeys(bases) if not base.endswith("__")]
        return cls({base: draws[:, bases == base] for base in kept}, divergences)

    def followed_by(self, other: "Chain") -> "Chain":
        variables = {
            name: np.vstack([draws, other.variables[name]]) for name, draws in self.variables.items()
        }
        return Chain(variables, self.divergences + other.divergences)
