import numpy as np
import pandas as pd
import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.shrimp.forecast.example import ZonedRicker, simulate_zones
from core.shrimp.reading import read_recruits, read_series
from core.shrimp.reading.options import ShrimpOptions
from core.shrimp.recruitment.analysis import simulated_file

NAN = float("nan")
LONG = ["year,zone,cpue", "2001,9,1", "2002,9,2", "2004,9,4", "2001,10,5", "2002,10,0", "2004,10,8"]


def read(*texts, names=("a.csv", "b.csv", "c.csv"), need_catch=True, **options):
    sources = [Source(name, "\n".join(text).encode()) for name, text in zip(names, texts, strict=False)]
    return read_series(sources, ShrimpOptions(**options), need_catch=need_catch)


def refusal(*texts, **options):
    with pytest.raises(InputError) as caught:
        read(*texts, **options)
    return caught.value


def assert_rows(reading, **columns):
    expected = pd.DataFrame(columns)
    pd.testing.assert_frame_equal(reading.data.rows[list(columns)], expected, check_dtype=False)


def checks(reading):
    return {check.name: check for check in reading.account.checks}


@pytest.mark.parametrize(
    "lines",
    [
        LONG,
        [LONG[0], *LONG[:0:-1], LONG[1]],
        ["Year,10,9", "2004,8,4", "2001,5,1", "2002,0,2"],
        ["year,X9,X10,Total", "2001,1,5,6", "2002,2,0,2", "2003,NA,NA,NA", "2004,4,8,12"],
        ["year,cpue_9,cpue_10", "2001,1,5", "2002,2,0", "2004,4,8"],
        ["zone,2001,2002,2004", "9,1,2,4", "10,5,0,8"],
        [
            "Fishing year,Stat zone,Catch (kg/hr)",
            *(f"{row[:4]}/0{int(row[3]) + 1}{row[4:]}" for row in LONG[1:]),
        ],
    ],
)
def test_layouts_agree_and_keep_gaps_and_zeros(lines):
    reading = read(lines, need_catch=False)
    assert_rows(
        reading,
        zone=["9"] * 4 + ["10"] * 4,
        step=[2001, 2002, 2003, 2004] * 2,
        index=[1, 2, NAN, 4, 5, 0, NAN, 8],
    )
    assert "2 time steps, in zones 9 and 10" in checks(reading)["Gaps"].message
    assert "in zone 10" in checks(reading)["Zeros"].message


def test_wide_headers_that_are_not_plainly_zones_are_read_with_a_warning():
    reading = read(["year,Texas,Temple Bay", "2001,1,2"], need_catch=False)
    assert_rows(reading, zone=["Temple Bay", "Texas"], index=[2, 1])
    assert checks(reading)["Layout"].level == "warning"


@pytest.mark.parametrize(
    ("headers", "zones"),
    [
        ("index1,index2", ["1", "2"]),
        ("cpue_1,cpue_TX", ["1", "TX"]),
        ("biomass_4,biomass_11", ["4", "11"]),
        ("cpue_EastBay,cpue_WestBay", ["EastBay", "WestBay"]),
        ("Survey A,Survey B", ["Survey A", "Survey B"]),
        ("Zone 9 (deep),Zone 9 (shallow)", ["Zone 9 (deep)", "Zone 9 (shallow)"]),
        ("Louisiana,Texas,catch", ["Louisiana", "Texas"]),
        ("A,B,catch", ["A", "B"]),
        ("cpue,cpue_1", ["all"]),
        ("cpue_NE,cpue_SE", ["NE", "SE"]),
    ],
)
def test_forecast_series_keep_the_names_that_programs_know(headers, zones):
    values = ",".join(map(str, range(5, 6 + headers.count(","))))
    reading = read([f"year,{headers}", f"2001,{values}"], need_catch=False)
    assert_rows(reading, zone=zones, index=[5, 6][: len(zones)])


def test_a_zone_that_is_asked_for_is_never_ignored():
    assert_rows(read(["year,index1,index2", "2001,5,6"], need_catch=False, zone=("2",)), index=[6])
    assert "no zones" in refusal(["year,cpue", "2001,5"], zone=("2",)).cause


def test_a_whole_stock_index_is_not_dropped_in_silence():
    reading = read(LONG, ["year,cpue", "2001,3"], need_catch=False)
    assert checks(reading)["Indices"].level == "warning" and "b.csv" in checks(reading)["Indices"].message


def test_an_unrecognised_index_is_asked_for():
    lines = ["year,rate,effort", "2001,1,2", "2002,3,4"]
    assert ("index=rate", "rate") in refusal(lines).question.options
    assert_rows(read(lines, column=("cpue=rate",)), index=[1, 3])


