"""Transitions, lengths, discards, tags and changes over time, against hand calculations."""

from math import exp, log

import numpy as np
import pytest
from scipy import stats

from core.base.errors import InputError
from core.population.age.mortality import exploitation

S, AGES = exp(-0.2), np.arange(1, 5)
AFTER_M = 1000 * np.array([S, S**2, S**3, S**4 / (1 - S)])
BEFORE_M = AFTER_M / S
TWO = [("names fish", "names fish other")]
LENGTH = 50 * (1 - np.exp(-0.3 * AGES))
GROWTH = """@age_length g
type von_bertalanffy
linf 50
k 0.3
t0 0
cv_first 0.2
length_weight [type=basic; a=1; b=1; units=tonnes]
"""
GROWN = [("format stock", "format stock\nage_lengths g"), ("min_age 1", "min_age 1\nlength_bins 10 20 30")]
KEY = -np.diff(stats.norm.sf([[10], [20], [30], [np.inf]], LENGTH, 0.2 * LENGTH), axis=0)
SSB = "@derived_quantity SSB\ntype abundance\ncategories other\nselectivities One\ntime_step one\n"


def close(ours, theirs, rtol=1e-9):
    np.testing.assert_allclose(np.ravel(ours), np.ravel(theirs), rtol=rtol, atol=1e-12)


def move(label, source, to, share):
    return (
        f"@process {label}\ntype transition_category\nfrom {source}\nto {to}\nproportions {share}\n"
        "selectivities One\n"
    )


def observe(kind, keys, row, error=50, likelihood="multinomial"):
    return (
        f"@observation o\ntype {kind}\ntime_step one\nyears 2000\nlikelihood {likelihood}\n{keys}\n"
        f"table obs\n2000 {row}\nend_table\ntable error_values\n2000 {error}\n"
    )


def curve(run, keys):
    result = run(f"@selectivity s\n{keys}\n")
    return result.model.selectivities["s"].at(result.conditions).ravel()


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        (
            "type double_exponential\nx0 3\nx1 1\nx2 3.5\ny0 0.1\ny1 0.9\ny2 0.5\nalpha 2",
            [1.8, 0.6, 0.2, 0.5],
        ),
        ("type inverse_logistic\na50 2\nato95 1", [0.95, 0.5, 0.05, 1 / 362]),
        ("type double_normal_plateau\na1 2\na2 1\nsigma_l 1\nsigma_r 0.5", [0.5, 1, 1, 1 / 16]),
        ("type logistic\na50 2\nato95 1\nbeta 2\nlength_based false", [0, 0.5, 0.95, 361 / 362]),
        ("type constant\na 2\nb -1", [3, 2, 5 / 3, 1.5]),
        ("type all_values\nv 0.1 0.4 0.2 1", [0.1, 0.4, 0.2, 1]),
    ],
)
def test_selectivities(run, keys, values):
    close(curve(run, keys), values)


def test_each_year_may_have_its_own_selectivity(run):
    blocks = (
        "@selectivity s\ntype multi_selectivity\nyears 2001 2003\nselectivity_labels old half\n"
        "default_selectivity One\n@selectivity old\ntype knife_edge\ne 3\n@selectivity half\n"
        "type constant\nc 0.5\n"
    )
    history = run(blocks, ("selectivities One", "selectivities s")).history
    close(history.series(lambda year: year.after[0][0, 1] / year.before[0][0, 1]), [S, 1, S, S**0.5, S])


def test_data_without_weight_have_no_residuals(run):
    keys = "categories fish\nselectivities One\nmin_age 1\nmax_age 2\nlikelihood_multiplier 0"
    result = run(observe("proportions_at_age", keys, "1 0"))
    residuals = result.model.observations[0].sample.residuals(result.expected["o"], result.conditions)
    assert result.total == 0 and np.isnan(residuals).all()


def test_logistic_producing_leaves_a_logistic_share_mature(run):
    maturing = (
        "@process Mature\ntype maturation\nfrom fish\nto other\nselectivities s\nyears 2000:2004\nrates 1\n"
    )
    shape = "@selectivity s\ntype logistic_producing\nl 2\nh 4\na50 2.5\nato95 2\n"
    young, mature = run(
        maturing + shape, *TWO, ("Recruit Die", "Recruit Mature Die")
    ).history.start.state.numbers
    close(mature / (young + mature), [0, 1 / (1 + 19**0.25), 1 / (1 + 19**-0.25), 1])


def test_maturation_follows_each_years_rate(run):
    maturing = (
        "@process Mature\ntype maturation\nfrom fish\nto other\nselectivities One\n"
        "years 2000:2002\nrates 0.1 0.5 0.3\n"
    )
    history = run(maturing, *TWO, ("Recruit Die", "Recruit Mature Die")).history
    close(history.start.state.numbers[1, 0], 100 * S)
    close(history.series(lambda year: year.before[0][1, 0]), [100, 500, 300, 300, 300])


