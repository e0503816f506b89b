"""What a user can choose about the comparison."""

from core.base.settings import ParallelSettings, setting
from core.inputs.options import ReadOptions


class RecruitmentSettings(ReadOptions, ParallelSettings):
    lags: int = setting(
        3, "Lags", "How many earlier years of stock and of recruits per spawner GP-EDM sees.", ge=0, le=8
    )
    training_years: int = setting(
        10, "Training years", "How many usable years come before the first sequential forecast.", ge=5, le=200
    )
