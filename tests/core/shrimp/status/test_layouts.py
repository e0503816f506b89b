"""One stock, written as assessors keep theirs. Every layout must give the same catches and indices."""

import json

import numpy as np
import pandas as pd
import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.shrimp.status.analysis import ANALYSIS
from core.shrimp.status.series import stocks_of

RNG = np.random.default_rng(0)
YEARS = np.arange(1994, 2010)
CATCH = RNG.integers(50, 150, 16) * 10.0
A = RNG.uniform(300, 900, 16).round(1)
B = np.where(YEARS % 2, RNG.uniform(2, 9, 16).round(2), np.nan)
CV_A, CV_B = RNG.uniform(0.1, 0.3, 16).round(2), B * 0 + 0.35


def table(**columns):
    return pd.DataFrame({"year": YEARS} | columns)


def named(columns):
    return pd.DataFrame(columns)


def stacked(series, name="series", value="value"):
    frames = [table(**{name: label, value: own[0]}, **dict(own[1:])) for label, own in series.items()]
    return pd.concat(frames).dropna(subset=value)


def reading(files, **options):
    files = files if isinstance(files, dict) else {"stock": files}
    sources = [Source(f"{name}.csv", rows.to_csv(index=False).encode()) for name, rows in files.items()]
    return ANALYSIS.read(sources, ANALYSIS.settings(**options))


def stock(files, **options):
    (only,) = stocks_of(reading(files, **options).data)
    return only


def refusal(files, **options):
    with pytest.raises(InputError) as caught:
        reading(files, **options)
    return caught.value


def answered(files, choice):
    question = refusal(files).question
    value = question.options[choice][0]
    repeatable = isinstance(getattr(ANALYSIS.settings(), question.setting), tuple)
    return stock(files, **{question.setting: (value,) if repeatable else value})


def warnings(files, **options):
    return {check.name for check in reading(files, **options).account.checks if check.level != "ok"}


def assert_stock(found, *indices, catch=CATCH):
    assert found.years.tolist() == YEARS.tolist()
    np.testing.assert_allclose(found.catch, catch)
    ours = sorted(found.indices, key=lambda index: -np.nanmean(index.values))
    for index, (values, cv, time) in zip(ours, indices, strict=True):
        np.testing.assert_allclose(index.values, values)
        assert index.cv is None if cv is None else np.allclose(index.cv, cv, equal_nan=True)
        assert index.time == pytest.approx(time)


