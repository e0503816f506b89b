"""Folders as working groups keep them, and slips that must not pass in silence."""

from dataclasses import replace

import numpy as np
import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.casal.fit.analysis import ANALYSIS
from core.casal.fit.settings import FitSettings
from core.casal.fit.stock.example import AGES, MATURITY, WEIGHTS, YEARS, M, simulate_files
from core.casal.fit.stock.fitted import fit_stock
from core.casal.fit.stock.tabulate import main_ages
from core.casal.formats.ices.folder import DATA, Choices
from core.casal.formats.ices.reading import read_stock
from core.casal.study.analysis import ANALYSIS as LAB

FIELDS = ("catch", "natural_mortality", "stock_weight", "catch_weight", "maturity")
WOBBLE = np.linspace(0.95, 1.05, len(YEARS))[:, None]


def tables(seed=1):
    stock = read_stock(simulate_files(seed).sources).data
    same = np.ones(stock.catch.shape)
    biology = {"nm": M * same, "sw": WEIGHTS * WOBBLE, "cw": 1.1 * WEIGHTS * WOBBLE, "mo": MATURITY * same}
    return {"cn": stock.catch, "survey": stock.surveys[0].index} | biology


def text(rows):
    return "".join(" ".join(f"{value:.8g}".replace("nan", "NA") for value in row) + "\n" for row in rows)


def written(name, values, title="Stock"):
    years, ages = f"{YEARS[0]} {YEARS[0] + len(values) - 1}", f"1 {values.shape[1]}"
    if "survey" in name:
        body = f"101\nTrawl\n{years}\n1 1 0.4 0.6\n{ages}\n{text(np.c_[np.ones(len(values)), values])}"
    else:
        body = f"1 2\n{years}\n{ages}\n1\n{text(values)}"
    return Source(name if "." in name else f"{name}.dat", f"{title}\n{body}".encode())


def folder(arrays):
    return [written(name, values) for name, values in arrays.items()]


def assert_same(stock, clean, rtol=1e-6):
    for field in FIELDS:
        np.testing.assert_allclose(getattr(stock, field), getattr(clean, field), rtol=rtol, err_msg=field)
    assert len(stock.surveys) == len(clean.surveys)
    np.testing.assert_allclose(stock.surveys[0].index, clean.surveys[0].index, rtol=rtol)


def other_unit(values, rng):
    first = rng.integers(len(values))
    values[first : first + rng.integers(1, 8)] *= rng.choice([1000, 0.001, 100])
    return values


def gap(values, rng):
    values[rng.integers(len(values)), rng.integers(3, len(AGES)) :] = rng.choice([0, np.nan, -1, -9])
    return values


def in_percent(values, rng):
    values[rng.integers(len(values)) :] *= 100
    return values


def placeholder(values, rng):
    last = [0 * values[-1], values[-1], np.full(values.shape[1], 999.0)][rng.integers(3)]
    return np.vstack([values, last])


def empty_year(values, rng):
    values[rng.integers(1, len(values))] = 0
    return values


SLIPS = {
    "other unit": (other_unit, ("cn", "survey", "sw", "cw", "nm")),
    "all in grams": (lambda values, _: 1000 * values, ("sw", "cw")),
    "gap": (gap, ("sw", "cw", "nm", "mo")),
    "percent": (in_percent, ("mo",)),
    "placeholder": (placeholder, ("cn", "survey")),
    "empty year": (empty_year, ("cn", "sw", "cw", "nm", "mo")),
    "total column": (lambda values, _: np.c_[values, values.sum(1)], ("cn", "survey")),
    "total row": (lambda values, _: np.vstack([values, values.sum(0)]), ("cn",)),
    "padded ages": (lambda values, _: np.c_[values, 0 * values[:, :2]], ("cn", "survey")),
    "reversed ages": (lambda values, _: values[:, ::-1], ("sw", "cw", "mo")),
}


@pytest.mark.parametrize("kind", SLIPS)
def test_one_slip_gives_the_clean_stock_or_a_refusal_that_names_its_file(kind):
    slip, names = SLIPS[kind]
    for seed in range(15):
        rng, arrays = np.random.default_rng(seed), tables(seed)
        clean, name = read_stock(folder(arrays)), names[seed % len(names)]
        assert not DATA.among(clean.account.checks)
        try:
            found = read_stock(folder(arrays | {name: slip(arrays[name].copy(), rng)}))
        except InputError as error:
            assert error.file == f"{name}.dat" and error.line
            assert error.question or kind == "reversed ages"
        else:
            assert_same(found.data, clean.data, rtol=0.06)  # a gap in maturity may take a neighbour's value
            if name != "survey" and kind != "padded ages":
                assert f"{name}.dat" in DATA.among(found.account.checks)[0].message


