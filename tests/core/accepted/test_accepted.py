"""Assessments made elsewhere: the figures are the file's, and what isn't published is not invented."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core import api
from core.accepted.analysis import ANALYSIS, simulated_table
from core.accepted.approximation import approximated
from core.accepted.run import LIMIT_RATE
from core.assessment.advice.outlook import Outlook
from core.assessment.codec import assessments_of
from core.base.errors import InputError
from core.base.source import Source
from core.charts.spec import Figure

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

YEARS, LAST = range(1990, 2026), 2019


def population(forecast_shock=1.0):
    """A Schaefer stock with an MSY of 1,000 at 5,000, counted in eggs, a million to the tonne."""
    biomass, rows = 10_000.0, []
    for year in YEARS:
        rate = np.interp(year, [1990, 2010, 2019], [0.05, 0.35, 0.15]) if year <= LAST else 0.1
        rows.append((year, 1e6 * biomass, rate, rate * biomass))
        biomass = biomass * (1.4 - 0.4 * biomass / 10_000 - rate) * (forecast_shock if year > LAST else 1)
    return rows


def quantities(rows, relative):
    lines = [f"SSB_{year} {eggs:.6g} {0.1 * eggs:.6g}" for year, eggs, _, _ in rows]
    lines += [f"F_{year} {rate / (0.25 if relative else 1):.6g} 0.01" for year, _, rate, _ in rows]
    lines += ["SSB_unfished 1e+10 1e+08", "SSB_SPR 1e-06 0", "annF_SPR 0.25 0.01", "SSB_MSY 5e+09 2e+08"]
    lines += ["annF_MSY 0.2 0.02", "Dead_Catch_MSY 1000 50"]
    lines += [f"ForeCatch_{year} {catch:.6g} 20" for year, _, _, catch in rows if year > LAST]
    return lines + [f"OFLCatch_{year} {0.2e-6 * eggs:.6g} 80" for year, eggs, _, _ in rows if year > LAST]


EGGS = ["Eggs_scalar_Fem_GP_1 278.7 0 Fix", "Eggs_exp_len_Fem_GP_1 3.04 0 Fix"]


def report(rows=None, relative=False, version="3.30.22"):
    rows = rows or population()
    basis = "(F)/(F40%SPR)" if relative else "_abs_F"
    lines = [f"#V{version};_safe", "", "PARAMETERS report:5", *(f"9 {line}" for line in EGGS), ""]
    lines += ["DERIVED_QUANTITIES report:6", f"F_report_basis: {basis};_with_F=Exploit(bio)"]
    lines += [
        "B_ratio_denominator:  100%*Virgin_Biomass",
        "Label Value StdDev",
        *quantities(rows, relative),
        "",
    ]
    lines += [
        "TIME_SERIES report:16",
        "Area Yr Era Seas dead(B):_1 retain(B):_1 dead(B):_2",
        "1 1988 VIRG 1 0 0 0",
    ]
    for year, _, _, catch in rows:
        era = "TIME" if year <= LAST else "FORE"
        lines += [f"1 {year} {era} {season} {catch / 4:.9g} 1 {catch / 4:.9g}" for season in (1, 2)]
    return "\n".join([*lines, "", "SPR_SERIES report:17", ""]).encode()


def summary():
    lines = [
        "#V3.30.25;_safe",
        "#_LIKELIHOOD",
        *EGGS,
        "#_Derived_Quantities",
        "#_F Basis= _abs_F;_with_F=Exploit(bio)",
    ]
    catches = [f"TotCatch_{year} {catch:.9g} 0.0" for year, _, _, catch in population()]
    return "\n".join([*lines, *quantities(population(), False), "#_Biomass", *catches, ""]).encode()


def run(content, name="Report.sso", **settings):
    result = ANALYSIS.execute([Source(name, content)], ANALYSIS.settings.checked(**settings))
    items = [
        ANALYSIS.answer(result).chart,
        *(item for part in ANALYSIS.sections for item in part.build(result)),
    ]
    assert all(len(item.data()) for item in items if isinstance(item, Figure))
    return result


def points(result):
    return result.tables["reference_points"].set_index("name")["estimate"]


def zipped(**files):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, content in files.items():
            archive.writestr(f"base/{name}.sso", content)
    return output.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("Report.sso", report()),
        ("Report.sso", report(relative=True).replace(b"\n", b"\r\n")),
        ("ss_summary.sso", summary()),
        ("run.zip", zipped(Report=report(), ss_summary=b"#V3.30", covar=b"1 2")),
    ],
    ids=["report", "relative F", "summary", "zip"],
)
def test_stock_synthesis_keeps_its_figures_and_its_forecast_is_not_history(name, content):
    result, truth = run(content, name), pd.DataFrame(population(), columns=["year", "eggs", "rate", "catch"])
    past, tables = truth.query("year <= @LAST"), result.tables
    assert tables["biomass"]["estimate"].tolist() == pytest.approx(past["eggs"].tolist(), rel=1e-5)
    assert tables["status"]["f_ratio"].tolist() == pytest.approx((past["rate"] / 0.2).tolist(), rel=1e-5)
    assert tables["past_catches"]["catch"].tolist() == pytest.approx(past["catch"].tolist())
    assert points(result)[["msy", "bmsy", "fmsy", "b0"]].tolist() == [1000, 5e9, 0.2, 1e10]
    assert "b_spr" not in points(result) and "eggs" in result.facts["assessments"][0]["about"]["biomass_unit"]
    ahead = truth.set_index("year").loc[LAST + 1]
    assert tables["advised"].loc[0, ["year", "basis"]].tolist() == [LAST + 1, "published"]
    assert tables["advised"]["catch"][0] == pytest.approx(ahead["catch"], rel=1e-5)
    assert tables["advice"]["catch"][0] == pytest.approx(0.2e-6 * ahead["eggs"], rel=1e-5)


def test_the_approximation_finds_a_production_model_in_eggs_and_is_declined_where_the_forecast_differs():
    def fitted(shock):
        return approximated(
            ANALYSIS.read([Source("Report.sso", report(population(shock)))], ANALYSIS.settings()).data[0]
        )

    assert fitted(1.0).model.conversion == pytest.approx(1e6, rel=0.01) and fitted(1.0).error < 0.01
    assert fitted(1.1).model is None and fitted(1.1).error > 0.15
    declined = run(report(population(1.1)))
    assert declined.tables["projections"].empty and declined.tables["advised"]["basis"][0] == "published"


@pytest.mark.parametrize(("fmsy", "level"), [(0.3, "ok"), (0.2, "ok"), (0.08, "warning")])
def test_a_limit_at_another_rate_than_fmsy_is_flagged_and_leaves_the_last_rate_as_it_was(fmsy, level):
    content = report().replace(b"annF_MSY 0.2 ", f"annF_MSY {fmsy} ".encode())
    result = run(content)
    assert [check.level for check in LIMIT_RATE.among(result.checks)] == [level]
    eggs = next(eggs for year, eggs, _, _ in population() if year == LAST + 1)
    outlook = Outlook(assessments_of(result)[0], None, 1)
    assert outlook.at_last_rate == pytest.approx(0.15e-6 * eggs, rel=0.01)
    stated = run(content, fmsy=0.1).tables["advice"].set_index("name")["catch"]
    assert stated["ofl"] == pytest.approx(0.1e-6 * eggs, rel=0.01)


@pytest.mark.parametrize("terms", [{"fmsy": 0.1}, {"mfmt": 0.5}])
def test_a_stated_rate_sets_the_limit_where_the_approximation_is_declined(terms):
    rows = population(1.1)
    tables = run(report(rows), **terms).tables
    eggs = next(eggs for year, eggs, _, _ in rows if year == LAST + 1)
    assert tables["projections"].empty
    assert (
        tables["advised"]["catch"][0] < tables["advice"]["catch"][0] == pytest.approx(0.1e-6 * eggs, rel=0.01)
    )


def test_an_overfished_stock_with_no_model_is_not_advised_its_bare_abc():
    result = run(report(population(1.1)), bmsy=5e10)
    assert ANALYSIS.answer(result).verdict.key == "overfished"
    assert result.tables["advised"]["catch"].isna().all()


def test_a_stated_policy_replaces_the_published_catch():
    tables = run(report(), policy="us", min_sigma=0.5).tables
    ofl, abc = tables["advice"]["catch"]
    assert tables["advised"]["catch"][0] == pytest.approx(abc) and abc == pytest.approx(
        ofl * np.exp(-0.2533 * 0.5), rel=1e-3
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (report(version="3.11"), "versions 3.24 and 3.30"),
        (b"year catch\n", "no version"),
        (report()[:2000], "cut short"),
        (report()[:-400], "cut short"),
        (summary()[:-30], "cut short"),
        (summary().partition(b"#_Biomass")[0], "cut short"),
    ],
    ids=range(6),
)
def test_a_report_that_cannot_be_read_names_the_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        run(content)


ICES = (
    "AssessmentKey,AssessmentYear,FishStock,Purpose,Year,Low_StockSize,StockSize,High_StockSize,Landings,Discards,"
    "FishingPressure,FMSY,Blim,MSYBtrigger\n"
    + "".join(
        f"{key},2020,{code},{purpose},{year},{size * eggs / 2e6},{size * eggs / 1e6},"
        f"{size * eggs / 5e5},{catch},1,{rate},"
        "0.2,2000,2800\n"
        for key, code, purpose, size in (
            (1, "a.1", "Advice", 1),
            (9, "a.1", "Replaced", 3),
            (2, "b.2", "Advice", 0.3),
        )
        for year, eggs, rate, catch in population()
    )
).encode()


def test_an_ices_download_gives_each_stock_its_latest_advice_and_90_percent_intervals():
    every, one = run(ICES, "graphs.csv"), run(ICES, "graphs.csv", pick="A.1")
    last = one.tables["biomass"].iloc[-1]
    assert last["year"] == 2020 and last["estimate"] == pytest.approx(population()[30][1] / 1e6)
    assert last["upper"] / last["estimate"] == pytest.approx(2 ** (1.645 / 1.96), rel=1e-3)
    assert points(one)[["btrigger", "blim", "fmsy"]].tolist() == pytest.approx([2800, 2000, 0.2])
    assert set(every.tables["status"]["zone"]) == {"a.1", "b.2"}
    assert [ANALYSIS.answer(result).verdict.key for result in (every, one)] == ["overfished", "healthy"]


@given(data=st.data(), kind=st.sampled_from(["Report.sso", "ss_summary.sso", "graphs.csv", "table.csv"]))
def test_a_damaged_file_is_read_or_refused_and_never_crashes(data, kind):
    content = {
        "Report.sso": report,
        "ss_summary.sso": summary,
        "graphs.csv": lambda: ICES,
        "table.csv": simulated_table,
    }[kind]()
    at = data.draw(st.integers(0, len(content)))
    inserted = data.draw(
        st.sampled_from([b"", b"\n", b" ", b",", b"-", b"nan", b"1e999", b"\xff", b"9999", b"\n\n"])
    )
    damaged = content[:at] + inserted + content[at + data.draw(st.sampled_from([0, 1, 7, 300, 10**6])) :]
    try:
        stocks = ANALYSIS.read([Source(kind, damaged)], ANALYSIS.settings()).data
    except InputError as error:
        assert error.cause
    else:
        assert all((stock.history["biomass"].dropna() >= 0).all() and len(stock.history) for stock in stocks)


def test_a_table_without_points_has_a_trend_and_no_status():
    result = run(simulated_table(), "table.csv")
    assert result.tables["status"].empty and len(result.tables["biomass"]) == 36
    assert ANALYSIS.answer(result).verdict.key == "unknown" and result.tables["advice"]["catch"].isna().all()


def test_a_table_without_intervals_gets_no_interval_and_no_chance():
    table = pd.read_csv(io.BytesIO(simulated_table())).filter(regex="^(?!.*_(lower|upper))")
    result = run(table.to_csv(index=False).encode(), "table.csv", fmsy=0.2, bmsy=20_000)
    status = result.tables["status"]
    assert status["b_ratio"].tolist() == pytest.approx((table["biomass"] / 20_000).tolist())
    assert status[["b_lower", "f_upper", "p_overfished", "p_overfishing"]].isna().all(axis=None)
    assert result.tables["advice_options"]["p_overfishing"].isna().all()
    assert "published_uncertainty" in [check.key for check in result.checks_at("warning")]


@pytest.mark.parametrize(
    ("name", "year", "b_ratio", "f_ratio", "catch"),
    [
        ("Simple", 2001, 5611.01 / 16256.1, 0.253549 / 0.094012, 167.969),
        ("Hake_2018", 2017, 2.28674e6 / 834649, 0.182143 / 0.269569, 488103),
        ("Spinydogfish_2011", 2010, 19560.8 / 12014.3, 0.00765955 / 0.00534177, 1778.09),
        ("vermillion_snapper", 2017, 3.52779 / 1.62585, 0.0758543 / 0.164865, 2549.96),
        ("simple_version_3.24", 2001, 5620.62 / 15594.5, 2.22769 * 0.101118 / 0.0937709, 166.511),
    ],
)
def test_real_reports(shared, name, year, b_ratio, f_ratio, catch):
    tables = api.run("assessment", shared / f"accepted/ss3/{name}.zip").tables
    found = [*tables["status"].iloc[-1][["year", "b_ratio", "f_ratio"]], tables["advised"]["catch"][0]]
    assert found == pytest.approx([year, b_ratio, f_ratio, catch], rel=1e-3)


def test_the_real_ices_download(shared):
    last = api.run("assessment", shared / "accepted/ices_graphs.csv").tables["status"].groupby("zone").last()
    expected = {
        "lez.27.4a6a": 1.442507,
        "mon.27.78abd": 55742 / 28275,
        "ple.27.21-23": 23849 / 4730,
        "sol.27.4": 42148 / 42838,
    }
    assert last["b_ratio"].dropna().to_dict() == pytest.approx(expected)
    assert last["f_ratio"]["nep.fu.15"] == pytest.approx(12.4 / 18.2)