LANDED, PLAIN = table(catch=CATCH), (A, None, 0)
LONG = {"catch": [CATCH], "LL1": [A, ("cv", CV_A)], "BFISH": [B, ("cv", CV_B)]}
WEIGHTED = {
    "JABBA": {"Catch_X": table(SWO=CATCH), "cpueX": table(LL1=A, SA=B), "seX": table(SA=CV_B, LL1=CV_A)},
    "JABBA by position": {"catch": LANDED, "cpue": table(index1=A, index2=B), "se": table(a=CV_A, b=CV_B)},
    "JABBA, same titles": {
        "c": LANDED,
        "i": table(cpue1=A, cpue2=B),
        "cpue_cv": table(cpue1=CV_A, cpue2=CV_B),
    },
    "JABBA with fleets": {
        "snapper_catch": table(Trawl=CATCH * 0.25, Longline=CATCH * 0.75),
        "cpue": table(Trawl=A, Longline=B),
        "se": table(Trawl=CV_A, Longline=CV_B),
    },
    "suffixes": table(catch=CATCH, index1=A, index1_cv=CV_A, index2=B, index2_cv=CV_B),
    "second and third": table(catch=CATCH, index2=A, cv2=CV_A, index2_n=30, index3=B, cv3=CV_B),
    "initials": table(catch=CATCH, I1=A, I2=B, CV1=CV_A, CV2=CV_B),
    "errors": table(catch=CATCH, cpue_a=A, cpue_a_rse=CV_A, cpue_b=B, pse_b=CV_B * 100),
    "prefixes": table(catch=CATCH, cv2=CV_B, cv1=CV_A, cpue1=A, cpue2=B),
    "names with CVs": table(catch=CATCH, North=A, North_CV=CV_A, South=B, logSE_South=CV_B),
    "percent and absolute": named(
        {
            "Yr": YEARS,
            "Catch": CATCH,
            "cpue": A,
            "cpue_se": A * CV_A,
            "survey": B,
            "survey CV (%)": CV_B * 100,
        }
    ),
    "repeated header": table(catch=CATCH, cpue_a=A, cv=CV_A, cpue_b=B, CV=CV_B),
    "long": stacked(LONG),
    "long with kinds": stacked(LONG, "name", "obs").assign(
        type=lambda rows: np.where(rows["name"] == "catch", "catch", "index")
    ),
    "long with rows of CVs": stacked(
        {"landings": [CATCH], "cpue_a": [A], "cpue_a_cv": [CV_A], "cpue_b": [B], "cv_b": [CV_B]}, "variable"
    ),
    "long indices": {"a": LANDED, "b": stacked(dict(list(LONG.items())[1:]), "survey", "index")},
    "long, catch on each row": stacked(
        {"A": [A, ("cv", CV_A), ("catch", CATCH)], "B": [B, ("cv", CV_B), ("catch", CATCH)]}, "index", "cpue"
    ),
    "numbered fleets": {
        "a": LANDED,
        "cpue": stacked({2: [A, ("se_log", CV_A)], 3: [B, ("se_log", CV_B)]}, "index", "obs"),
    },
    "a file each": {"a": LANDED, "spring": table(index=A, cv=CV_A), "autumn": table(index=B, cv=CV_B)},
}


@pytest.mark.parametrize("layout", WEIGHTED)
def test_two_indices_with_their_cvs(layout):
    assert_stock(stock(WEIGHTED[layout]), (A, CV_A, 0), (B, CV_B, 0))


def _packed(values):
    """As R pads a short vector, so that rows don't line up by year."""
    return pd.Series(values[np.isfinite(B)])


TIMED = {
    "year.index": table(
        catch=CATCH, index1=A, index2=B, **{"year.index1": YEARS + 0.25, "year.index2": YEARS + 0.875}
    ),
    "SPiCT": named({"timeC": YEARS, "obsC": CATCH, "timeI1": YEARS + 0.25, "obsI1": A}).assign(
        timeI2=_packed(YEARS + 0.875), obsI2=_packed(B), stdevfacI1=1.0, obsE=CATCH / A
    ),
    "fractions": table(catch=CATCH, cpue_a=A, timing_a=0.25, cpue_b=B, month_b=11),
    "long": stacked(
        {"catch": [CATCH], "cpue": [A, ("year", YEARS + 0.25)], "survey": [B, ("year", YEARS + 0.875)]}
    ),
    "SPiCT's data file": pd.concat(
        named(
            {"time_start": YEARS + start, "time_end": YEARS + end, "fleet": fleet, "obs": obs, "stdevfac": 1}
        )
        for fleet, start, end, obs in [
            (1, 0, 1, CATCH),
            (2, 0.25, 0.25, A),
            (3, 0.75, 1, np.nan_to_num(B)),
            (999, 0, 1, CATCH / A),
        ]
    ),
    "SPiCT's files": {
        "c": named({"timeC": YEARS, "obsC": CATCH}),
        "q1": named({"timeI": YEARS + 0.25, "obsI": A}),
        "q4": named({"timeI": YEARS + 0.875, "obsI": B}),
    },
}


@pytest.mark.parametrize("layout", TIMED)
def test_two_indices_with_their_times(layout):
    assert_stock(stock(TIMED[layout]), (A, None, 0.25), (B, None, 0.875))