def test_a_data_frames_row_counter_is_not_the_index():
    lines = ["index,year,abundance", *(f"{n},{2000 + n},7" for n in range(8))]
    assert_rows(read(lines), index=[7] * 8)


def test_two_values_for_one_year_are_refused():
    error = refusal(["year,ground,cpue", "2001,A,1", "2001,B,2"])
    assert error.line == 3 and "line 2" in error.cause
    assert [value for value, _ in error.question.options] == ["zone=ground", "series=ground"]


def test_faulty_values():
    reading = read(["year,cpue,catch", "2001,1,5", "2002,?x,6", "2003,-2,", "20o4,1,1", "2005,2,-9999"])
    assert_rows(reading, index=[1, NAN, NAN, NAN, 2], catch=[5, 6, NAN, NAN, NAN])
    assert reading.account.set_aside["line"].tolist() == [4, 5]
    assert "first on line 3" in checks(reading)["Unreadable values"].message
    assert refusal(["year,cpue", "2001,1", "2002,1", "203,1", "2004,1"]).line == 4
    assert "logarithm" in refusal(["year,cpue", "1,-1", "2,-2", "3,-3", "4,1"]).cause


def test_covariates_keep_their_headers_and_reach_next_year():
    lines = ["year,cpue,Bottom temp (°C),SST,DO (mg/L),flow", "2001,1,20,25,5,-3", "2002,,21,26,,4"]
    reading = read(lines, covariate=("Flow",), need_catch=False)
    assert set(reading.data.covariates) == {"Bottom temp (°C)", "DO (mg/L)", "flow"}
    assert_rows(reading, index=[1, NAN], flow=[-3, 4])
    assert "“SST”" in checks(reading)["Unused columns"].message


def test_a_covariate_without_zones_holds_for_each_zone():
    reading = read(LONG, ["year,temperature", "1990,19", "2001,20", "2003,22"], need_catch=False)
    assert_rows(reading, temperature=[20, NAN, 22, NAN] * 2)
    assert reading.account.set_aside["reason"].tolist() == ["matches no series"]


@pytest.mark.parametrize(
    "landings", [["year,area,landings", "2000,Zone 9,7", "2001,Zone 9,8"], ["year,9,3", "2000,7,", "2001,8,"]]
)
def test_landings_by_zone_join_and_either_may_run_longer(landings):
    rows = read(LONG, landings).data.rows
    np.testing.assert_array_equal(
        rows.query("zone == '9'")[["year", "index", "catch"]][:3],
        [[2000, NAN, 7], [2001, 1, 8], [2002, 2, NAN]],
    )
    assert rows.query("zone == '10'")["catch"].isna().all()


def test_total_landings_are_never_shared_out():
    rows = read(LONG, ["year,catch", "2001,50", "2002,60"]).data.rows
    assert rows.dropna(subset="catch")["zone"].tolist() == ["all", "all"]
    assert rows.query("zone == 'all'")["index"].isna().all()
    assert "all" not in set(read(LONG, ["year,catch", "2001,50"], need_catch=False).data.rows["zone"])


def test_zone_catches_are_summed_for_a_whole_stock_index_only_when_complete():
    reading = read(["year,cpue", "2001,1", "2002,2"], ["year,zone,catch", "2001,A,3", "2001,B,4", "2002,A,5"])
    assert_rows(reading, zone=["all"] * 2, catch=[7, NAN])
    assert checks(reading)["Catch totals"].level == "warning" and reading.account.rows_used == 4


def test_landings_by_species_need_the_species_of_the_index():
    index, landings = (
        ["year,cpue", "2001,1"],
        ["year,species,landings_lb", "2001,Brown,3", "2001,White shrimp,4"],
    )
    assert refusal(index, landings).question.setting == "species"
    assert_rows(read(index, landings, species=("white",)), species=["White shrimp"], index=[1], catch=[4])
    assert_rows(read(index, landings, names=("brown_index.csv", "b.csv")), species=["Brown"], catch=[3])
    assert "only “Brown” and" in refusal(index, landings, species=("pink",)).cause


def test_what_wide_files_hold_is_never_guessed():
    first, second = ["year,9,10", "2001,1,2"], ["year,9,10", "2001,30,40"]
    answer = refusal(first, second).question.options[1][0]
    assert_rows(read(first, second, for_file=(answer,)), index=[30, 40], catch=[1, 2])
    assert_rows(read(second, first, names=("landings.csv", "b.csv")), index=[1, 2], catch=[30, 40])
    assert refusal(second, names=("landings.csv",)).question.setting == "wide"


