"""One slip of meaning in a clean file gives the clean numbers, or a message about that slip."""

import numpy as np
import pandas as pd
import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.shrimp.reading import read_recruits, read_series
from core.shrimp.reading.options import SeriesOptions, ShrimpOptions
from core.shrimp.status.analysis import ANALYSIS
from core.shrimp.status.series import stocks_of

YEARS = np.arange(1995, 2025)


class Stock:
    """A random clean stock, its catch in three parts, and a year or stretch of years to spoil."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        walks = np.exp(rng.normal(0, 0.1, (4, 30)).cumsum(axis=1) + rng.normal(0, 0.1, (4, 30)))
        self.a, self.b, self.c = (walks[:3] * rng.uniform(400, 1200, (3, 1))).round()
        self.catch, self.index = self.a + self.b + self.c, (8 * walks[3]).round(2)
        self.first = int(rng.integers(18, 27))
        self.late, self.one = np.arange(30) >= self.first, np.arange(30) == self.first

    def plain(self, **changed):
        return {"stock": table(**{"catch": self.catch, "index": self.index} | changed)}

    def catches(self, rows):
        return {"catch": rows, "index": table(index=self.index)}

    def indices(self, rows):
        return {"catch": table(catch=self.catch), "index": rows}

    def times(self, name, years, factor):
        return {name: getattr(self, name) * np.where(years, factor, 1)}

    def changing(self, before, after):
        return np.where(self.late, after, before)

    def with_row(self, **row):
        return {"stock": pd.concat([self.plain()["stock"], pd.DataFrame([{"year": 2025} | row])])}


def table(**columns):
    return pd.DataFrame({"year": YEARS} | columns)


def long(by, value="catch", **parts):
    return pd.concat(table(**{by: name, value: own}) for name, own in parts.items())


def sources(files):
    return [Source(f"{name}.csv", rows.to_csv(index=False).encode()) for name, rows in files.items()]


def read(files, **options):
    return ANALYSIS.read(files if isinstance(files, list) else sources(files), ANALYSIS.settings(**options))


def refusal(files, **options):
    with pytest.raises(InputError) as caught:
        read(files, **options)
    return caught.value


def warnings(reading):
    return {check.name for check in reading.account.checks if check.level != "ok"}


def assert_numbers(reading, catch, index):
    found = stocks_of(reading.data)[0]
    (only,) = found.indices
    np.testing.assert_allclose([found.catch, only.values], [catch, index])


SETTLED = {
    "clean": lambda s: s.plain(),
    "remarks": lambda s: s.plain(status=s.changing("final", "provisional"), entered_by=s.changing("A", "B")),
    "total row": lambda s: s.catches(long("fleet", trawl=s.a + s.b, trap=s.c, Fishery=s.catch)),
    "subtotal row": lambda s: s.catches(long("country", Spain=s.a, France=s.b, EU=s.a + s.b, Norway=s.c)),
    "total zone": lambda s: s.catches(long("zone", N=s.a + s.b, S=s.c, Gulf=s.catch)),
    "subtotal zone": lambda s: s.catches(long("zone", N1=s.a, N2=s.b, North=s.a + s.b, S=s.c)),
    "total quarter": lambda s: s.catches(long("quarter", Q1=s.a, Q2=s.b, Q3=s.c, Year=s.catch)),
    "subtotal column": lambda s: s.catches(table(trawl=s.a, trap=s.b, commercial=s.a + s.b, sport=s.c)),
    "named subtotal": lambda s: s.catches(table(trawl=s.a, trap=s.b, commercial_total=s.a + s.b, sport=s.c)),
    "subtotal of one": lambda s: s.catches(
        table(north_trawl=s.a, north_line=s.b, north_total=s.a + s.b, south_trawl=s.c, south_total=s.c)
    ),
    "subtotal with blanks": lambda s: s.catches(
        table(trawl=s.a, trap=s.b, subtotal=s.changing(s.a + s.b, np.nan), line=s.c)
    ),
    "subtotal with a part unlisted": lambda s: s.catches(
        table(north_trawl=s.a, north_total=s.a + s.b, south_trawl=s.c)
    ),
    "of which": lambda s: s.catches(table(trawl=s.a + s.b, of_which_beam_trawl=s.a, trap=s.c)),
    "total of years": lambda s: s.with_row(catch=s.catch.sum(), index=s.index.sum()),
    "share": lambda s: s.catches(table(trawl=s.a + s.b, trap=s.c, trap_pct=100 * s.c / s.catch)),
    "discards in percent": lambda s: s.plain(**{"discards (%)": s.a / 100}),
    "a series spelt two ways": lambda s: {
        "stock": pd.concat(
            [
                table(series="landings", value=s.catch),
                table(series=s.changing("Côte", "CO\u0302TE"), value=s.index, unit="kg/tow"),
            ]
        )
    },
    "total index": lambda s: s.indices(table(total=s.index, north=s.index * s.a / s.catch)),
    "a copied index": lambda s: s.indices(table(cpue_survey=s.index, cpue_final=s.index)),
    "catch unit": lambda s: s.plain(**s.times("catch", s.late, 1000), unit=s.changing("t", "kg")),
    "unheaded unit": lambda s: s.plain(**s.times("catch", s.late, 1000), basis=s.changing("t", "kg")),
    "index unit": lambda s: s.plain(**s.times("index", s.late, 1000), unit=s.changing("kg/h", "g/h")),
}
# Each slip, with the answer that undoes it.
ASKED = {
    "catch in kg": (lambda s: s.plain(**s.times("catch", s.late, 1000)), "jumps", "convert"),
    "one catch in kt": (lambda s: s.plain(**s.times("catch", s.one, 0.001)), "jumps", "convert"),
    "index in percent": (lambda s: s.plain(**s.times("index", s.late, 100)), "jumps", "convert"),
    "one fleet in kg": (
        lambda s: s.catches(table(trawl=s.times("a", s.late, 1000)["a"], trap=s.b + s.c)),
        "jumps",
        "convert",
    ),
    "placeholder": (lambda s: s.with_row(catch=0), "unfinished_year", "drop"),
    "row of zeros": (lambda s: s.with_row(catch=0, index=0), "unfinished_year", "drop"),
    "part year": (lambda s: s.with_row(catch=s.catch[-1] / 5), "unfinished_year", "drop"),
    "copied row": (lambda s: s.with_row(catch=s.catch[-1], index=s.index[-1]), "unfinished_year", "drop"),
    "vessel": (lambda s: s.plain(vessel=s.changing(1, 2)), "breaks", "join"),
    "note of a new net": (lambda s: s.plain(notes=np.where(s.one, "new net", "")), "breaks", "join"),
    "gear in a long table": (
        lambda s: {
            "stock": pd.concat(
                [
                    table(series="landings", value=s.catch),
                    table(series="cpue", value=s.index, gear=s.changing("A", "B")),
                ]
            )
        },
        "breaks",
        "join",
    ),
    "a file for each of two surveys": (
        lambda s: (
            s.indices(table(index=s.index)[YEARS % 2 == 0]) | {"odd": table(index=s.index)[YEARS % 2 == 1]}
        ),
        "breaks",
        "join",
    ),
}
SEEDS = range(3)


@pytest.mark.parametrize("slip", SETTLED)
def test_a_clear_slip_gives_the_clean_numbers(slip):
    for stock in map(Stock, SEEDS):
        assert_numbers(read(SETTLED[slip](stock)), stock.catch, stock.index)


@pytest.mark.parametrize("slip", ASKED)
def test_a_doubtful_slip_is_asked_about_and_the_answer_undoes_it(slip):
    spoil, setting, answer = ASKED[slip]
    for stock in map(Stock, SEEDS):
        question = refusal(spoil(stock)).question
        assert question.setting == setting and answer in dict(question.options)
        assert_numbers(read(spoil(stock), **{setting: answer}), stock.catch, stock.index)


def test_a_later_file_goes_on_with_an_index_unless_its_level_is_far_off():
    stock = Stock(0)

    def files(later, factor):
        rows = table(index=stock.index * np.where(later, factor, 1))
        return stock.indices(rows[later]) | {"older": rows[~later]}

    assert_numbers(read(files(stock.late, 1)), stock.catch, stock.index)
    assert refusal(files(stock.late, 5)).question.setting == "breaks"
    assert not warnings(read(files(YEARS == 2024, 0.2)))


def test_a_copied_fleet_is_warned_of_and_can_be_counted_once():
    stock = Stock(0)
    files = stock.catches(table(trawl=stock.a + stock.b, trap=stock.c, pots=stock.c))
    assert warnings(read(files)) == {"Catch totals"}
    assert_numbers(read(files, sums="total"), stock.catch, stock.index)


def test_a_running_total_of_catches_is_warned_of():
    for stock in map(Stock, SEEDS):
        assert "Catch totals" in warnings(read(stock.plain(catch=stock.catch.cumsum())))


def test_clean_stocks_get_no_question_or_warning():
    assert not any(warnings(read(Stock(seed).plain())) for seed in range(15))


@pytest.mark.parametrize(
    ("name", "setting", "real"), [("index", "zeros", "real"), ("catch", "zero_catch", "closed")]
)
def test_a_sudden_zero_is_missing_or_real_as_the_user_says(name, setting, real):
    stock, year = Stock(0), YEARS == 2022
    files = stock.plain(**stock.times(name, year, 0))
    error = refusal(files)
    assert (error.question.setting, error.file, error.line) == (setting, "stock.csv", 2022 - 1995 + 2)
    for answer, value in (("missing", np.nan), (real, 0)):
        expected = {"catch": stock.catch, "index": stock.index} | stock.times(name, year, value)
        assert_numbers(read(files, **{setting: answer}), **expected)


def test_a_catch_that_all_but_stops_with_its_stock_is_only_warned_of():
    stock = Stock(0)
    fallen = stock.times("catch", YEARS > 2020, 0.001) | stock.times("index", YEARS > 2019, 0.05)
    reading = read(stock.plain(**fallen))
    assert_numbers(reading, **fallen)
    assert "Jumps" in warnings(reading)


def test_what_the_user_calls_real_is_kept():
    stock = Stock(0)
    jumped = stock.times("catch", stock.late, 1000)
    assert_numbers(read(stock.plain(**jumped), jumps="real"), jumped["catch"], stock.index)
    closed = read(stock.with_row(catch=0), unfinished_year="keep")
    assert_numbers(closed, [*stock.catch, 0], [*stock.index, np.nan])


def test_a_slipped_decimal_point_and_zeros_before_the_records_are_warned_of():
    stock = Stock(0)
    assert warnings(read(stock.plain(**stock.times("catch", stock.one, 10)))) == {"Jumps"}
    assert warnings(read(stock.plain(**stock.times("catch", YEARS < 2000, 0)))) == {"Zeros"}
    assert warnings(read(stock.plain(**stock.times("index", stock.one, 0)))) == {"Zeros"}


@pytest.mark.parametrize("slip", ASKED)
def test_a_run_that_is_older_than_a_question_reruns_as_it_was_read(slip):
    spoil, setting, _ = ASKED[slip]
    files = sources(spoil(Stock(0)))
    settings = ANALYSIS.stored_settings(files, {"seed": 3})
    assert settings.seed == 3 and getattr(settings, setting) and len(ANALYSIS.read(files, settings).data.rows)
    assert getattr(ANALYSIS.stored_settings(files, {setting: None}), setting) is None


def test_swapped_columns_are_asked_about_and_swapped_rows_refused():
    stock = Stock(0)
    surveyed = np.where(YEARS % 2, stock.index, np.nan)
    files = stock.plain(catch=surveyed, index=stock.catch)
    assert_numbers(read(files, column=(refusal(files).question.options[0][0],)), stock.catch, surveyed)
    rows = {
        "catch": stock.changing(stock.catch, stock.index),
        "index": stock.changing(stock.index, stock.catch),
    }
    error = refusal(stock.plain(**rows))
    assert (error.line, error.question) == (stock.first + 2, None)


def test_cvs_in_percent_among_proportions_are_converted():
    stock = Stock(0)
    (found,) = stocks_of(read(stock.plain(cv=stock.changing(0.2, 25))).data)
    assert found.indices[0].cv == pytest.approx(stock.changing(0.2, 0.25))


def test_whole_and_tail_weights_are_not_mixed():
    stock = Stock(0)
    assert refusal(stock.plain(weight_type=stock.changing("whole", "tails"))).file == "stock.csv"


def test_a_sum_in_fixed_shares_is_asked_about():
    stock = Stock(0)
    files = stock.catches(long("fleet", Alpha=stock.catch, Beta=0.6 * stock.catch, Gamma=0.4 * stock.catch))
    assert refusal(files).question.setting == "sums"
    assert_numbers(read(files, sums="total"), stock.catch, stock.index)
    assert_numbers(read(files, sums="part"), 2 * stock.catch, stock.index)


def test_the_account_lists_what_reached_the_model_and_names_the_rest():
    stock = Stock(0)
    index = table(total=stock.index, north=stock.index / 3, temperature=20 + stock.index, crew="Ann")
    files = stock.indices(index) | {"oxygen": table(oxygen=stock.index)}
    account = read(files).account
    assert set(account.columns["header"]) == {"year", "catch", "total"}
    assert account.set_aside["file"].tolist() == ["oxygen.csv"] * 30
    (unused,) = (check.message for check in account.checks if check.name == "Unused columns")
    assert all(header in unused for header in ("north", "temperature", "crew", "oxygen"))
    assert "temperature" in set(read(files, productivity="temperature").account.columns["header"])
    forecast = read_series(sources(stock.with_row(catch=9)), ShrimpOptions(), need_catch=False).account
    assert (set(forecast.columns["header"]), forecast.rows_used) == ({"year", "index"}, 30)


def test_the_time_of_a_skipped_index_is_not_listed_as_used():
    stock = Stock(0)
    rows = table(index1=stock.index, index2=stock.a, **{"year.index2": YEARS + 0.5})
    account = read(stock.indices(rows), skip_index=("index2",)).account
    assert set(account.columns["header"]) == {"year", "catch", "index1"}


def test_spawners_and_recruits_are_checked_too():
    stock = Stock(0)
    ssb, recruits = stock.times("a", stock.one, 0)["a"], stock.times("b", stock.late, 1000)["b"]
    files = sources({"stock": table(ssb=ssb, recruits=recruits)})
    with pytest.raises(InputError) as caught:
        read_recruits(files, SeriesOptions())
    assert caught.value.question.setting == "jumps"
    assert warnings(read_recruits(files, SeriesOptions(jumps="convert"))) == {"Zeros"}
    rows = read_recruits(files, SeriesOptions(jumps="convert", zeros="missing")).data.rows
    np.testing.assert_allclose(rows[["ssb", "recruits"]].T, [np.where(stock.one, np.nan, stock.a), stock.b])


@pytest.fixture
def case(shared):
    return lambda name: [Source.from_path(path) for path in sorted((shared / "cases" / name).iterdir())]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("all-gears-row", {}),
        ("subtotal-column", {}),
        ("unit-column", {}),
        ("total-index", {}),
        ("placeholder-year", {"unfinished_year": "drop"}),
    ],
)
def test_a_shared_case_gives_the_clean_stock(case, name, options):
    (clean,) = stocks_of(read(case("status-clean")).data)
    (found,) = stocks_of(read(case(f"status-{name}"), **options).data)
    np.testing.assert_allclose(found.catch, clean.catch, rtol=0.002)
    (index,) = found.indices
    np.testing.assert_allclose(index.values / index.values[0], clean.index / clean.index[0])
    for setting in options:
        assert refusal(case(f"status-{name}")).question.setting == setting


def test_the_shared_change_of_gear_gives_two_indices(case):
    files = case("status-gear-change")
    assert (refusal(files).question.setting, refusal(files).line) == ("breaks", 19)
    (found,) = stocks_of(read(files, breaks="split").data)
    assert sorted(np.isfinite(index.values).sum() for index in found.indices) == [13, 17]


@pytest.mark.slow
def test_real_histories_get_no_question_and_keep_their_numbers(shared):
    for _, rows in pd.read_csv(shared / "histories/series.csv").groupby("id"):
        rows = rows[["year", "catch", "index"]].dropna(subset=["catch", "index"], how="all")
        found = read({"stock": rows}).data.rows.set_index("year").loc[rows["year"]]
        np.testing.assert_allclose(found[["catch", "index"]], rows[["catch", "index"]])
