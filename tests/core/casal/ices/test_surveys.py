"""Biomass indices, survey plus groups and published series, against a simulated truth."""

import numpy as np
import pytest

from core.base.source import Source
from core.casal.fit.analysis import ANALYSIS
from core.casal.fit.settings import FitSettings
from core.casal.fit.stock.checks import PUBLISHED_STOCK
from core.casal.fit.stock.example import MATURITY, WEIGHTS, YEARS, M, simulate_files
from core.casal.fit.stock.fitted import fit_stock
from core.casal.fit.views.answer import CAUTIONS
from core.casal.formats.ices.folder import Choices
from core.casal.formats.ices.reading import read_stock
from core.casal.formats.ices.roles import role_by_name

TRUTH = simulate_files(2)
BIOLOGY = [source for source in TRUTH.sources if source.name != "survey.dat"]


def survey(ages, values):
    rows = "".join("1 " + " ".join(map(str, row)) + "\n" for row in values)
    return Source("survey.dat", f"Surveys\n101\nOnly\n1996 2025\n1 1 0.5 0.5\n{ages}\n{rows}".encode())


def test_a_biomass_index_alone_sets_the_spawning_stock():
    index = survey("-1 -1", 0.003 * TRUTH.spawning_biomass[:, None])
    result = ANALYSIS.execute([*BIOLOGY, index], FitSettings(peels=0))
    assert list(result.tables["biomass"]["estimate"]) == pytest.approx(TRUTH.spawning_biomass, rel=0.2)
    assert result.tables["estimates"].set_index("parameter")["estimate"][
        "catchability[Only].q"
    ] == pytest.approx(0.003, rel=0.1)
    assert any("Only strays" in item.title for section in ANALYSIS.sections for item in section.build(result))


def test_a_surveys_plus_group_holds_the_older_fish():
    alive = 0.01 * TRUTH.numbers * np.exp(-(TRUTH.fishing_mortality + M) / 2)
    files = [*BIOLOGY, survey("1 3", np.c_[alive[:, :2], alive[:, 2:].sum(1)])]
    marked = read_stock(
        [*files, Source("model.cfg", b"$maxAgePlusGroup\n# 1 is yes\n 1 1\n$corFlag\n 2")]
    ).data
    assert read_stock(files, Choices(["only"])).data.surveys[0].plus_group and marked.surveys[0].plus_group
    assert fit_stock(marked).surveys[0].catchability == pytest.approx(0.01, rel=0.1)
    assert fit_stock(read_stock(files).data).surveys[0].catchability[-1] > 0.014


def test_published_stock_and_f_are_compared_at_their_own_ages():
    rows = zip(YEARS, 2 * TRUTH.spawning_biomass, TRUTH.fishing_mortality[:, 1:4].mean(1), strict=True)
    text = "Year,SSB,Fbar(2-4)\n" + "".join(f"{year},{ssb},{f}\n" for year, ssb, f in rows)
    result = ANALYSIS.execute([*TRUTH.sources, Source("sam.csv", text.encode())], FitSettings(peels=0))
    assert result.tables["exploitation"]["series"][0] == "F, ages 2 to 4"
    assert list(result.tables["stock_comparison"]["scale"]) == pytest.approx([0.5, 1], rel=0.1)
    assert ANALYSIS.answer(result).caution == CAUTIONS[PUBLISHED_STOCK]
    assert {"Published stock size", "Catch weights"} <= {check.name for check in result.checks_at("warning")}
    assert any("of the published one" in item.title for item in ANALYSIS.sections[-1].build(result))


def test_columns_beyond_the_headers_ages_are_dropped_aloud():
    files = [Source(s.name, s.content.replace(b"\n1 7\n", b"\n1 6\n")) for s in TRUTH.sources]
    reading = read_stock(files)
    np.testing.assert_array_equal(reading.data.catch, read_stock(TRUTH.sources).data.catch[:, :6])
    assert reading.data.spawning[0][0] == pytest.approx((WEIGHTS * MATURITY)[:6], rel=1e-4)
    assert "cn.dat: 1 column beyond the header's last age, 6" in reading.account.checks[-1].message


def test_a_remark_may_follow_a_files_role():
    assert role_by_name("bfte2014-CANUM-reported.txt") == "cn"
    assert role_by_name("canum-discards.txt") is None


def test_a_folders_configuration_names_the_ages_of_mean_f(tmp_path):
    for source in [*TRUTH.sources, Source("conf.json", b'{"fbarRange": [\n 3.0,\n 6.0], "minAge": [1.0]}')]:
        (tmp_path / source.name).write_bytes(source.content)
    assert ANALYSIS.read(*ANALYSIS.gather([tmp_path], {})).data.f_ages == (3, 6)
