"""What the refits are made to believe: a wrong natural mortality, steepness or selectivity."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from core.base.errors import InputError
from core.base.source import Source
from core.base.words import listing
from core.casal.formats.csl2.block import Block
from core.casal.formats.csl2.model import Casal2Model, read_model
from core.casal.model.fitting.surface import Surface
from core.casal.model.objective import Evaluation
from core.casal.study.changes import flag
from core.casal.study.describe import AS_WRITTEN, CHANGED, MODEL, choice_words
from core.casal.study.settings import StudySettings
from core.casal.study.simulator import selectivity_at
from core.casal.study.sweep import sweep_points
from core.population.age.arithmetic import Array
from core.population.age.description import AgeModel, Conditions, Curve, Parameter
from core.population.age.history import fisheries_of
from core.population.age.lengths import ByLength
from core.population.age.mortality import Mortality, Natural
from core.population.age.recruitment import Recruitment
from core.population.age.selectivity import Selectivity

ASSUMED = ("assumed_mortality", "assumed_steepness", "assumed_selectivity", "assumed_selectivity_age")


@dataclass(frozen=True, kw_only=True, eq=False)
class RefitDesign:
    """One way to refit. `curves` are selectivities at age by label, and `swept` is a sweep's value."""

    estimator: str = AS_WRITTEN
    mortality_factor: float | None = None
    steepness: float | None = None
    curves: Mapping[str, Array] = field(default_factory=dict)
    words: Sequence[str] = ()
    swept: str | None = None

    @property
    def labels(self) -> dict[str, str]:
        return {"scenario": f"{MODEL}/{self.estimator}", "truth": MODEL, "estimator": self.estimator}


def designs(settings: StudySettings, truth: Evaluation) -> list[RefitDesign]:
    """As written; then with all the false assumptions at once, if there are any; then each swept value."""
    if settings.sweep and settings.sweep not in ASSUMED:
        raise InputError(f"With a Casal2 model, --sweep can vary only {listing(map(flag, ASSUMED))}.")
    found = [RefitDesign()]
    if any(getattr(settings, name) is not None for name in ASSUMED):
        found.append(_design(settings, truth))
    points = sweep_points(_centred(settings, truth))
    if settings.sweep and len(points) < 2:
        raise InputError(f"A sweep needs at least two values of {flag(settings.sweep)}. Give --sweep-value.")
    return found + [replace(_design(point, truth), swept=value) for value, point in points.items()]


def changed_model(
    files: Sequence[Source], config: str | None, design: RefitDesign, truth: Array | None
) -> Casal2Model:
    """The model, read anew, with the design's assumptions fixed. `truth` is the true search point."""
    model = read_model(files, config, design.curves)
    values = None if truth is None else Surface(model).values(truth[None])
    true = Conditions(model.stock, model.resolved(values)[0])
    held = {p: true[p] for p, block in model.parameters.owners.items() if _replaced(block, design.curves)}
    if design.mortality_factor is not None:
        for natural in _naturals(model.stock):
            held |= {p: true[p] for _, curve in natural.selection for p in _parameters(curve)}
            held[natural.m] = true[natural.m] * design.mortality_factor
    if design.steepness is not None:
        held |= dict.fromkeys(_steepnesses(model.stock), np.array([design.steepness]))
    if design.mortality_factor is not None or design.steepness is not None:
        fixed = {*_steepnesses(model.stock), *(natural.m for natural in _naturals(model.stock))} & set(held)
        if any(varied.parameter in fixed for varied in model.stock.varying):
            raise InputError(
                "The model varies this parameter by year, so no one value can be assumed for it."
            )
    return _holding(model, {p: value for p, value in held.items() if p not in model.parameters.results})


def mean_mortality(truth: Evaluation) -> float:
    rates = _mortalities(truth)
    return float(rates.mean()) if len(rates) else 0.0


def _mortalities(truth: Evaluation) -> Array:
    """A year's M, for the ages and categories that have any."""
    stock = truth.model.stock
    by_step = [
        process.natural.at(truth.conditions, step)
        for step, processes in enumerate(stock.cycle)
        for process in processes
        if isinstance(process, Mortality) and process.natural
    ]
    yearly = np.sum(np.broadcast_arrays(*by_step), axis=0) if by_step else np.zeros(1)
    return yearly[yearly > 0]


def _centred(settings: StudySettings, truth: Evaluation) -> StudySettings:
    """A sweep's suggested values spread around the model's own."""
    if settings.sweep == "assumed_mortality" and not settings.sweep_value:
        mortality = float(np.clip(float(f"{mean_mortality(truth):.2g}"), 0.01, 2))
        return settings.model_copy(update={"natural_mortality": mortality})
    if settings.sweep == "assumed_selectivity_age" and not settings.sweep_value:
        ages = [_age_at(0.5, truth.model.stock.ages, curve) for curve in _curves(settings, truth).values()]
        return settings.model_copy(update={"selectivity_age": float(np.clip(round(np.mean(ages)), 1, 60))})
    return settings