@pytest.mark.parametrize(
    "ageing", ["categories *", "categories fish\n@process Too\ntype ageing\ncategories other"]
)
def test_the_equilibrium_of_fish_that_move_both_ways_is_exact(run, ageing):
    moves = move("Swap", "fish other", "other fish", "0.3 0.1")
    order = "Ageing Too Recruit Swap Die" if "Too" in ageing else "Ageing Recruit Swap Die"
    swaps = [*TWO, ("Ageing Recruit Die", order), ("categories *", ageing), ("m 0.2", "m 0.2 0.05")]
    year = np.diag(np.exp([-0.2, -0.05])) @ [[0.7, 0.1], [0.3, 0.9]]
    ages = [np.linalg.matrix_power(year, age) @ [1000, 0] for age in AGES]
    ages[-1] = np.linalg.solve(np.eye(2) - year, ages[-1])
    close(run(moves, *swaps).history.start.state.numbers, np.transpose(ages))


def test_b0_scales_the_categories_that_recruits_later_reach(run):
    recruits = "recruitment_beverton_holt\nssb SSB\nrecruitment_multipliers 1"
    swaps = [("recruitment_constant", recruits), ("r0 1000", "b0 777"), ("Recruit Die", "Recruit Go Die")]
    result = run(SSB + move("Go", "fish", "other", 0.4), *TWO, *swaps)
    close(result.history.series(result.model.stock.quantities[0].of), [777] * 5)


def test_proportions_migrating_and_mature(run):
    swaps, going = [*TWO, ("Recruit Die", "Recruit Go Die")], move("Go", "fish", "other", 0.4)
    keys = "categories fish\nprocess Go\nmin_age 1\nmax_age 2"
    close(
        run(
            going + observe("process_proportions_migrating", keys, "0.3 0.5", 0.2, "lognormal"), *swaps
        ).expected["o"],
        [0.4, 0.4],
    )
    keys = "categories other\ntotal_categories fish\nmin_age 1\nmax_age 3\nplus_group false"
    result = run(going + observe("proportions_mature_by_age", keys, "0.3 0.5 1", 10, "binomial"), *swaps)
    close(result.expected["o"], mature := 1 - 0.6 ** AGES[:3])
    close(result.total, -stats.binom.logpmf([3, 5, 10], 10, mature).sum())


def test_young_fish_are_aged_without_error(run):
    keys = "categories fish\nselectivities One\nmin_age 1\nmax_age 4\nageing_error [type=normal; cv=0.3; k=3]"
    read = np.diff(stats.norm.cdf([[-np.inf], [1.5], [2.5], [3.5], [np.inf]], AGES, 0.3 * AGES), axis=0)
    read[:, :2] = np.eye(4, 2)
    close(run(observe("proportions_at_age", keys, "0.25*4")).expected["o"], read @ AFTER_M / AFTER_M.sum())


@pytest.mark.parametrize(("option", "rtol"), [("casal2", 1e-6), ("casal", 2e-3)])
@pytest.mark.parametrize("distribution", ["normal", "lognormal"])
def test_proportions_at_length(run, option, rtol, distribution):
    sigma = np.sqrt(np.log(1.04))
    lognormal = stats.lognorm.sf([[10], [20], [30], [np.inf]], sigma, scale=LENGTH * exp(-(sigma**2) / 2))
    counts = (KEY if distribution == "normal" else -np.diff(lognormal, axis=0)) @ AFTER_M
    growth = f"{GROWTH}distribution {distribution}\ncompatibility_option {option}\n"
    keys = "categories fish\nselectivities One\nsum_to_one true"
    result = run(growth + observe("proportions_at_length", keys, "10 15 25"), *GROWN)
    close(result.expected["o"], counts / counts.sum(), rtol)
    close(result.total, -stats.multinomial.logpmf([10, 15, 25], 50, result.expected["o"].ravel()))
    own = run(growth + observe("proportions_at_length", keys + "\nlength_bins 10 30", "1 1"), *GROWN)
    close(own.expected["o"], np.array([counts[:2].sum(), counts[2]]) / counts.sum(), rtol)


def test_a_selectivity_by_length_is_averaged_over_quantiles(run):
    shape = "@selectivity s\ntype logistic\na50 25\nato95 10\nlength_based true\nintervals 3\n"
    result = run(GROWTH + shape, *GROWN, ("selectivities One", "selectivities s"))
    lengths = stats.norm.ppf([[1 / 6], [1 / 2], [5 / 6]], LENGTH, 0.2 * LENGTH)
    year = result.history.years[0]
    close(year.after[0] / year.before[0], np.exp(-0.2 * (1 / (1 + 19 ** ((25 - lengths) / 10))).mean(0)))


