"""A status for every zone, on each of its three bases."""

import numpy as np
import pandas as pd
import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.charts.spec import Points, Shape
from core.shrimp.status.analysis import ANALYSIS, simulated_zones

YEARS = np.arange(1990, 2020)
# Each zone's level in the last ten years, over that in the first ten.
ENDS = {"14": 1.0, "17": 0.3, "19": 2.0}


def run(frame, **settings):
    source = Source("zones.csv", frame.to_csv(index=False).encode())
    return ANALYSIS.execute([source], ANALYSIS.settings(peels=0, workers=1, sweeps=20, **settings))


def surveys(names=tuple(ENDS)):
    rng = np.random.default_rng(1)
    levels = (40 * np.exp(np.interp(YEARS, [1999, 2010], [0, np.log(end)])) for end in ENDS.values())
    return pd.concat(
        pd.DataFrame({"year": YEARS, "zone": name, "cpue": level * rng.lognormal(0, 0.1, len(YEARS))})
        for name, level in zip(names, levels, strict=True)
    )


def test_indices_alone_are_set_against_the_stated_years():
    result = run(surveys(), reference_years="1990-1999")
    status = result.tables["zone_status"].set_index("zone")
    assert set(status["basis"]) == {"reference years"} and set(status["reference"]) == {"1990-1999"}
    assert status["estimate"].to_dict() == pytest.approx(ENDS, rel=0.2)
    assert status["p_below"]["17"] > 0.99 and status["p_below"]["19"] < 0.01
    assert result.tables["zone_outlook"].set_index("zone")["estimate"].to_dict() == pytest.approx(
        ENDS, rel=0.3
    )
    assert result.tables["advised"].empty and result.tables["reference_points"].empty
    answer = ANALYSIS.answer(result)
    assert answer.verdict.key == "below_reference" and "MSY" not in answer.headline
    labels = [layer.label for layer in answer.chart.panels[0].layers if isinstance(layer, Shape)]
    assert set(ENDS) <= {label.split("\n")[0] for label in labels}


def test_reference_years_with_no_survey_are_refused():
    with pytest.raises(InputError, match="1990 to 2019"):
        run(surveys(), reference_years="1950-1960")


def test_zones_with_no_outline_are_ranked_and_short_ones_are_kept():
    short = pd.DataFrame({"year": [2018, 2019], "zone": "Cove", "cpue": [5, 6]})
    result = run(pd.concat([surveys(["Reef", "Bar", "Flats"]), short]))
    cove = result.tables["zone_status"].set_index("zone").loc["Cove"]
    assert np.isnan(cove["estimate"]) and cove["reason"]
    (panel,) = ANALYSIS.answer(result).chart.panels
    assert [name.split()[0] for _, name in panel.x.ticks] == ["Bar", "Reef", "Flats", "Cove"]
    assert any(isinstance(layer, Points) for layer in panel.layers)
    assert all(section.build(result.for_visitors()) is not None for section in ANALYSIS.sections)


def test_a_zone_that_missed_the_last_years_follows_the_others_with_a_wider_interval():
    rows = surveys()
    full, gappy = (
        run(frame).tables["zone_status"].set_index("zone").loc["14"]
        for frame in (rows, rows.query("zone != '14' or year < 2012"))
    )
    assert gappy["year"] == 2019 and gappy["reason"]
    assert gappy["upper"] / gappy["lower"] > full["upper"] / full["lower"]


@pytest.mark.slow
def test_one_total_catch_is_carried_to_indices_named_for_places():
    stock = simulated_zones().query("zone == '14'")
    drift = np.exp(np.interp(stock["year"], [2005, 2020], [0, np.log(2)]) / 2)
    result = run(
        stock[["year", "catch"]].assign(cpue_TX=stock["index"] * drift, cpue_LA=stock["index"] / drift)
    )
    status = result.tables["zone_status"].set_index("zone")
    assert status["basis"].to_dict() == {"LA": "whole stock", "TX": "whole stock"}
    assert 1.4 < status["estimate"]["TX"] / status["estimate"]["LA"] < 2.3
    whole = result.tables["status"]["b_ratio"].iloc[-1]
    assert np.sqrt(status["estimate"].prod()) == pytest.approx(whole, rel=0.05)


@pytest.mark.slow
def test_a_zone_with_catches_has_its_own_status():
    result = run(simulated_zones().query("zone in ('17', '21')"))
    status = result.tables["zone_status"].set_index("zone")
    assert status["basis"].to_dict() == {"17": "own catches", "21": "reference years"}
    own = result.tables["status"].query("zone == '17'").iloc[-1]
    assert status.loc["17", ["estimate", "p_below"]].tolist() == own[["b_ratio", "p_overfished"]].tolist()
