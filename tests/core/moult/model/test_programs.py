"""The Stan programs against densities written here from the equations, an animal at a time."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

from core.inference.stan import embedded
from core.inference.stan.programs import program_file
from core.moult.model.animals import Animals
from core.moult.model.form import Calendar, ModelForm
from core.moult.model.identification import identify
from core.moult.model.posterior import BEND_MEAN, BEND_VARIANCE, MoultPosterior, bent, straightened
from core.moult.model.seasonal import bins_in_order, season_of_bins
from core.moult.model.simulate import CYCLES, TagStudy, simulate_all
from core.moult.model.stan_data import ROUGH_WAVE, SEASON_PRIORS, stan_data, starting_values, wave_covariance
from core.moult.model.year import BIN_DAYS, BIN_OF_DAY, BIN_STARTS, DAYS, Periods

OPTIONS = {"by_size": True, "skewed": True, "share_by_size": True, "regrowth_time": True}
PLAIN = Path(__file__).parents[4] / "benchmarks" / "moult_plain.stan"


def make_animals(locations="A", periods="months", **scenario):
    scenarios = [
        TagStudy(animals=120, location=name, typos=0.05, recorded=0.6, **scenario) for name in locations
    ]
    data = simulate_all(scenarios, 1)
    return Animals.from_pairs(data.pairs, data.evidence, Periods.parse(periods))


def evidence_chance(row, rates):
    return np.prod(
        [rate if seen else 1 - rate for seen, rate in zip(row, rates, strict=True) if not np.isnan(seen)]
    )


def bounded(value, low, high):
    """The log Jacobian of Stan's transform for a parameter with two bounds."""
    return np.sum(np.log((value - low) * (high - value)))


def basic_density(animals, at):
    total = 0
    for time, growth, row in zip(animals.exposure, animals.growth, animals.evidence, strict=True):
        theta = 1 - np.prod((1 - at["p"]) ** time)
        moulted = stats.norm.pdf(growth, at["increment"], at["moulted_sd"]) * evidence_chance(
            row, at["rate_moulted"]
        )
        unmoulted = stats.norm.pdf(growth, 0, at["noise"]) * evidence_chance(row, at["rate_unmoulted"])
        total += np.log(theta * moulted + (1 - theta) * unmoulted)
    total += sum(bounded(at[name], 0, 1) for name in ("p", "rate_moulted", "rate_unmoulted"))
    total += sum(bounded(at[name], animals.least_noise, 20) for name in ("moulted_sd", "noise"))
    return total + bounded(at["increment"], 0, 20)


def hazards(animals, at):
    common = 0.1 * np.log1p(np.exp(at["season_raw"]))
    if animals.locations == 1:
        return common, common[:, None]
    rough = wave_covariance(animals.periods, ROUGH_WAVE)
    shape = np.linalg.cholesky(rough / np.diag(rough).mean())
    apart = np.exp(at["log_departure_sd"]) * shape @ at["departure"]
    common = common / np.exp(apart[:, animals.location].mean(axis=1))
    return common, common[:, None] * np.exp(apart)


def bent_density(value, skew):
    """By Newton's method, where the programs have a closed form."""
    score, scale = value, np.sqrt(1 + BEND_VARIANCE * skew**2)
    for _ in range(8 if skew else 1):
        slope = (1 + skew * score / np.hypot(1, score)) / scale
        score -= ((score + skew * (np.hypot(1, score) - BEND_MEAN)) / scale - value) / slope
    return np.exp(-0.5 * score**2) / np.sqrt(2 * np.pi) / slope


@pytest.mark.parametrize("skew", [-0.5, 0.3, 0.8])
def test_skewed_growth_keeps_its_mean_and_variance(skew):
    values = np.linspace(-15, 15, 6001)
    score, slope = straightened(values, np.array(skew))
    moments = [np.trapezoid(values**power * stats.norm.pdf(score) * slope, values) for power in range(4)]
    assert moments[:3] == pytest.approx([1, 0, 1], abs=1e-4) and moments[3] / skew > 1
    assert bent(score, np.array(skew)) == pytest.approx(values)


def given_moults(animals, i, at, moults, early=False):
    """The likelihood of one animal's growth and evidence."""
    place = animals.location[i]
    increment = np.exp(at["log_increment"][place] + at["size_slope"].sum() * animals.size_class[i])
    sd = np.sqrt(at["noise"] ** 2 + moults * np.exp(at["log_spread"][place]) ** 2)
    skew = at["skew"].sum() / np.sqrt(moults) if moults else 0
    growth = (1 - at["typo_rate"]) * bent_density((animals.growth[i] - moults * increment) / sd, skew) / sd
    growth += at["typo_rate"] * 2 / np.pi / (4 + animals.growth[i] ** 2)  # Cauchy, of scale 2
    rates = at["rate_moulted" if moults else "rate_unmoulted"].copy()
    for kind, lost in enumerate(at["too_soon"] * early):  # damage and pleopod come first
        rates[kind] = (1 - lost) * rates[kind] + lost * at["rate_unmoulted"][kind]
    return growth * evidence_chance(animals.evidence[i], rates)