PART = CATCH * 0.25
ONE_INDEX = {
    "CMSY": named({"Stock": "cod", "yr": YEARS, "ct": CATCH, "bt": A}),
    "discards": table(index=A, landings=CATCH - PART, discards=PART),
    "catch, landings and discards": table(index=A, catch=CATCH, landings=CATCH - PART, discards=PART),
    "discards in kg": table(index=A, landings_t=CATCH - PART, discards_kg=PART * 1000),
    "a file of discards": {"a": table(index=A, landings=CATCH - PART), "discards": table(tonnes=PART)},
    "sectors": table(index=A, commercial_landings=CATCH - PART, recreational_catch=PART),
    "fleet columns": table(index=A, catch_trawl=CATCH - PART, catch_trap=PART),
    "fleets and their total": table(index=A, catch_trawl=PART, catch_trap=PART, catch_total=CATCH),
    "fleet rows": stacked(
        {"trawl": [CATCH - PART, ("index", A)], "trap": [PART, ("index", A)]}, "gear", "catch"
    ),
    "equal fleets": stacked(
        {"a": [CATCH / 2, ("index", A)], "b": [CATCH / 2, ("index", A)]}, "fleet", "catch"
    ),
    "fleet rows and a total": {
        "i": table(index=A),
        "c": stacked({"a": [PART], "Total": [CATCH]}, "fleet", "catch"),
    },
    "rows of discards": {
        "i": table(index=A),
        "c": stacked({"Landings": [CATCH - PART], "Discards": [PART]}, "category", "catch"),
    },
    "fleet files": {
        "i": table(index=A),
        "catch_trawl": table(catch=CATCH - PART),
        "catch_pots": table(catch=PART),
    },
    "long with discards": stacked(
        {"landings": [CATCH - PART], "discards": [PART], "cpue": [A], "effort": [B]}
    ),
    "long with every total": stacked(
        {"catch": [CATCH], "landings": [CATCH - PART], "discards": [PART], "cpue": [A]}
    ),
    "bounds and effort": table(catch=CATCH, index1=A, index1_lower=A / 2, index1_upper=A * 2, effort=B),
    "numbered surveys": table(catch=CATCH, cpue=A, survey=YEARS - 1900, survey_id=YEARS % 3, cpue_days=B),
    "long with units": stacked({"catch": [CATCH, ("unit", "t")], "FRS": [A, ("unit", "kg/trip")]}),
    "long with a known survey": stacked({"catch": [CATCH], "NS-IBTS Q1": [A]}),
    "landings by state": {"cpue": table(cpue=A), "landings": table(Texas=CATCH - PART, Louisiana=PART)},
    "spare catches": table(catch=CATCH, cpue=A, Reported=PART, catch_official=PART),
    "two-digit years": table(catch=CATCH, index=A).assign(year=YEARS % 100).iloc[::-1],
    "two-digit seasons": table(catch=CATCH, index=A).assign(
        year=[f"{y % 100:02}/{(y + 1) % 100:02}" for y in YEARS]
    ),
    **{
        f"a catch file's {header}": {"landings": table(**{header: CATCH}), "b": table(cpue=A)}
        for header in ("Total", "biomass", "weight", "value", "t", "SWO", "3a")
    },
    "JABBA's lone index": {"catch": table(Total=CATCH), "cpue": table(Trawl=A)},
}


@pytest.mark.parametrize("layout", ONE_INDEX)
def test_one_index_and_all_removals(layout):
    assert_stock(stock(ONE_INDEX[layout]), PLAIN)


def test_rows_that_add_to_the_catch_count_as_used():
    assert reading(ONE_INDEX["fleet rows"]).account.rows_used == 32


def test_indices_can_be_chosen():
    files = WEIGHTED["JABBA"]
    assert_stock(stock(files, use_index=("ll1",)), (A, CV_A, 0))
    assert_stock(stock(files, skip_index=("LL1",)), (B, CV_B, 0))
    assert "“LL1” and “SA”" in refusal(files, skip_index=("LL2",)).cause
    assert "No index is left" in refusal(files, skip_index=("LL1,SA",)).cause
    zones = {"a": LANDED, "b": table(**{"11": A, "14": B, "15": A})}
    whole = stocks_of(reading(zones, skip_index=("14",)).data)[0]
    assert [index.name for index in whole.indices] == ["zone 11", "zone 15"]