@pytest.mark.parametrize("seasons", [("Summer", "Fall"), ("June", "October"), ("Q2", "Q4"), ("6", "10")])
def test_seasons_are_in_order_of_time(seasons):
    reading = read(
        ["year,season,cpue", f"2002,{seasons[1]},4", f"2001,{seasons[1]},2", f"2001,{seasons[0]},1"]
    )
    assert reading.data.seasons == seasons
    assert_rows(reading, step=[4002, 4003, 4004, 4005], season=list(seasons) * 2, index=[1, 2, NAN, 4])


def test_an_unknown_order_of_seasons_is_asked_about():
    lines = ["year,season,cpue", "2001,Winter,1", "2001,Summer,2"]
    assert refusal(lines).question.setting == "season_order"
    assert read(lines, season_order="winter, summer").data.seasons == ("Winter", "Summer")
    assert read(["year,season,time,cpue", "2001,wet,2001.5,1", "2001,dry,2001,2"]).data.seasons == (
        "dry",
        "wet",
    )
    assert_rows(read(["year,cpue", "2001.5,2", "2001,1"]), step=[4002, 4003], index=[1, 2])


def test_one_seasons_index_goes_with_the_whole_years_catch():
    lines = ["year,season,cpue,catch", "2001,Summer,1,10", "2001,Fall,2,20"]
    reading = read(lines, survey_season="fall")
    assert_rows(reading, season=[""], step=[2001], index=[2], catch=[30])
    index = [line.rpartition(",")[0] for line in lines]
    assert refusal(index, ["year,catch", "2001,30"]).question.setting == "survey_season"
    assert_rows(read(index, ["year,catch", "2001,30"], survey_season="Summer"), index=[1], catch=[30])


def test_limits_on_series():
    assert "2,000 series" in refusal(["year,zone,cpue", *(f"2001,{n},1" for n in range(2001))]).cause


def test_recruits_fill_gaps_and_a_numeric_stock_is_a_size():
    content = b"Year,Stock,Recruits\n2003,30,3\n2001,10,1\n2001,10,1\n"
    reading = read_recruits([Source("a", content)], ShrimpOptions())
    assert_rows(reading, stock=["all"] * 3, year=[2001, 2002, 2003], ssb=[10, NAN, 30], recruits=[1, NAN, 3])
    assert reading.account.set_aside["reason"].tolist() == ["duplicate"]


@pytest.mark.parametrize(
    "name",
    [
        "seamap_brown_zones",
        "sedar87_brown",
        "gpedm_ricker_harvest",
        "gpedm_thetalog2pop",
        "polacheck_hake",
        "stocksmart_gulf_landings",
    ],
)
def test_real_series_match_pandas_in_any_row_order(shared, name):
    table = pd.read_csv(shared / f"shrimp/data/{name}.csv")
    shuffled = table.sample(frac=1, random_state=1).to_csv(index=False).splitlines()
    reading = read(shuffled)
    names = {"cpue": "index", "abundance": "index", "pop": "zone", "region": "zone", "landings_lb": "catch"}
    table = table.rename(columns=names)
    keys = [key for key in ("species", "zone", "size", "time", "year") if key in table]
    table = table.sort_values(keys).drop(columns="time", errors="ignore").reset_index(drop=True)
    assert_rows(reading, **table.astype({"zone": "str"} if "zone" in table else {}))
    assert reading.account.rows_used == len(table)


def test_the_myers_stocks_load(shared):
    path = shared / "shrimp/data/myers_stock_recruit.csv"
    rows = read_recruits([Source.from_path(path)], ShrimpOptions()).data.rows
    assert rows["stock"].nunique() == 273 and (rows.groupby("stock")["year"].diff().dropna() == 1).all()
    assert rows["recruits"].sum() == pytest.approx(pd.read_csv(path)["recruits"].sum())


def test_simulated_series_match_pandas_in_any_row_order():
    table = simulate_zones(ZonedRicker(), 0, years=12)[["year", "zone", "cpue"]].round(4)
    source = Source("survey.csv", table.sample(frac=1, random_state=0).to_csv(index=False).encode())
    rows = read_series([source], ShrimpOptions(), need_catch=False).data.rows
    assert rows[["year", "zone", "index"]].to_numpy().tolist() == table.to_numpy().tolist()


def test_many_simulated_stocks_load():
    rows = read_recruits([Source("stocks.csv", simulated_file(12))], ShrimpOptions()).data.rows
    assert rows.groupby("stock").size().tolist() == [40] * 12