def robust_likelihoods(animals, form, at):
    hazard = hazards(animals, at)[1]
    for i, place in enumerate(animals.location):
        own = hazard[:, place] * np.exp(at["share_slope"].sum() * animals.size_class[i])
        expected, early = animals.exposure[i] @ own, animals.early_exposure[i] @ own
        chance = stats.poisson.pmf(np.arange(13 if form.repeated else 2), expected)
        soon = stats.poisson.pmf(1, early) if form.repeated else stats.poisson.sf(0, early)
        soon *= stats.poisson.pmf(0, expected - early)
        chance[1] = (chance[1] if form.repeated else 1 - chance[0]) - soon
        total = sum(share * given_moults(animals, i, at, k) for k, share in enumerate(chance))
        yield np.log(total + soon * given_moults(animals, i, at, 1, early=True))


def seasonal_likelihoods(animals, form, at, share):
    """Walks each animal's days, and then sums over every history of no, an early or a later moult."""
    cuts = form.calendar.cuts
    season = season_of_bins(cuts)
    for i, place in enumerate(animals.location):
        stays = {}
        for day in range(*animals.days[i]):
            now = BIN_OF_DAY[day % DAYS]
            total = share[place][season == season[now]].sum()
            own = special.expit(special.logit(total) + at["share_slope"].sum() * animals.size_class[i])
            stay = stays.setdefault(((day - BIN_STARTS[cuts[0]]) // DAYS, season[now]), [0, 0])
            stay[int(day >= animals.days[i, 0] + 91)] += own / total * share[place][now] / BIN_DAYS[now]
        chances = [(1 - sum(stay), *stay) for stay in stays.values()]
        states = {}
        for history in product(range(3), repeat=len(chances)):
            state = min(np.count_nonzero(history), 12 if form.counted else 1), sum(history) == 1
            states[state] = states.get(state, 0) + np.prod(
                [c[h] for c, h in zip(chances, history, strict=True)]
            )
        yield np.log(sum(chance * given_moults(animals, i, at, *state) for state, chance in states.items()))


def robust_prior(animals, at):
    common, seen = hazards(animals, at)[0], identify(animals.exposure).identified
    x, weights = np.log(common[seen]), SEASON_PRIORS["flexible"]
    waves = [
        stats.multivariate_normal.logpdf(
            x + 2.3, cov=wave_covariance(animals.periods, wave)[np.ix_(seen, seen)]
        )
        for wave in weights
    ]
    peaks = 0.75 * stats.norm.pdf(x, at["quiet"], 0.8) + 0.25 * stats.expon.pdf(
        np.exp(x), scale=1 / 1.5
    ) * np.exp(x)
    total = special.logsumexp([*waves, np.log(peaks).sum()], b=[*weights.values(), 1 - sum(weights.values())])
    total += np.log(common[~seen]).sum() - np.log(np.log1p(np.exp(at["season_raw"]))).sum()
    total += (
        stats.expon.logpdf(common[~seen], scale=1 / 3).sum() + np.log(special.expit(at["season_raw"])).sum()
    )
    total += stats.norm.logpdf(at["quiet"], -3) + stats.norm.logpdf(at["share_slope"], 0, 0.5).sum()
    return total + growth_prior(animals, at)


def seasonal_prior(data, at):
    normals = {
        "peak": (0, 1.5),
        "log_width": (0, 0.6),
        "tilt": (0, 0.4),
        "log_floor": (-5.5, 1.5),
        "wiggle": (0, 1),
        "share_slope": (0, 1),
    }
    taken = special.expit(at["take"])
    total = stats.beta.logpdf(taken, data["claim"], data["later_claims"]).sum() + bounded(taken, 0, 1)
    return total + sum(stats.norm.logpdf(at[name], *prior).sum() for name, prior in normals.items())


def growth_prior(animals, at):
    total = bounded(at["too_soon"], 0, 1) + bounded(at["skew"], -0.8, 0.8)
    for values, centre in ((at["log_increment"], -0.3), (at["log_spread"] - at["log_increment"], -1)):
        total += (
            stats.norm.logpdf(values.mean(), centre) + stats.norm.logpdf(values, values.mean(), 0.4).sum()
        )
    for name, prior in {
        "too_soon": stats.beta(1, 2),
        "log_departure_sd": stats.norm(-0.7, 0.6),
        "departure": stats.norm(),
        "size_slope": stats.norm(0, 0.3),
        "skew": stats.norm(0, 0.5),
        "noise": stats.lognorm(1.5, scale=np.exp(-2)),
        "typo_rate": stats.beta(1.5, 50),
        "rate_unmoulted": stats.beta(1, 1.5),
        "rate_moulted": stats.beta(1.5, 1),
    }.items():
        total += prior.logpdf(at[name]).sum()
    total += np.log(at["noise"] - animals.least_noise) + bounded(at["typo_rate"], 0, 0.5)
    return total + bounded(at["rate_moulted"], 0, 1) + bounded(at["rate_unmoulted"], 0, 1)


def assert_equal_up_to_a_constant(model, density, animals, form):
    points = [starting_values(animals, form, np.random.default_rng(seed)) for seed in range(3)]
    gaps = [model.log_prob_grad(model.unconstrain(point))[0] - density(point) for point in points]
    assert np.ptp(gaps) < 1e-7


@pytest.mark.parametrize("options", [{}, {"evidence": {}}, {"periods": "quarters"}])
def test_basic_log_density(options):
    animals, form = make_animals(**options), ModelForm("basic")
    model = embedded.load(program_file("basic"), stan_data(animals, form))
    assert_equal_up_to_a_constant(model, lambda at: basic_density(animals, at), animals, form)


def test_the_speed_baseline_is_the_same_model():
    animals, form = make_animals(), ModelForm("basic")
    evidence = np.nan_to_num(animals.evidence, nan=-1).astype(int)
    model = embedded.load(PLAIN, {**stan_data(animals, form), "growth": animals.growth, "evidence": evidence})
    assert_equal_up_to_a_constant(model, lambda at: basic_density(animals, at), animals, form)


@pytest.mark.parametrize(
    ("options", "form"),
    [
        ({}, ModelForm()),
        ({"evidence": {}, "unfished": range(4, 10)}, ModelForm()),
        ({"periods": "Dec-Mar,Apr,May,Jun-Nov"}, ModelForm(repeated=True)),
        ({}, ModelForm(**OPTIONS)),
        ({"locations": "ABC"}, ModelForm(repeated=True, **OPTIONS)),
    ],
)
def test_robust_log_density(options, form):
    animals = make_animals(**options)
    model = embedded.load(program_file("robust"), stan_data(animals, form))

    def density(at):
        return sum(robust_likelihoods(animals, form, at)) + robust_prior(animals, at)

    assert_equal_up_to_a_constant(model, density, animals, form)


@pytest.mark.parametrize("form", [ModelForm(), ModelForm(**OPTIONS), ModelForm(repeated=True, **OPTIONS)])
def test_the_likelihood_behind_loo_is_the_programs(form):
    animals = make_animals("AB")
    at = starting_values(animals, form, np.random.default_rng(1))
    draws = {
        name: np.ravel(value, order="F")[None]
        for name, value in {**at, "hazard": hazards(animals, at)[1]}.items()
    }
    posterior = MoultPosterior.from_stan({k: v for k, v in draws.items() if v.size}, animals, form)
    assert posterior.log_likelihood(animals)[0] == pytest.approx(list(robust_likelihoods(animals, form, at)))


@pytest.mark.parametrize(
    ("options", "form"),
    [
        ({"evidence": {}, "unfished": range(4, 10)}, ModelForm(calendar=Calendar((33,), (170,)))),
        ({"locations": "AB"}, ModelForm(calendar=Calendar((4, 23), (134, 318)), **OPTIONS)),
        ({}, ModelForm(calendar=Calendar((4, 23), (134, 318)), counted=False, **OPTIONS)),
        ({"periods": "quarters"}, ModelForm(calendar=Calendar((0,), (134,)), **OPTIONS)),
    ],
)
def test_seasonal_log_density_and_the_likelihood_behind_its_score(options, form):
    animals = make_animals(cycle=CYCLES["twice-yearly"], **options)
    data, gaps = stan_data(animals, form), []
    model = embedded.load(program_file("seasonal"), data)
    for seed in range(2):
        start = starting_values(animals, form, np.random.default_rng(seed))
        point = model.optimize(init=model.unconstrain(start), iter=1)
        at, draws = embedded.shaped_like(start, point), embedded.as_draw(point)
        assert model.unconstrain(at) == pytest.approx(point.unconstrained)
        share = draws["share"].reshape(-1, 36)[:, np.argsort(bins_in_order(form.calendar.cuts))]
        each = list(seasonal_likelihoods(animals, form, at, share))
        density = sum(each) + seasonal_prior(data, at) + growth_prior(animals, at)
        gaps.append(model.log_prob_grad(point.unconstrained)[0] - density)
        assert MoultPosterior.from_stan(draws, animals, form).log_likelihood(animals)[0] == pytest.approx(
            each
        )
    assert np.ptp(gaps) < 1e-7