def test_what_is_unsure_is_asked_and_each_answer_works():
    unnamed = table(catch=CATCH, FRS=A, BFISH=B)
    assert_stock(answered(unnamed, 0), PLAIN, (B, None, 0))
    assert_stock(answered(unnamed, 1), PLAIN)
    accounts = {"catch": table(Reported=PART, Raised=CATCH), "cpue": table(cpue=A)}
    assert_stock(answered(accounts, 0), PLAIN, catch=CATCH + PART)
    assert_stock(answered(accounts, 2), PLAIN)
    twice = {"a": table(index=A, catch=CATCH), "b": table(landings=PART)}
    for choice, catch in enumerate([CATCH, PART, CATCH + PART]):
        assert_stock(answered(twice, choice), PLAIN, catch=catch)
    unsaid = {"a": LANDED, "b": table(Trawl=A, Survey=B), "c": table(Trawl=CV_A, Survey=CV_B)}
    assert_stock(answered(unsaid, 1), (A, CV_A, 0), (B, CV_B, 0))
    assert refusal({"a": LANDED, "b": table(X=A, Y=B), "c": table(X=CV_A, Y=CV_B)}).question
    assert refusal(table(catch=CATCH, cv=CV_A, effort=A)).question


def test_a_series_whose_name_says_nothing_is_asked_about():
    rows = stacked({"catch": [CATCH], "cpue": [A], "FRS": [B], "Trawl": [PART]})
    assert len(answered(rows, 0).indices) == 3
    assert_stock(answered(rows, 1), PLAIN, (B, None, 0))
    assert_stock(answered(rows, 3), PLAIN)
    assert_stock(stock(rows, use_index=("FRS",)), (B, None, 0))
    assert_stock(stock(rows, column=("index=cpue", "catch=catch+Trawl")), PLAIN, catch=CATCH + PART)
    accounts = stacked({"reported catch": [PART], "raised catch": [CATCH], "cpue": [A]})
    assert_stock(answered(accounts, 0), PLAIN, catch=CATCH + PART)
    assert_stock(answered(accounts, 2), PLAIN)


@pytest.mark.parametrize(
    "header", ["cpue_L95", "index_hi", "cpue_2.5%", "NAO_index", "survey_n", "unreported_catch"]
)
def test_what_only_sounds_like_an_index_or_the_catch_is_left_with_a_warning(header):
    rows = table(catch=CATCH, index1=A, **{header: PART})
    assert_stock(stock(rows), PLAIN)
    assert "Unused columns" in warnings(rows)


def test_an_answer_about_unnamed_series_spares_those_with_cvs():
    assert_stock(answered(stacked({"SWO": [CATCH], "LL1": [A, ("cv", CV_A)]}), 1), (A, CV_A, 0))


def test_indices_named_for_places_keep_their_own_units():
    found = stock(table(catch=CATCH, cpue_TX=A, cpue_LA=B))
    assert_stock(found, PLAIN, (B, None, 0))
    assert not found.index_zones


def test_zones_that_add_up_to_the_catch_are_no_indices():
    assert refusal(table(catch=CATCH, Texas=PART, Louisiana=CATCH - PART)).question


def test_one_zones_catch_is_not_the_whole_stocks():
    rows = reading(table(cpue_Aransas=A, cpue_Sabine=B, catch_Aransas=CATCH)).data.rows
    assert set(rows.dropna(subset="catch")["zone"]) == {"Aransas"}


def test_a_spict_catch_of_several_years_is_refused():
    rows = TIMED["SPiCT's data file"].replace({"time_end": {1995: 1997}})
    assert refusal(rows).line == 2


def test_a_lone_year_is_queried():
    rows = table(catch=CATCH, index=A).replace({"year": {2009: 2090}})
    assert refusal(rows).line == 17
    assert (answered(rows, 0).last_year, answered(rows, 1).last_year) == (2090, 2008)


