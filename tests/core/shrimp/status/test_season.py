"""Advice within the season."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.assessment.trigger import fires
from core.base.errors import InputError
from core.base.source import Source
from core.cli import main
from core.shrimp.status.analysis import ANALYSIS, simulated_zones
from core.shrimp.status.season import all_latest, anomaly, latest_of, running_season
from core.shrimp.status.series import stocks_of


def seasons(summer=None):
    """To 2024. `summer` adds a survey of 2025, as a share of the last."""
    stock = simulated_zones().query("zone == '14'").dropna().drop(columns="zone")
    noise = np.random.default_rng(2).lognormal(0, 0.1, len(stock))
    half = stock.assign(catch=stock["catch"] / 2)
    rows = [half.assign(season="Summer"), half.assign(season="Fall", index=0.4 * noise * stock["index"])]
    if summer is not None:
        rows.append(rows[0].tail(1).assign(year=2025, index=summer * stock["index"].iloc[-1], catch=np.nan))
    return pd.concat(rows)


def stocks_in(frame, **settings):
    source = Source("shrimp.csv", frame.to_csv(index=False).encode())
    return stocks_of(ANALYSIS.read([source], ANALYSIS.settings(**settings)).data)


def test_the_chance_of_so_low_a_survey_is_calibrated_and_failures_fire():
    rng, years, found = np.random.default_rng(1), np.arange(30), []
    for values in rng.lognormal(0, 0.27, (300, 30)):
        found.append([anomaly(years, np.append(values[:-1], share * values[-1]))[:2] for share in (1, 0.3)])
    ratio, p_lower = np.transpose(found)
    assert np.quantile(p_lower[0], [0.1, 0.5, 0.9]) == pytest.approx([0.1, 0.5, 0.9], abs=0.07)
    false_alarms, caught = fires(ratio, p_lower).mean(axis=1)
    assert false_alarms < 0.05 and caught > 0.9


def test_a_steady_fall_is_expected_and_a_short_record_is_not_judged():
    years = np.arange(25)
    assert anomaly(years, 0.93**years).ratio > 0.8
    assert np.isnan(anomaly(years[:5], np.ones(5)).ratio)
    assert anomaly(years, np.append(np.ones(24), 0))[:2] == (0, 0)


@pytest.mark.parametrize(
    ("summer", "settings", "fired", "season"),
    [
        (None, {}, (), None),
        (1.0, {}, (), 2025),
        (0.1, {}, ("Summer",), 2025),
        (0.1, {"trigger": 0.05}, (), 2025),
        (0.7, {"trigger": 0.9}, ("Summer",), 2025),
        (0.1, {"advice_year": 2026}, ("Summer",), None),
    ],
)
def test_a_summer_survey_counts_before_the_rest_of_its_year(summer, settings, fired, season):
    stocks, chosen = stocks_in(seasons(summer)), ANALYSIS.settings(**settings)
    assert [index.name for index in stocks[0].indices] == ["Summer", "Fall"]
    latest = all_latest(stocks, chosen.trigger)
    assert (latest[0].fired, running_season(latest, stocks, chosen)) == (fired, season)


def test_seasonal_surveys_go_with_a_yearly_catch():
    rows = seasons()
    catch = rows.groupby("year", as_index=False)["catch"].sum()
    files = {"survey.csv": rows.drop(columns="catch"), "landings.csv": catch}
    sources = [Source(name, frame.to_csv(index=False).encode()) for name, frame in files.items()]
    (stock,) = stocks_of(ANALYSIS.read(sources, ANALYSIS.settings()).data)
    assert len(stock.indices) == 2 and stock.catch == pytest.approx(catch["catch"].to_numpy())


def test_an_unknown_season_or_a_late_survey_is_refused_by_its_line():
    rows = seasons(1.0)
    mistyped = rows.assign(season=rows["season"].mask(rows["year"] == 2025, "Sumer"))
    for frame, settings in ((mistyped, {}), (rows, {"advice_year": 2024})):
        with pytest.raises(InputError) as refusal:
            stocks_in(frame, **settings)
        assert (refusal.value.file, refusal.value.line) == ("shrimp.csv", len(rows) + 1)


def test_the_real_brown_shrimp_record_has_at_most_two_alarms(shared):
    (stock,) = stocks_in(pd.read_csv(shared / "shrimp" / "data" / "sedar87_brown.csv"))
    stock = replace(stock, catch=np.nan * stock.catch)
    assert sum(bool(latest_of(stock.until(year), None).fired) for year in stock.years) <= 2


@pytest.mark.slow
def test_new_rows_leave_the_advice_steady_or_cut_it(home, tmp_path, capsys):
    def command(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    seasons().to_csv(tmp_path / "record.csv", index=False)
    first = command("shrimp", "status", tmp_path / "record.csv", "--peels", 0, "--sweeps", 20, "--workers", 1)
    later = {}
    for share in (0.8, 0.1):
        seasons(share).tail(1).to_csv(tmp_path / "summer.csv", index=False)
        later[share] = command("runs", "add", first["run"], tmp_path / "summer.csv")
    planned, steady, cut = (run["tables"]["advised"][0] for run in (first, *later.values()))
    assert planned["year"] == steady["year"] == cut["year"] == 2025
    assert steady["catch"] == planned["catch"]
    (seen,) = later[0.1]["tables"]["latest"]
    assert seen["triggered"] and seen["ratio"] == pytest.approx(0.1, rel=0.3)
    assert 0 < cut["catch"] <= 1.001 * seen["ratio"] * planned["catch"]
    assert later[0.1]["tables"]["revisions"][0]["planned"] == planned["catch"]
    ordinary, failed = (run["tables"]["status"][-1] for run in later.values())
    assert failed["provisional"] and failed["b_ratio"] < 0.2 * ordinary["b_ratio"]
    assert later[0.1]["answer"]["verdict"] != later[0.8]["answer"]["verdict"]


@pytest.mark.slow
def test_a_shortfall_in_a_stock_that_is_already_closed_leaves_it_called_depleted(shared):
    source = Source.from_path(shared / "cases" / "status-steep-decline" / "stock.csv")
    result = ANALYSIS.execute([source], ANALYSIS.settings(peels=0, sweeps=20, workers=1))
    assert result.tables["latest"]["triggered"].all()
    assert result.tables["advised"]["catch"].tolist() == [0]
    assert ANALYSIS.answer(result).verdict.key in ("depleted", "overfished")