def test_a_jump_is_converted_or_kept_as_the_user_says():
    arrays = tables()
    files = folder(arrays | {"cn": arrays["cn"] * np.where(YEARS > 2022, 0.001, 1)[:, None]})
    with pytest.raises(InputError) as refusal:
        read_stock(files)
    assert (refusal.value.line, refusal.value.question.setting) == (33, "jumps")
    assert_same(read_stock(files, Choices(jumps="convert")).data, read_stock(folder(arrays)).data)
    assert read_stock(files, Choices(jumps="real")).data.catch[-1] == pytest.approx(arrays["cn"][-1] / 1000)


@pytest.mark.parametrize("closed", [[29], [14, 15]])
def test_a_closed_year_has_no_fishing(closed):
    truth, arrays = simulate_files(1), tables()
    f, numbers = truth.fishing_mortality.copy(), truth.numbers.copy()
    f[closed] = 0
    for year in range(1, len(YEARS)):
        alive = numbers[year - 1] * np.exp(-M - f[year - 1])
        numbers[year, 1:] = [*alive[:-2], alive[-2:].sum()]
    z, noise = f + M, np.random.default_rng(0).lognormal(0, 0.1, (2, *f.shape))
    arrays["cn"], arrays["survey"] = noise * [numbers * f / z * -np.expm1(-z), numbers * np.exp(-z / 2)]
    result = ANALYSIS.execute(folder(arrays), FitSettings(zero_catch="closed", peels=1))
    assert (
        not result.checks_at("fail") and result.tables["exploitation"]["estimate"].iloc[closed].max() < 1e-4
    )
    spawners = (numbers * arrays["sw"] * MATURITY).sum(1)
    assert list(result.tables["biomass"]["estimate"]) == pytest.approx(spawners, rel=0.15)
    assert np.isfinite(result.tables["advice"]["catch"]).all()
    assert not read_stock(folder(arrays), Choices(zero_catch="missing")).data.closed.any()


@pytest.mark.parametrize(
    "pattern", ["had6b{}.dat", "cod7ek{}fin.txt", "{}.TXT", "{}_2024_v3.dat", "NS {} final.txt"]
)
def test_files_are_known_by_a_working_groups_names(pattern):
    arrays = tables()
    files = [replace(source, name=pattern.format(source.name[:-4])) for source in folder(arrays)]
    assert_same(read_stock(files).data, read_stock(folder(arrays)).data)


@pytest.mark.parametrize("name", ["sw0.dat", "sw_old.dat", "old_sw.dat", "sw (1).dat", "sw - Copy.dat"])
def test_a_spare_file_is_named_and_not_used(name):
    arrays = tables()
    reading = read_stock([written(name, 2 * arrays["sw"], "Stock weights"), *folder(arrays)])
    assert_same(reading.data, read_stock(folder(arrays)).data)
    assert name in reading.account.checks[1].message and name not in set(reading.account.columns["file"])


@pytest.mark.parametrize("form", ["parts", "fraction", "landed numbers", "fleets"])
def test_parts_of_the_catch_add_up(form):
    arrays, share = tables(), np.linspace(0.3, 1, len(AGES)) * np.ones((len(YEARS), 1))
    catch, weight = arrays.pop("cn"), arrays.pop("cw")
    kept, thrown, extra = share * catch, (1 - share) * catch, []
    if form == "fleets":
        arrays |= {"cn_00001": kept, "cn_00002": thrown, "cw_00001": weight, "cw_00002": weight / 2}
        rows = "0 1 2 3 4 5 5\n6 7 8 9 10 10 10\n" + "-1 " * 7
        extra = [Source("model.cfg", f"$maxAgePlusGroup\n1 1 0\n$keyLogFsta\n{rows}\n".encode())]
    else:
        arrays |= {"lw": weight, "dw": weight / 2}
        arrays |= {"ln": kept, "dn": thrown} if form == "parts" else {"cn": catch}
        arrays |= {"parts": {}, "fraction": {"lf": share}, "landed numbers": {"lf": kept}}[form]
    reading = read_stock([*folder(arrays), *extra])
    np.testing.assert_allclose(reading.data.catch, catch, rtol=1e-6)
    np.testing.assert_allclose(reading.data.catch_weight, weight * (1 + share) / 2, rtol=1e-6)
    assert set(reading.account.columns["file"]) == {f"{name}.dat" for name in arrays}
    assert reading.account.rows_used == len(arrays) * len(YEARS)
    if form == "fleets":
        assert reading.data.shared_f == {7} and not reading.data.surveys[0].plus_group
    else:
        np.testing.assert_allclose(reading.data.landed_weight, weight * share, rtol=1e-6)


