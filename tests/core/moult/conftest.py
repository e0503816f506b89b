import pytest

from core.base.source import Source
from core.moult.timing.analysis import ANALYSIS
from core.moult.timing.example import pairs_template
from core.moult.timing.settings import MoultSettings


@pytest.fixture(scope="session")
def moult_template_result():
    """Both sexes, with a closure for females only."""
    settings = MoultSettings(closure=("F=05-01..11-14",), soft_days=20, workers=1, engine="embedded")
    return ANALYSIS.execute([Source("simulated_moult_pairs.csv", pairs_template())], settings)
