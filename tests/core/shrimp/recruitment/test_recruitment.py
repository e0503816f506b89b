from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.population import stock_recruit as curves
from core.shrimp.model import gp
from core.shrimp.recruitment.analysis import ANALYSIS, simulate_stock
from core.shrimp.recruitment.comparison import RecruitSeries, leave_one_out, sequential
from core.shrimp.recruitment.settings import RecruitmentSettings
from core.shrimp.recruitment.tables import MODELS, RICKER, SEQUENTIAL


def execute(rows):
    return ANALYSIS.execute(
        [Source("sr.csv", rows.to_csv(index=False).encode())], RecruitmentSettings(workers=1)
    )


def show(result):
    assert ANALYSIS.key_numbers(result) and "nan" not in result.headline
    return [section.build(result) for section in ANALYSIS.sections]


@pytest.mark.parametrize(
    ("fit", "truth"),
    [
        (curves.ricker, lambda s: 1 - 0.002 * s),
        (curves.beverton_holt, lambda s: 1 - np.log(1 + 0.01 * s)),
        (curves.schnute, lambda s: 1 + np.log(1 - 0.5 * 0.001 * s) / 0.5),
        (curves.schnute, lambda s: 1 + np.log(1 + 1.5 * 0.004 * s) / -1.5),
    ],
)
def test_curves_recover_their_own_equation(fit, truth):
    stock, new = np.linspace(50, 1000, 15), np.array([80.0, 555.0, 1050.0])
    assert fit(stock, truth(stock))(new) == pytest.approx(truth(new), abs=0.03)


def test_changing_a_later_year_changes_no_earlier_forecast():
    stock = RecruitSeries.of("A", simulate_stock(0, 24), 3, 10)
    changed = replace(
        stock, y=stock.y + 3 * (stock.years >= 2020), ssb=stock.ssb * np.where(stock.years > 2020, 50, 1)
    )
    before, after = (sequential(one).set_index("year")[list(MODELS)] for one in (stock, changed))
    assert before.loc[:2020].equals(after.loc[:2020]) and len(before.loc[:2020]) == 6
    assert (before.loc[2021:] != after.loc[2021:]).all(axis=None)


@pytest.mark.parametrize(("predation", "wins"), [(0.8, True), (0.0, False)])
def test_gp_edm_wins_only_where_there_is_hidden_structure(predation, wins):
    result = execute(simulate_stock(1, 45, predation, noise=0.05))
    row = result.tables["summary"].iloc[0]
    assert (row["validation"], row["rival"]) == (SEQUENTIAL, RICKER)
    assert (row["upper"] < 1) == wins == (ANALYSIS.answer(result).verdict.key == "better")
    assert all(show(result))


def test_visitors_get_scores_but_no_uploaded_row():
    (template,) = ANALYSIS.templates
    result = ANALYSIS.execute([Source(template.name, template.content())], RecruitmentSettings(workers=1))
    visible = result.for_visitors()
    assert not any({"ssb", "observed"} & set(table.columns) for table in visible.tables.values())
    assert [len(items) for items in show(visible)] == [3, 1, 0]


def test_short_zero_and_constant_stocks():
    gappy = simulate_stock(0, 30).assign(stock="gappy")
    gappy.loc[12, "recruits"] = 0
    flat = simulate_stock(0, 14).assign(stock="flat", ssb=10.0, recruits=20.0)
    result = execute(pd.concat([gappy, flat, simulate_stock(2, 8).assign(stock="short")]))
    years = result.tables["stocks"].groupby(["stock", "validation"])["years"].first().to_dict()
    assert years == {
        ("flat", "leave-one-out"): 11,
        ("gappy", "leave-one-out"): 23,
        ("gappy", "sequential"): 13,
    }
    assert {"Stocks left out", "Sequential test"} <= {check.name for check in result.checks_at("warning")}
    assert np.isfinite(result.tables["summary"].select_dtypes("number")).all(axis=None) and all(show(result))
    assert all(show(execute(flat)))
    with pytest.raises(InputError, match="long enough"):
        execute(simulate_stock(0, 12))


@pytest.mark.slow
def test_matches_the_reference_on_every_fourth_stock(shared):
    stocks = pd.read_csv(shared / "shrimp/data/myers_stock_recruit.csv").groupby("stock")
    reference = pd.read_csv(shared / "shrimp/reference/10_myers_recruitment/table.csv")[::4]
    ratios = []
    for row in reference.itertuples():
        stock = RecruitSeries.of(row.stock, stocks.get_group(row.stock), 3, 10)
        assert gp.fit(stock.inputs, stock.y).log_posterior >= row.log_posterior - 1e-6
        held_out = leave_one_out(stock)
        ours = [gp.rmse(held_out["observed"].to_numpy(), held_out[model].to_numpy()) for model in MODELS[:4]]
        ratios.append(np.divide(ours, row[-4:]))
    misses = np.abs(np.array(ratios) - 1)
    assert misses[:, 1].max() < 1e-6 and misses[:, 2].max() < 0.01
    assert (np.quantile(misses, 0.9, axis=0) < 0.03).all()


def test_rickers_leave_one_out_errors_are_those_of_the_hat_matrix():
    stock = RecruitSeries.of("A", simulate_stock(3, 30), 3, 10)
    held_out = leave_one_out(stock)
    x, y = np.column_stack([np.ones(len(held_out)), held_out["ssb"]]), held_out["observed"].to_numpy()
    hat = x @ np.linalg.pinv(x)
    assert y - held_out[RICKER].to_numpy() == pytest.approx((y - hat @ y) / (1 - np.diag(hat)))
