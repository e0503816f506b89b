import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.shrimp.forecast.analysis import ANALYSIS as FORECAST
from core.shrimp.status.analysis import ANALYSIS as STATUS

ROWS = [
    f"{2000 + at},{zone},{2 + at % 3},{catch}" for at in range(15) for zone, catch in (("A", 1), ("B", 2))
]
FILE = [Source("stock.csv", "\n".join(["year,zone,index,catch", *ROWS]).encode())]


def test_status_previews_the_total_catch_and_each_index_over_its_mean():
    (figure,) = STATUS.preview(STATUS.read(FILE, STATUS.settings()).data)
    catch, index = (list(panel.layers[0].y) for panel in figure.panels)
    assert catch == [3] * 15 and sorted(set(index)) == pytest.approx([2 / 3, 1, 4 / 3])


def test_a_forecast_previews_its_surveys_and_refuses_a_late_first_year_before_any_fit():
    (figure,) = FORECAST.preview(FORECAST.read(FILE, FORECAST.settings()).data)
    assert [len(layer.y) for layer in figure.panels[0].layers] == [15, 15]
    with pytest.raises(InputError, match="2014"):
        FORECAST.read(FILE, FORECAST.settings(first_year=2090))
