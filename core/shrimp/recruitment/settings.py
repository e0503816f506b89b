"""What a user can choose about the comparison."""

from core.base.settings import ParallelSettings, setting
from core.shrimp.reading.options import SeriesOptions


class RecruitmentSettings(SeriesOptions, ParallelSettings):
    lags: int = setting(
        3, "Lags", "How many earlier years of stock and of recruits per spawner GP-EDM sees.", ge=0, le=8
    )
    training_years: int = setting(
        10, "Training years", "How many usable years come before the first sequential forecast.", ge=5, le=200
    )
