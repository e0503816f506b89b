"""The shipped example, and the template for a stock of one's own."""

from collections.abc import Sequence

from core.base.source import Source
from core.casal.study.settings import StudySettings


def example() -> tuple[Sequence[Source], StudySettings]:
    return (), StudySettings(
        stock="Simulated fishery (Kienzle's design)",
        replicates=100,
        estimator=("casal2", "matching", "baranov", "delay_difference", "survival"),
        sweep="natural_mortality",
        sweep_value=("0.2", "0.4", "0.6"),
    )


def stock_template() -> bytes:
    from core.casal.fit.stock.example import simulate_files, zipped

    return zipped(simulate_files(seed=1).sources)


def model_template() -> bytes:
    from core.casal.fit.example import simulate_model

    return simulate_model(seed=1).source.content
