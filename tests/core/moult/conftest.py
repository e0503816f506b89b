import pytest

from core.base.source import Source
from core.moult.timing.analysis import ANALYSIS
from core.moult.timing.example import landings_template, pairs_template
from core.moult.timing.settings import MoultSettings


@pytest.fixture(scope="session")
def moult_template_result():
    """Both sexes, with a closure for females only, two options and landings."""
    settings = MoultSettings(
        closure=("F=05-01..11-14",),
        option=("Early=04-01..06-30", "Late=F=07-01..09-30,M=08-01..10-31"),
        soft_days=20,
        workers=1,
        engine="embedded",
    )
    return ANALYSIS.execute(
        [Source("simulated_moult_pairs.csv", pairs_template()), Source("costs.csv", landings_template())],
        settings,
    )