def test_the_older_configuration_sets_the_ages_and_the_coupling():
    config = (
        "# Min Age\n2\n# Max Age\n5\n# Max Age considered a plus group (0=No, 1=Yes)\n1\n"
        "# The following matrix describes the coupling\n# of fishing mortality STATES\n1 2 3 3\n0 0 0 0\n"
        "# Coupling of fishing mortality RW VARIANCES\n1 1 1 1\n0 0 0 0\n# Define Fbar range\n3 4\n"
    )
    arrays = tables()
    data = ANALYSIS.read([*folder(arrays), Source("model.cfg", config.encode())], FitSettings()).data
    stock, oldest = data.stock, arrays["cn"][:, 4:]
    assert (stock.ages.tolist(), stock.shared_f, data.f_ages) == ([2, 3, 4, 5], {5}, (3, 4))
    assert stock.catch[:, -1] == pytest.approx(oldest.sum(1))
    assert stock.catch[:, -1] * stock.catch_weight[:, -1] == pytest.approx(
        (oldest * arrays["cw"][:, 4:]).sum(1)
    )


def test_a_stated_tonnage_shows_a_catch_of_single_fish():
    arrays = tables()
    tonnes = Source("caton.txt", written("x", (arrays["cn"] * arrays["cw"]).sum(1, keepdims=True)).content)
    read_stock([*folder(arrays), tonnes])
    with pytest.raises(InputError, match=r"caton\.txt: .* 1,000 times"):
        read_stock([*folder(arrays | {"cn": 1000 * arrays["cn"]}), tonnes])


@pytest.mark.parametrize("name", ["tows.csv", "survey.dat"])
def test_a_table_of_tows_is_told_what_is_needed(tmp_path, name):
    for source in [*folder(tables()), Source(name, b"Year,Haul,Lat,Lon,Age1\n2001,1,54,3,17\n")]:
        if source.name != "survey.dat" or source.content.startswith(b"Year"):
            (tmp_path / source.name).write_bytes(source.content)
    with pytest.raises(InputError, match=f"{name}: .* tows.* index"):
        ANALYSIS.read(*ANALYSIS.gather([tmp_path], {}))


def read_folder(path):
    return ANALYSIS.read(*ANALYSIS.gather([path], {}))


@pytest.mark.parametrize(
    "case",
    [
        "landings-and-discards",
        "padded-ages",
        "spare-file",
        "weights-in-grams",
        "zero-catch-weights",
        "zero-stock-weights",
    ],
)
def test_a_known_slip_reads_as_the_clean_folder(shared, case):
    found, clean = (read_folder(shared / "cases" / f"ices-{name}").data.stock for name in (case, "clean"))
    assert_same(found, clean, rtol=1e-3)


def test_mean_f_is_over_the_ages_that_are_caught(shared):
    fit = fit_stock(read_folder(shared / "cases/ices-sparse-old-ages").data.stock)
    assert 0.3 < fit.mean_fishing(*main_ages(fit)).estimate[-1] < 0.55


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "year", "published", "within"),
    [
        ("cod-celtic-sea", 2017, 3669, 0.2),
        ("cod-north-sea-2016", 2015, 147_243, 0.2),
        ("plaice-irish-sea", 2017, 17_106, 0.35),
        ("saithe-north-sea", 2017, None, None),
        ("sole-irish-sea", 2017, 1941, 0.6),  # a known gap: see the measurements
        ("whiting-north-sea", 2017, 168_397, 0.2),
    ],
)
def test_a_working_groups_folder_is_fitted(shared, name, year, published, within):
    fit = fit_stock(read_folder(shared / "casal/advised" / name).data.stock)
    assert fit.converged
    if published:
        assert fit.abundance().estimate[year - fit.years[0]] == pytest.approx(published, rel=within)


@pytest.mark.parametrize("analysis", [ANALYSIS, LAB], ids=["fit", "lab"])
@pytest.mark.parametrize("factor", [0, 1000])
def test_every_answer_to_a_question_is_a_setting_that_settles_it(analysis, factor):
    arrays = tables()
    arrays["cn"][12] *= factor
    with pytest.raises(InputError) as refusal:
        analysis.read(folder(arrays), analysis.settings())
    question = refusal.value.question
    for value, _ in question.options:
        assert analysis.read(folder(arrays), analysis.settings.checked(**{question.setting: value})).account
