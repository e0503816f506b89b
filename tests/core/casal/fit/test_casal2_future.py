"""What a Casal2 model's files say of the years to come, and its one B0."""

import numpy as np
import pytest

from core.base.source import Source
from core.casal.fit.analysis import ANALYSIS
from core.casal.fit.example import simulate_model
from core.casal.fit.settings import FitSettings
from core.casal.formats.csl2.model import read_model
from core.population.age.history import run
from core.population.age.probing import Probe, lineages_of

MODEL = simulate_model(1).source.content.decode()
CATCH, CLASSES = "process[Mortality].method_trawl", "process[Recruitment].recruitment_multipliers"


def files(blocks="", text=MODEL):
    return [Source("config.csl2", f"{text}\n{blocks}".encode())]


def fitted(blocks="", text=MODEL, **settings):
    return ANALYSIS.execute(files(blocks, text), FitSettings(starts=1, **settings))


def unfished_per_recruit(blocks="", text=MODEL):
    stock = read_model(files(blocks, text)).stock
    return Probe(run(stock), lineages_of(stock)[0]).future().per_recruit(np.zeros(1)).spawners.item()


def test_a_time_varying_value_returns_to_the_usual_unless_it_lasts_through_the_projection():
    block = "@time_varying process[Mortality].m{{fish}}\ntype constant\nyears {}\nvalues 0.6\n".format
    ending = MODEL.replace("final_year 2025", "final_year 2025\nprojection_final_year 2030")
    usual, high = unfished_per_recruit(), unfished_per_recruit(text=MODEL.replace("m 0.25", "m 0.6"))
    assert high < usual / 4
    assert unfished_per_recruit(block("2025")) == pytest.approx(usual)
    assert unfished_per_recruit(block("2024:2026"), ending) == pytest.approx(usual)
    assert unfished_per_recruit(block("2024:2030"), ending) == pytest.approx(high)


def test_a_selectivity_by_year_is_projected_with_the_curve_named_for_that():
    text = MODEL.replace("@selectivity Maturity", "@selectivity Early")
    late = "@selectivity Late\ntype knife_edge\ne 8\n"
    block = (
        "@selectivity Maturity\ntype multi_selectivity\nyears 2001\nselectivity_labels Early\n"
        "default_selectivity Early\nprojection_selectivity Late\n"
    )
    alone = late.replace("Late", "Maturity")
    assert unfished_per_recruit(late + block, text) == pytest.approx(unfished_per_recruit(alone, text))


def test_lognormal_empirical_takes_only_its_spread_from_its_years():
    block = f"@project p\ntype {{}}\nparameter {CLASSES}\nyears 2026:2030\nstart_year 2011\nfinal_year 2018\n"
    drawn = fitted(block.format("lognormal_empirical") + "multiplier 0.8\n").arrays
    resampled = fitted(block.format("empirical_sampling")).arrays
    assert drawn["level_0"] == pytest.approx(0.8) and resampled["level_0"] != pytest.approx(1, abs=0.01)
    assert drawn["log_sd_0"] == pytest.approx(resampled["log_sd_0"]) and drawn["persistence_0"] == 0


@pytest.fixture(scope="module")
def two_years():
    text = MODEL.replace("final_year 2025", "final_year 2025\nprojection_final_year 2030")
    return fitted(f"@project c\ntype constant\nparameter {CATCH}\nyears 2026:2027\nvalues 777\n", text)


def test_a_projected_catch_is_taken_only_in_the_years_that_it_names(two_years):
    stated = two_years.tables["stated_projection"].set_index("year")
    assert stated["catch"].to_dict() == {2026: 777, 2027: 777, 2028: 0, 2029: 0, 2030: 0}
    assert stated["estimate"][2030] > 1.1 * stated["estimate"][2027]
    assert "catch 777" not in set(two_years.tables["advice_options"]["option"])


@pytest.mark.parametrize("sampled", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_b0_has_one_interval(two_years, sampled):
    result = fitted(mcmc=True, mcmc_draws=100, workers=1) if sampled else two_years
    frames = [item.frame for s in ANALYSIS.sections for item in s.build(result) if hasattr(item, "frame")]
    rows = [" ".join(map(str, row)) for frame in frames for row in frame.to_numpy()]
    shown = [row for row in rows if row.startswith(("B0", "process[Recruitment].b0")) and " to " in row]
    _, lower, upper = (
        result.tables["reference_points"].set_index("name").loc["b0", ["estimate", "lower", "upper"]]
    )
    own = result.tables["posterior" if sampled else "estimates"].set_index("parameter")
    assert [lower, upper] == list(own.loc["process[Recruitment].b0", ["lower", "upper"]])
    assert shown and all(f"{float(f'{lower:.3g}'):,.0f} to " in row for row in shown)
