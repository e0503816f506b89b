"""Reference points, advice and rules for both kinds of fit, and a Casal2 model's further inference."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from core.assessment.codec import assessments_of
from core.base.errors import InputError
from core.base.source import Source
from core.base.words import number
from core.casal.fit.analysis import ANALYSIS
from core.casal.fit.example import simulate_model
from core.casal.fit.settings import FitSettings
from core.casal.fit.spawning_stock import recent_level
from core.casal.fit.stock.example import simulate_files
from core.casal.fit.stock.relation import fit_relation
from core.casal.formats.csl2.model import read_model
from core.population.age.history import run
from core.population.age.probing import Probe, lineages_of
from core.population.projection import project, run_years, shocks_for

MODEL = simulate_model(1).source
SOURCES = {"model": [MODEL], "stock": simulate_files(1).sources}
SETTINGS = {
    "model": FitSettings(starts=1, peels=2, profile=("b0",)),
    "stock": FitSettings(peels=0, policy="us"),
}
KINDS = pytest.mark.parametrize("kind", list(SOURCES))


@pytest.fixture(scope="module")
def results():
    return {kind: ANALYSIS.execute(sources, SETTINGS[kind]) for kind, sources in SOURCES.items()}


def changed(*pairs, **settings):
    content = MODEL.content
    for old, new in pairs:
        assert old.encode() in content
        content = content.replace(old.encode(), new.encode())
    return ANALYSIS.execute([Source(MODEL.name, content)], FitSettings(starts=1, **settings))


def points(result):
    return result.tables["reference_points"].set_index("name")["estimate"]


def message(result, name):
    return next(check.message for check in result.checks if check.name == name)


@KINDS
def test_fishing_at_fmsy_without_noise_gives_msy_and_bmsy(results, kind):
    [stock], rows = assessments_of(results[kind].for_visitors()), np.arange(0, 300, 50)
    calm = stock.population(rows, noise=0)
    path = project(
        calm, lambda _, state: calm.catch_at(state, stock.points.fmsy[rows]), shocks_for(calm, 150, 1)
    )
    assert path.catch[:, -1] == pytest.approx(stock.points.msy[rows], rel=0.005)
    assert path.biomass[:, -1] == pytest.approx(stock.points.bmsy[rows], rel=0.005)


def test_a_models_msy_is_that_of_the_textbook_equilibrium(results):
    fitted, ages = results["model"].tables["estimates"].set_index("parameter")["estimate"], np.arange(1, 11)
    gear = 1 / (1 + 19 ** ((fitted["selectivity[Trawl].a50"] - ages) / fitted["selectivity[Trawl].ato95"]))
    weight, mature = (1 - np.exp(-0.25 * (ages + 0.3))) ** 3, 1 / (1 + 19 ** ((3.5 - ages) / 1.5))

    def per_recruit(u):
        survival = np.exp(-0.25) * (1 - u * gear)
        alive = np.r_[1, survival[:-1].cumprod()] / np.r_[np.ones(9), 1 - survival[-1]]
        return alive @ (np.exp(-0.125) * u * gear * weight), alive @ ((1 + survival) / 2 * mature * weight)

    def settled(u):
        each, unfished = np.array(per_recruit(u)), per_recruit(0)[1]
        return each * fitted["process[Recruitment].b0"] * (3.2 * each[1] / unfished - 0.2) / 3 / each[1]

    u = minimize_scalar(lambda u: -settled(u)[0], bounds=(0, 0.7)).x
    found = points(results["model"])
    assert list(found[["fmsy", "msy", "bmsy"]]) == pytest.approx([u * gear.max(), *settled(u)], rel=2e-3)
    assert per_recruit(found["f40"] / gear.max())[1] / per_recruit(0)[1] == pytest.approx(0.4, rel=1e-3)


@pytest.mark.parametrize("name", ["hoki_complex", "single_sex_tag", "blue_cod", "southern_blue_whiting"])
def test_a_stored_future_follows_the_models_own_year(shared, name):
    sources, settings = ANALYSIS.gather([shared / "casal/assessments" / name], {})
    model = ANALYSIS.read(sources, settings).data.model
    history = run(model.stock, model.resolved()[0])
    for lineage in lineages_of(model.stock):
        probe = Probe(history, lineage)
        future = probe.future()
        stored = type(future).restored(future.stored()).varied(np.zeros(1, int))
        own = probe.year(future.numbers, 0.4, future.recruits(future.spawners[0], 0) / probe.r0)
        ours = stored.step(stored.state, lineage.catch(own), np.zeros(1))
        assert probe.reproduces(future) and ours.rate == pytest.approx(lineage.rate(own), rel=0.01)
        assert ours.state.numbers == pytest.approx(own.ends[-1][lineage.categories], rel=1e-3, abs=1)


def test_cod_has_sams_reference_points(shared):
    """SAM averages over 15 years, and weighs landings by the catch weights."""
    sources, _ = ANALYSIS.gather([shared / "casal/data/north_sea_cod"], {})
    sources = [source for source in sources if not source.name.endswith("lw.dat")]
    found = points(ANALYSIS.execute(sources, FitSettings(peels=0, biology_years=15, f_ages="2-4")))
    assert list(found[["f01", "f35", "fmax"]]) == pytest.approx([0.2, 0.24, 0.28], abs=0.02)


@pytest.mark.parametrize(
    ("saturation", "b0", "lacking", "segmented"),
    [(25, 300, False, False), (0, 300, True, False), (0, 3000, True, True), (1e5, 3000, True, True)],
)
def test_a_relation_is_fitted_only_where_the_data_hold_one(saturation, b0, lacking, segmented):
    rng, spawners = np.random.default_rng(1), np.geomspace(5, 300, 60)
    recruits = 1000 * spawners / (saturation + spawners) * rng.lognormal(-0.02, 0.2, 60)
    relation = fit_relation(spawners, recruits, b0 / recruits.mean(), 200, rng)
    assert (bool(relation.lacking), relation.curve.segmented) == (lacking, segmented)
    assert relation.curve.recruits(np.array(100))[0] == pytest.approx(1e5 / (saturation + 100), rel=0.1)


@KINDS
def test_the_advice_leads_and_visitors_can_move_it(results, kind):
    result = results[kind].for_visitors()
    advice = result.tables["advice"].set_index("name")
    assert ANALYSIS.answer(result).advice.endswith("tonnes in 2026")
    assert advice["catch"]["abc"] < advice["catch"]["ofl"]
    assert advice["p_overfishing"]["abc"] == pytest.approx(0.4, abs=0.01)
    what_if = ANALYSIS.what_ifs(result)[0]
    assert (
        "chance of overfishing is under 1%"
        in what_if.answer({"catch": 0, "p-star": 0.3, "years": 5}).sentence
    )
    assert {item.role for item in ANALYSIS.sections[0].build(result)} >= {"options", "state"}
    assert {"b_ratio", "abc", "msy"} <= set(ANALYSIS.digest(result).figures["name"])


@KINDS
def test_the_real_estimator_runs_in_the_loop(results, kind):
    [stock] = assessments_of(results[kind])
    assessor = pickle.loads(
        pickle.dumps(ANALYSIS.assessor(results[kind], stock, SOURCES[kind], SETTINGS[kind].model_dump()))
    )
    truth, rng = stock.population(np.array([3])), np.random.default_rng(1)
    state = truth.state
    for shock in rng.standard_normal((6, 1)):
        year = truth.step(state, truth.catch_at(state, 0.5 * stock.points.fmsy[3:4]), shock)
        assessor, state = assessor.observed(3, state, year, rng, 1.0), year.state
    refit = assessor.fit(1)
    assert refit.next_year == 2032 and refit.last_catch == pytest.approx(year.catch[0], rel=0.25)
    assert refit.history["b_ratio"].iloc[-1] * refit.points.bmsy[0] == pytest.approx(year.biomass[0], rel=0.3)


def test_recent_recruitment_moves_the_projections_and_not_the_reference_points(results):
    recent, usual = changed(recruitment="recent"), results["model"]
    level = recent_level(usual.tables["stock_recruit"])
    ends = [
        r.tables["projections"].query("option == 'no catch'")["b_ratio"].iloc[-1] for r in (recent, usual)
    ]
    assert list(points(recent)) == pytest.approx(list(points(usual)), rel=1e-4)
    assert np.sign(ends[0] - ends[1]) == np.sign(level - 1) != 0


def test_flat_recruitment_gets_a_proxy_and_project_blocks_are_accounted_for():
    block = "@project {}\ntype {}\nparameter process[{}\nyears 2026:2035\n{}\n".format
    blocks = block("held", "constant", "Mortality].method_trawl", "values 777")
    blocks += block("luck", "lognormal", "Recruitment].recruitment_multipliers", "mean 0\nsigma 0.11")
    blocks += block("deaths", "constant", "Mortality].m", "values 1")
    result = changed(("steepness 0.8", "steepness 1"), ("@penalty Catch", blocks + "@penalty Catch"))
    assert points(result)["fmsy"] == points(result)["f40"] and "proxy" in message(result, "Reference points")
    assert "catch 777" in set(result.tables["advice_options"]["option"])
    assert result.arrays["log_sd_0"] == pytest.approx(0.11)
    assert "Not used in the projections: @project deaths." in message(result, "Projection blocks")


@pytest.mark.parametrize("case", ["evaluated", "failed", "numbers"])
def test_no_catch_is_advised_without_a_sound_fit(case):
    if case == "numbers":
        result = ANALYSIS.execute([s for s in SOURCES["stock"] if s.name != "mo.dat"], SETTINGS["stock"])
    else:
        result = changed(("lower_bound 2000", "lower_bound 40000"), evaluate=case == "evaluated", peels=1)
    assert result.tables["advice"]["catch"].isna().all() and result.tables["advised"]["catch"].isna().all()
    assert ANALYSIS.answer(result).verdict.key != "healthy" and assessments_of(result)[0].about.doubt


def test_assumed_year_classes_get_no_key_number_or_title():
    result = changed(
        ("{2001:2025}", "{2001:2021}"), *((f"{v}*25", f"{v}*21") for v in ("mu 1", "0.5", "0.02", "20"))
    )
    assert "Recruitment, 2021" in [key.label for key in ANALYSIS.key_numbers(result)]
    assert any("Recruitment in 2017 to 2021" in item.title for item in ANALYSIS.sections[0].build(result))


def test_a_profile_adds_up_and_agrees_with_the_interval(results):
    tables = results["model"].tables
    scores = tables["profile"].pivot(index="value", columns="component", values="objective")
    total, b0 = scores.pop("total"), tables["estimates"].set_index("parameter").loc["process[Recruitment].b0"]
    assert list(scores.sum(axis=1)) == pytest.approx(list(total))
    assert (total.idxmin(), total.min()) == pytest.approx(
        (b0["estimate"], tables["objective"]["value"][0]), rel=1e-5
    )
    rises = np.interp(b0[["lower", "upper"]].astype(float), total.index, total - total.min())
    assert rises.mean() == pytest.approx(1.645**2 / 2, rel=0.2)


def test_a_peel_is_the_ordinary_fit_on_fewer_years(results):
    data = ANALYSIS.until(ANALYSIS.read([MODEL], FitSettings()).data, 2023)
    earlier, tables = ANALYSIS.run(data, FitSettings(starts=1), lambda *_: None), results["model"].tables
    peeled = tables["retrospective"].query("peel == 2")["estimate"]
    assert list(peeled) == pytest.approx(list(earlier.tables["biomass"]["estimate"]), rel=2e-3)
    assert set(tables["diagnostics"]["name"]) == {"mohn_b", "mohn_f", "mohn_r"}


def test_francis_weights_find_overstated_sample_sizes(results):
    honest = results["model"].tables["francis_weights"]
    result = changed(("likelihood multinomial", "likelihood multinomial\nerror_value_multiplier 10"))
    assert honest["multiplier"].between(0.5, 4).all()
    assert result.tables["francis_weights"]["multiplier"].between(0.05, 0.45).all()
    assert "catch_ages" in message(result, "Data weights")


def test_the_posterior_has_the_prior_where_the_data_say_nothing():
    """The data are given no weight, so B0 is log-uniform from the least that supplies the catches."""
    text = MODEL.content.decode().partition("@estimate trawl_ato95")[0]
    text = text.replace("likelihood ", "likelihood_multiplier 1e-9\nlikelihood ").replace(
        "upper_bound 9", "upper_bound 9\nmcmc_fixed true"
    )
    text = text.replace("upper_bound 9", "upper_bound 3.001").replace(
        "lower_bound 1\n", "lower_bound 2.999\n"
    )
    source = Source("config.csl2", text.replace("multiplier 1000", "multiplier 1e7").encode())
    model, grid = read_model([source]), np.geomspace(2000, 500_000, 800)
    [lineage] = lineages_of(model.stock)
    history = run(model.stock, {lineage.curve.b0: grid[None]})
    least = grid[history.series(lineage.rate).max(0) < 0.6999][0]
    result = ANALYSIS.execute([source], FitSettings(starts=1, mcmc=True, mcmc_draws=200, workers=1))
    b0, held = (row for _, row in result.tables["posterior"].iterrows())
    shares = np.log(b0[["lower", "estimate", "upper"]].astype(float) / least) / np.log(500_000 / least)
    assert (np.abs(shares - [0.05, 0.5, 0.95]) < [0.06, 0.15, 0.06]).all()
    assert held["lower"] == held["upper"] and b0["effective_draws"] > 50
    assert any(item.title.startswith("The posterior") for s in ANALYSIS.sections for item in s.build(result))


@pytest.mark.parametrize(
    ("kind", "settings", "words"),
    [
        ("model", {"profile": ("steepness",)}, "a parameter that the model estimates"),
        ("model", {"profile": ("recruitment_multipliers",)}, "Give one in full"),
        ("model", {"mcmc": True, "evaluate": True}, "need a fit"),
        ("model", {"advice_year": 2020}, "must be from 2026"),
        ("stock", {"advice_year": 2020}, "must be from 2026"),
        ("stock", {"mcmc": True}, "apply to a Casal2 model"),
        ("stock", {"survey_plus_group": ("Winter",)}, "must name one of Summer survey"),
    ],
)
def test_what_cant_be_done_is_refused_before_the_fit(kind, settings, words):
    with pytest.raises(InputError, match=words):
        ANALYSIS.read(SOURCES[kind], FitSettings(**settings))


def test_a_low_bmsy_is_reported_and_the_advice_aims_higher(results):
    result = results["model"]
    [stock], rows = assessments_of(result), np.arange(0, 300, 50)
    calm = stock.population(rows, noise=0)
    path = project(
        calm,
        lambda _, state: calm.catch_at(state, (stock.holding[0] * stock.points.fmsy)[rows]),
        shocks_for(calm, 150, 1),
    )
    assert points(result)["bmsy"] < 0.3 * points(result)["b0"]
    assert path.biomass[:, -1] == pytest.approx(0.4 * stock.points.b0[rows], rel=0.005)
    catches = result.tables["advice_options"].set_index("option")["catch"]
    assert catches["precautionary"] < 0.8 * catches["ABC"]
    plain = changed(target=0)
    assert plain.tables["precaution"].empty and number(catches["ABC"]) in ANALYSIS.answer(plain).advice


@KINDS
def test_future_year_classes_come_in_runs_that_start_from_the_latest(results, kind):
    [stock] = assessments_of(results[kind])
    population = stock.population(np.zeros(4000, int))
    population = replace(
        population, persistence=np.full(1, 0.6), deviation=np.full(1, -2.0), saturation=np.zeros(1)
    )
    years = run_years(population, lambda *_: 0.0, shocks_for(population, 12, 1))
    logs = np.log([y.state.recruits if kind == "model" else y.state.numbers[0] for y in years])
    log_sd = population.log_sd[0]
    assert (logs[0].mean() - logs[-1].mean(), logs[-1].std()) == pytest.approx(
        (-1.2 * log_sd, log_sd), rel=0.08
    )
    assert np.corrcoef(logs[-2:])[0, 1] == pytest.approx(0.6, abs=0.04)


@pytest.mark.parametrize(("key", "lag"), [("recruitment_multipliers", 0), ("ycs_values", 1)])
def test_project_can_draw_year_classes_from_named_years(results, key, lag):
    block = f"@project p\ntype empirical_sampling\nparameter process[Recruitment].{key}\nyears 2026:2030\n"
    block += f"start_year {2011 - lag}\nfinal_year {2018 - lag}\n"
    result = changed(("@penalty Catch", block + "@penalty Catch"))
    classes = result.tables["stock_recruit"].query("2011 <= year <= 2018")
    strengths = classes["recruits"] / classes["expected"]
    assert result.arrays["level_0"] == pytest.approx(strengths.mean(), rel=1e-4)
    assert result.arrays["log_sd_0"] == pytest.approx(np.log(strengths).std(), rel=0.25)
    assert points(result)["msy"] == pytest.approx(points(results["model"])["msy"], rel=1e-3)
    assert "that p sets" in message(result, "Projection blocks")


def test_a_ricker_model_with_lengths_and_rates_is_advised_on_and_refitted():
    lengths = (
        "@observation sizes\ntype process_removals_by_length\nmortality_process Mortality\ncategories fish\n"
    )
    lengths += (
        "method_of_removal trawl\ntime_step year\nlength_bins 0 45 55\nlikelihood multinomial\nyears 2025\n"
    )
    lengths += "table obs\n2025 0.3 0.4 0.3\nend_table\ntable error_values\n2025 20\n@penalty Catch"
    text = MODEL.content.decode().replace("beverton_holt", "ricker").replace("@penalty Catch", lengths)
    head, rest = text.replace("year trawl", "year trawl line").split("end_table", 1)
    text = re.sub(r"(?m)^(20\d\d \d+)$", r"\1 0.01", head) + "end_table" + rest
    text = text.replace("penalty\ntrawl", "penalty u\nline fish Trawl 0.7 year none true\ntrawl")
    sources, settings = (
        [Source("a.csl2", text.replace("year CatchTaken", "year CatchTaken false").encode())],
        FitSettings(starts=1),
    )
    result = ANALYSIS.execute(sources, settings)
    [stock], taken = assessments_of(result), result.tables["catches"]
    assert list(stock.catches) == pytest.approx(list(taken.groupby("year")["catch"].sum()))
    assert list(taken.query("fishery == 'line'")["rate"]) == pytest.approx([0.01] * 25)
    calm, rng = stock.population(np.array([0]), noise=0), np.random.default_rng(1)
    years = list(
        run_years(
            calm, lambda _, state: calm.catch_at(state, stock.points.fmsy[:1]), shocks_for(calm, 150, 1)
        )
    )
    assert (years[-1].catch[0], years[-1].biomass[0]) == pytest.approx(
        (stock.points.msy[0], stock.points.bmsy[0]), rel=0.005
    )
    assessor = ANALYSIS.assessor(result, stock, sources, settings.model_dump())
    for before, year in zip([calm.state, *(year.state for year in years[:4])], years, strict=False):
        assessor = assessor.observed(0, before, year, rng, 1.0)
    [sample] = [o.sample for o in assessor.model().observations if o.sample.label == "sizes"]
    assert list(sample.years) == [2025, 2030] and sample.observed.sum(1) == pytest.approx(1)
    assert assessor.fit(1).last_catch == pytest.approx(years[4].catch[0], rel=0.05)


def test_generation_time_is_the_mean_age_of_the_unfished_spawners(results):
    ages = np.arange(1, 400)
    grown = np.minimum(ages, 10)
    spawners = (
        np.exp(-0.25 * ages) * (1 - np.exp(-0.25 * (grown + 0.3))) ** 3 / (1 + 19 ** ((3.5 - grown) / 1.5))
    )
    [stock] = assessments_of(results["model"])
    assert stock.generation_time == pytest.approx(np.average(ages, weights=spawners), rel=0.01)


def test_ices_points_are_estimated_and_fmsy_keeps_the_stock_above_blim():
    result = ANALYSIS.execute(SOURCES["stock"], FitSettings(peels=0))
    [stock], found = assessments_of(result), points(result)
    assert result.tables["advised"]["policy"].tolist() == ["ices"]
    assert found["bmsy"] == found["btrigger"] == pytest.approx(1.4 * found["blim"])
    assert found["blim"] < result.tables["biomass"]["estimate"].max() and {"model_fmsy", "model_bmsy"} <= set(
        found.index
    )
    population = stock.population(np.arange(300))
    path = project(
        population, lambda _, state: population.catch_at(state, found["fmsy"]), shocks_for(population, 50, 2)
    )
    assert np.mean(path.biomass[:, 25:] < found["blim"]) < 0.12


def test_whiting_is_advised_as_ices_did_given_its_points(shared):
    sources, settings = ANALYSIS.gather(
        [shared / "casal/advised/whiting-north-sea"],
        {"peels": 0, "fmsy": 0.172, "limit": ("Blim=119970", "Btrigger=166708"), "advice_year": 2019},
    )
    assert ANALYSIS.execute(sources, settings).tables["advised"]["catch"][0] == pytest.approx(
        24_195, rel=0.35
    )