@pytest.mark.parametrize("kind", ["age", "length"])
def test_discards_die_beside_the_retained_catch(run, kind):
    fishery = (
        "mortality_instantaneous_retained\ntable catches\nyear pot\n2000 9000\nend_table\ntable method\n"
        "method category selectivity retained_selectivity discard_mortality_selectivity u_max "
        "time_step penalty\n"
        "pot * One Kept Half 0.9 one none\nend_table"
    )
    shapes = GROWTH + "@selectivity Kept\ntype knife_edge\ne 3\n@selectivity Half\ntype constant\nc 0.5\n"
    present, kept, key = BEFORE_M * S**0.5, AGES >= 3, np.eye(4) if kind == "age" else KEY
    rate = 9000 / (present * LENGTH * kept).sum()
    keys = "categories fish\nmortality_process Die\nmethod_of_removal pot\nsum_to_one true"
    keys += "\nmin_age 1\nmax_age 4" * (kind == "age")
    for end, seen in (("retained", present * kept), ("retained_total", present)):
        sample = observe(f"process_removals_by_{kind}_{end}", keys, f"1*{len(key)}")
        result = run(shapes + sample, *GROWN, ("mortality_constant_rate", fishery))
        close(result.expected["o"], key @ seen / (key @ seen).sum(), 1e-5)
    year = result.history.years[0]
    close(year.after[0], AFTER_M * (1 - rate * np.where(kept, 1, 0.5)))
    close([*(removal.taken for removal in year.removals.values()), exploitation(year)], [9000, rate])


def test_a_catch_may_be_in_numbers_or_in_weight(run):
    event = (
        "@process Take\ntype mortality_event_biomass\ncategories *\nselectivities One\n"
        "years 2000\ncatches 900\n"
    )
    year = run(GROWTH + event, *GROWN, ("Recruit Die", "Recruit Take Die")).history.years[0]
    close(exploitation(year), 900 / (BEFORE_M @ LENGTH))
    fishery = (
        "mortality_instantaneous\ntable catches\nyear a\n2000 900\nend_table\ntable method\n"
        "method category selectivity u_max time_step penalty biomass u\na * One 0.9 one none F F\nend_table"
    )
    year = run(GROWTH, *GROWN, ("mortality_constant_rate", fishery)).history.years[0]
    close(exploitation(year), 900 / (BEFORE_M.sum() * S**0.5))


def measured(gaps="", steps=""):
    return (
        "@age_length g\ntype data\ntime_step_measurements_were_made one\ndistribution none\n"
        f"length_weight [type=basic; a=1; b=1; units=tonnes]\n{gaps}\n{steps}\n"
        "table data\nyear 1:4\n2000 10 20 30 40\n2003 16 26 36 46\n"
    )


@pytest.mark.parametrize(
    ("gaps", "second_age"),
    [
        ("", [20, 23, 23, 26, 23]),
        ("internal_gaps nearest_neighbour\nexternal_gaps nearest_neighbour", [20, 20, 26, 26, 26]),
        ("internal_gaps interpolate", [20, 23, 26, 26, 23]),
    ],
)
def test_measured_lengths_fill_their_gaps(run, gaps, second_age):
    history = run(measured(gaps), *GROWN).history
    close(history.series(lambda year: year.conditions.weights(0)[0, 1]), second_age)
    close(history.start.conditions.weights(0), [13, 23, 33, 43])


def test_measured_lengths_grow_along_their_cohort(run):
    later = (
        measured(steps="time_step_proportions 0 0.25")
        + "@time_step two\nprocesses None\n@process None\ntype null_process\n"
    )
    history = run(later, *GROWN, ("time_steps one", "time_steps one two")).history
    close(history.years[0].conditions.weights(1)[0, :3], np.array([10, 20, 30]) + 13 / 4)
    close(history.start.conditions.weights(1), [15.5, 25.5, 35.5, 45.5])


RELEASE = """@process Tag
type tag_by_length
from fish
to other
selectivities One
years 2000
n 100
initial_mortality 0.1
penalty [type=process; multiplier=2]
table proportions
2000 0.5 0.3 0.2
"""
TAGGED = [*TWO, *GROWN, ("Recruit Die", "Recruit Die Tag")]
MARKED = 0.9 * np.array([50, 30, 20]) / (KEY @ AFTER_M) @ KEY * AFTER_M