def _design(settings: StudySettings, truth: Evaluation) -> RefitDesign:
    stock, words, factor, curves = truth.model.stock, [], None, {}
    if settings.assumed_mortality is not None:
        if not (mortality := mean_mortality(truth)):
            raise InputError("This model has no natural mortality for --assumed-mortality to replace.")
        factor = settings.assumed_mortality / mortality
        mean = "mean " if np.ptp(_mortalities(truth)) > 1e-9 else ""
        words.append(f"{mean}natural mortality {settings.assumed_mortality:g} (truly {mortality:.3g})")
    if settings.assumed_steepness is not None:
        if not (true := dict.fromkeys(f"{truth.conditions[p].item():.3g}" for p in _steepnesses(stock))):
            raise InputError("This model has no Beverton-Holt recruitment for --assumed-steepness to change.")
        words.append(f"steepness {settings.assumed_steepness:g} (truly {listing(true)})")
    if settings.assumed_selectivity or settings.assumed_selectivity_age is not None:
        curves = {
            label: _wrong(settings, stock.ages, true) for label, true in _curves(settings, truth).items()
        }
        shape, age = settings.assumed_selectivity, settings.assumed_selectivity_age
        how = f"fixed as {choice_words(shape)}" if shape else "moved"
        at = "" if age is None or shape == "flat" else f" {'at' if shape else 'to'} age {age:g}"
        words.append(f"the selectivity of {listing(curves, 3)} {how}{at}")
    return RefitDesign(
        estimator=CHANGED,
        mortality_factor=factor,
        steepness=settings.assumed_steepness,
        curves=curves,
        words=words,
    )


def _curves(settings: StudySettings, truth: Evaluation) -> dict[str, Array]:
    """The true selectivities that are to be replaced."""
    model = truth.model
    assert isinstance(model, Casal2Model)
    by_age = {label: curve for label, curve in model.selectivities.items() if isinstance(curve, Selectivity)}
    if unknown := [label for label in settings.assumed_curve if label not in by_age]:
        raise InputError(
            f"--assumed-curve: the model has no selectivity by age named {unknown[0][:80]}. It has "
            f"{listing(by_age, 20)}."
        )
    fished = {curve for fishery in fisheries_of(model.stock) for _, curve in fishery.selection}
    biology = {curve for natural in _naturals(model.stock) for _, curve in natural.selection}
    spawning = [process.curve.ssb for process in model.stock.processes(Recruitment) if process.curve]
    biology |= {
        c for quantity in spawning or model.stock.quantities[:1] for _, c in quantity.snapshot.selection
    }
    chosen = settings.assumed_curve or [label for label, c in by_age.items() if c in fished - biology]
    if not chosen:
        raise InputError(
            "Each fishery's selectivity is by length, which can't be replaced, or also sets maturity or "
            "natural mortality. Name selectivities by age to change with --assumed-curve."
        )
    return {label: truth.conditions.curve(by_age[label])[:, 0] for label in chosen}


def _wrong(settings: StudySettings, ages: Array, true: Array) -> Array:
    """A new shape keeps the true curve's height and rise. An age alone moves the true curve."""
    shape, age = settings.assumed_selectivity, settings.assumed_selectivity_age
    half, top = _age_at(0.5, ages, true), _age_at(0.95, ages, true)
    if shape is None:
        curve = np.interp(ages + half - age, np.r_[ages[0] - 1, ages], np.r_[0, true])
    else:
        age = (top if shape == "dome" else half) if age is None else age
        numbers = np.array([age, max(top - half, 0.2), settings.selectivity_decline])
        curve = true.max() * selectivity_at(ages, shape, *numbers)[:, 0]
    if not curve.max() > 1e-3 * true.max():
        raise InputError("The refits would assume that no age is caught. Lower --assumed-selectivity-age.")
    return curve


def _age_at(share: float, ages: Array, curve: Array) -> float:
    """Where the curve first reaches this share of its height."""
    end = int(np.argmax(curve >= share * curve.max())) + 1
    return float(np.interp(share * curve.max(), curve[:end][-2:], ages[:end][-2:]))


def _replaced(block: Block, curves: Collection[str]) -> bool:
    return block.kind == "selectivity" and block.label in curves


def _naturals(stock: AgeModel) -> list[Natural]:
    return [process.natural for process in stock.processes(Mortality) if process.natural]


def _steepnesses(stock: AgeModel) -> list[Parameter]:
    return [process.curve.steepness for process in stock.processes(Recruitment) if process.curve]


def _parameters(curve: Curve | None) -> list[Parameter]:
    curve = curve.selectivity if isinstance(curve, ByLength) else curve
    return list(curve.parameters.values()) if isinstance(curve, Selectivity) else []


def _holding(model: Casal2Model, values: Mapping[Parameter, Array]) -> Casal2Model:
    """With these values in place of the file's, and nothing left that would estimate or set them."""
    gone, kept = set(values), []
    for rule in model.transformations:
        held = [target.parameter in values for target in rule.targets]
        if all(held):
            gone |= {*rule.parameters, rule.natural}
        elif any(held):
            raise InputError(
                f"The transformation {rule.label} joins the parameter to be assumed with others. Estimate "
                "them apart."
            )
        else:
            kept.append(rule)
    for parameter, value in values.items():
        parameter.start = np.ravel(value).astype(float)
    return replace(
        model,
        estimates=[estimate for estimate in model.estimates if estimate.target.parameter not in gone],
        additional_priors=[prior for prior in model.additional_priors if prior.target.parameter not in gone],
        ties=[(leader, follower) for leader, follower in model.ties if follower.parameter not in gone],
        transformations=kept,
    )