def test_short_years_follow_the_other_files_calendar():
    found = stock({"a": LANDED, "b": table(index=A).assign(year=YEARS - 2000).iloc[7:]})
    assert_stock(found, (np.where(YEARS > 2000, A, np.nan), None, 0))


def test_a_missing_part_of_the_catch_is_never_silent():
    late = np.where(YEARS < 2000, np.nan, PART)
    late[[9, -1]] = np.nan
    rows = table(index=A, landings=CATCH, discards=late)
    assert_stock(stock(rows), PLAIN, catch=np.where(YEARS < 2000, CATCH, CATCH + late))
    assert "Catch totals" in warnings(rows)
    assert "Discards" in warnings(table(index=A, catch=CATCH, discards=PART))
    assert "Discards" in warnings(table(index=A, total_catch=CATCH, discards=PART))


def test_named_zones_stay_zones_unless_they_are_called_fleets():
    files = {"cpue": table(Texas=A, Alabama=B), "catch": table(Texas=CATCH - PART, Alabama=PART)}
    assert [one.zone for one in stocks_of(reading(files).data)] == ["Alabama", "Texas"]
    assert "Layout" in warnings(files)
    assert_stock(stock(files, parts="fleets"), PLAIN, (B, None, 0))
    assert stock(files, zone=("texas",)).catch == pytest.approx(CATCH - PART)


def test_one_of_many_cmsy_stocks_is_chosen():
    rows = pd.concat(named({"Stock": f"s{n}", "yr": YEARS, "ct": CATCH * n, "bt": A}) for n in range(1, 20))
    assert_stock(answered(rows, 1), PLAIN, catch=CATCH * 2)
    assert_stock(stock(rows, stock="S3"), PLAIN, catch=CATCH * 3)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("landings_lb", "lb"),
        ("Catch ('000 t)", "thousand t"),
        ("catch (million lbs)", "million lb"),
        ("ct", ""),
    ],
)
def test_the_unit_comes_from_the_header(header, unit):
    assert stock(table(index=A, **{header: CATCH})).unit == unit


def test_an_index_may_come_alone_but_not_with_catches_of_nothing():
    assert not stock(table(index=A)).fished
    assert "Status needs catches" in refusal(table(index=A, catch=0)).cause


def real(paths, **options):
    found = ANALYSIS.read(list(map(Source.from_path, paths)), ANALYSIS.settings(**options))
    return stocks_of(found.data), found.account


def test_real_assessments_are_read_with_no_flags(shared):
    for name in json.loads((shared / "shrimp/stocks/published.json").read_text()):
        paths = sorted((shared / "shrimp/stocks" / name).glob("*.csv"), key=lambda path: path.name.lower())
        (found,), account = real(paths)
        assert all(check.level == "ok" for check in account.checks)
        tables = [pd.read_csv(path).rename(columns=str.lower) for path in paths]
        assert found.catch == pytest.approx(next(t for t in tables if "catch" in t)["catch"].to_numpy())
        for index in found.indices:
            values, *errors = (t[index.name.lower()] for t in tables if index.name.lower() in t)
            np.testing.assert_allclose(index.values, values)
            if errors:
                np.testing.assert_allclose(index.cv, errors[0].where(values.notna()))
            else:
                assert index.time == (tables[0][f"year.{index.name}"] % 1).max()
        assert len(found.indices) == {"sw": 8, "de": 2, "co": 2, "wh": 3}[name[:2]]


def test_gulf_files_combine_or_name_their_conflict(shared):
    names = ("sedar87_brown", "seamap_brown_zones", "stocksmart_gulf_landings")
    paths = [shared / f"shrimp/data/{name}.csv" for name in names]
    (whole, *zones), account = real(paths[:2])
    assert len(zones) == 9 and account.set_aside.empty
    np.testing.assert_array_equal(whole.parts.index, real(paths[:1])[0][0].parts.index)
    with pytest.raises(InputError, match="both give the catch of 1987 to 2017"):
        real(paths)
    whole = real(paths[1:])[0][0]
    assert (whole.species, whole.unit, len(whole.indices)) == ("brown", "lb", 9)