def test_tags_go_to_the_ages_of_their_length_and_are_found_again(run):
    found = (
        "@observation o\ntype tag_recapture_by_length\ncategories *+\ntagged_categories other\n"
        "selectivities One\n"
        "tagged_selectivities One\ntime_step one\ntime_step_proportion 1\nyears 2000\nlikelihood binomial\n"
        "detection 0.8\ndispersion 2\ntable recaptured\n2000 3 0 0\nend_table\ntable scanned\n2000 100 60 0\n"
    )
    result = run(GROWTH + RELEASE + found, *TAGGED)
    close(result.history.years[0].ends[0], [AFTER_M - MARKED, MARKED], 1e-5)
    close(result.expected["o"], shares := 0.8 * (KEY @ MARKED) / (KEY @ AFTER_M), 1e-5)
    close(result.total, -stats.binom.logpmf([3, 0], [100, 60], shares[:2]).sum() / 2, 1e-5)
    apart = run(GROWTH + RELEASE + found.replace("detection", "overlap_scalar 4\ndetection"), *TAGGED)
    close(apart.expected["o"], shares / 4, 1e-5)


def test_more_tags_than_fish_are_capped_and_penalised(run):
    result = run(GROWTH + RELEASE, *TAGGED, ("n 100\n", "n 1e6\nu_max 0.5\n"))
    close(result.history.years[0].ends[0][1], 0.45 * AFTER_M)
    close(result.total, 2 * ((0.5 * AFTER_M) ** 2).sum())


@pytest.mark.parametrize(
    ("kind", "kept"), [("single", exp(-0.3 * 4)), ("double", 1 - (1 - exp(-0.3 * 3)) ** 2)]
)
def test_tags_are_shed(run, kind, kept):
    loss = (
        f"@process Shed\ntype tag_loss\ncategories other\ntag_loss_rate 0.3\ntag_loss_type {kind}\n"
        "year 2001\n"
    )
    last = run(GROWTH + RELEASE + loss, *TAGGED, ("Die Tag", "Die Tag Shed")).history.years[-1]
    close(last.state.numbers[1].sum(), MARKED.sum() * S**4 * kept, 1e-5)


@pytest.mark.parametrize(
    ("start", "option", "shares", "warned"),
    [
        ("# Casal2 v24.08\n", "", [0.25, 0.75], False),
        ("", "compatibility_option casal\n", [0.25, 0.75], False),
        ("", "", [1, 0], True),
    ],
)
def test_tags_from_two_sexes_follow_the_version(run, start, option, shares, warned):
    swaps = [
        *GROWN,
        ("@model", start + "@model"),
        ("names fish", "names m f tm tf"),
        ("categories fish\nproportions 1", "categories m f\nproportions 0.25 0.75"),
        ("Recruit Die", "Recruit Die Tag"),
        ("from fish\nto other\n", f"from m+f\nto tm tf\n{option}"),
    ]
    result = run(GROWTH + RELEASE, *swaps)
    close(result.history.years[0].ends[0][2:].sum(1), 90 * np.array(shares))
    assert any("22.09" in remark for remark in result.model.remarks) == warned


@pytest.mark.parametrize(
    ("keys", "m"),
    [
        ("type constant\nvalues 0.1 0.3 0.5", [0.1, 0.3, 0.5]),
        ("type exogenous\na 0.01\nexogenous_variable 4 5 9", [0.18, 0.19, 0.23]),
        ("type annual_shift\na 0.01\nb 0.02\nc 0.001\nvalues 4 5 7\nscaling_years 2002", [0.209, 0.2, 0.308]),
    ],
)
def test_a_parameter_varies_in_its_years_only(run, keys, m):
    history = run(f"@time_varying t\nparameter process[Die].m{{fish}}\nyears 2001:2003\n{keys}\n").history
    close(history.start.state.numbers, AFTER_M)
    close([log(year.before[0].sum() / year.after[0].sum()) for year in history.years], [0.2, *m, 0.2])


@pytest.mark.parametrize(
    ("extra", "swaps", "cause"),
    [
        (RELEASE, [*TWO, ("Recruit Die", "Recruit Die Tag")], "needs length_bins"),
        (RELEASE, [*TWO, GROWN[1], ("Recruit Die", "Recruit Die Tag")], "needs an @age_length"),
        (move("Go", "fish other", "fish", 1), [*TWO, ("Recruit Die", "Recruit Go Die")], "for each of the 2"),
        ("@selectivity s\ntype all_values\nv 1*4\nlength_based true\n", [], "can't be length_based"),
        (
            "@time_varying t\ntype constant\nparameter selectivity[One].values{1}\nyears 2000\nvalues 1\n",
            [],
            "follows from",
        ),
    ],
)
def test_refusals(model, extra, swaps, cause):
    with pytest.raises(InputError, match=cause):
        model(extra, *swaps)
