"""The design of the status validation."""

from pydantic import field_validator

from core.base.settings import ParallelSettings, setting


class ValidationSettings(ParallelSettings):
    runs: int = setting(
        200,
        "Runs",
        "Simulated stocks of each kind, at each index noise. Each takes a second or two of one core.",
        ge=2,
        le=100_000,
    )
    index_noise: tuple[float, ...] = setting(
        (0.05, 0.1), "Index noise", "The survey's error, as a standard deviation on the log scale."
    )
    years: int = setting(50, "Years of data", "The length of each simulated series.", ge=15, le=200)
    fishing_noise: float = setting(
        0.1,
        "Most scatter in fishing",
        "Each stock's fishing rate scatters from year to year, by a log-scale standard deviation between "
        "zero and this.",
        group="Design",
        ge=0,
        le=0.5,
    )
    past_fishing: float = setting(
        0.0,
        "Most fishing before the record",
        "Each stock was fished for 20 unrecorded years, at a multiple of FMSY between zero and this.",
        group="Design",
        ge=0,
        le=1.5,
    )
    effort_walk: float = setting(
        0.0,
        "Wandering of effort",
        "The yearly step of a slow random walk in fishing, on the log scale. Real stocks show about 0.25.",
        group="Design",
        ge=0,
        le=0.5,
    )
    productivity_drift: float = setting(
        0.0,
        "Drift in productivity",
        "The standard deviation of a slow drift in log growth. The truth is for its mean.",
        group="Design",
        ge=0,
        le=0.5,
    )

    @field_validator("index_noise")
    @classmethod
    def _are_sensible(cls, noises: tuple[float, ...]) -> tuple[float, ...]:
        if not 1 <= len(set(noises)) <= 4 or not all(0 <= noise <= 1 for noise in noises):
            raise ValueError("Give one to four values between 0 and 1")
        return tuple(sorted(set(noises)))
