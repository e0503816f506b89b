"""Every block, type and key that is implemented. Whatever is not here is refused."""

NOT_RUN = ("report", "minimiser", "mcmc", "profile", "project", "assert")
"""Blocks that direct Casal2's own output and searches, and leave the objective as it is."""

UNLABELLED = ("model", "categories")
DEFAULT_TYPES = {"model": "age", "initialisation_phase": "iterative"}

SPELLINGS = {
    "time_step_ratio": "time_step_proportions",
    "mortality_instantaneous_process": "mortality_process",
    "casal_intialisation_switch": "casal_initialisation_switch",
    "casal_switch": "compatibility_option",
    "relative_m_by_age": "selectivities",
    "table table": "table data",
}
"""Keys with two spellings. Keys whose meaning also changed are listed separately in KEYS."""

INLINE_KINDS = {
    "initialisation_phases": "initialisation_phase",
    "time_steps": "time_step",
    "processes": "process",
    "age_lengths": "age_length",
    "length_weight": "length_weight",
    "selectivities": "selectivity",
    "relative_m_by_age": "selectivity",
    "catchability": "catchability",
    "ageing_error": "ageing_error",
    "penalty": "penalty",
    "ssb": "derived_quantity",
}

_RECRUITS = "categories, proportions, age, r0"
_NATURAL = "categories, m, selectivities, time_step_proportions"
_GROWTH = (
    "length_weight, time_step_proportions, cv_first, cv_last, by_length, distribution, compatibility_option"
)
_QUANTITY = "categories, selectivities, time_step, time_step_proportion, time_step_proportion_method"
_OBSERVED = (
    "categories, time_step, years, likelihood, delta, likelihood_multiplier, error_value_multiplier, "
    "table obs"
)
_INDEX = f"{_OBSERVED}, selectivities, time_step_proportion, catchability, obs, error_value, process_error"
_AGES = (
    f"{_OBSERVED}, min_age, max_age, plus_group, ageing_error, tolerance, process_errors, table error_values"
)
_PRIORS = {
    "uniform": "parameter",
    "uniform_log": "parameter",
    "normal": "parameter, mu, cv",
    "normal_by_stdev": "parameter, mu, sigma",
    "lognormal": "parameter, mu, cv",
    "normal_log": "parameter, mu, sigma",
}

_KEYS = {
    "model": {
        "age": "start_year, final_year, min_age, max_age, age_plus, base_weight_units, "
        "initialisation_phases, time_steps, length_bins, length_plus, length_plus_group, "
        "projection_final_year, compatibility_option"
    },
    "categories": {"": "format, names, age_lengths"},
    "time_step": {"": "processes"},
    "initialisation_phase": {
        "iterative": "years, convergence_years, lambda",
        "derived": "casal_initialisation_switch",
        "state_category_by_age": "categories, min_age, max_age, table n",
        "cinitial": "categories, table n",
    },
    "process": {
        "ageing": "categories",
        "recruitment_constant": _RECRUITS,
        "recruitment_beverton_holt": f"{_RECRUITS}, b0, steepness, ssb, ssb_offset, b0_initialisation_phase, "
        "ycs_values, ycs_years, standardise_ycs_years, recruitment_multipliers, standardise_years",
        "mortality_constant_rate": _NATURAL,
        "mortality_event": "categories, selectivities, years, catches, u_max, penalty",
        "mortality_instantaneous": f"{_NATURAL}, table catches, table method",
    },
    "derived_quantity": {"biomass": _QUANTITY, "abundance": _QUANTITY},
    "selectivity": {
        "constant": "c",
        "knife_edge": "e, alpha",
        "logistic": "a50, ato95, alpha",
        "double_normal": "mu, sigma_l, sigma_r, alpha",
        "all_values_bounded": "l, h, v",
    },
    "age_length": {
        "von_bertalanffy": f"linf, k, t0, {_GROWTH}",
        "schnute": f"y1, y2, tau1, tau2, a, b, {_GROWTH}",
        "none": "",
    },
    "length_weight": {"basic": "a, b, units", "none": ""},
    "observation": {
        "abundance": _INDEX,
        "biomass": _INDEX,
        "proportions_at_age": f"{_AGES}, selectivities, time_step_proportion",
        "process_removals_by_age": f"{_AGES}, mortality_process, method_of_removal",
    },
    "ageing_error": {"data": "table data", "normal": "cv", "none": ""},
    "catchability": {"free": "q", "nuisance": "lower_bound, upper_bound"},
    "penalty": {"process": "multiplier, log_scale"},
    "estimate": {name: f"{keys}, lower_bound, upper_bound" for name, keys in _PRIORS.items()},
    "additional_prior": {
        **_PRIORS,
        "vector_average": "parameter, k, multiplier",
        "vector_smoothing": "parameter, r, log_scale, multiplier, lower_bound, upper_bound",
    },
}

KEYS: dict[str, dict[str, tuple[str, ...]]] = {
    kind: {name: tuple(filter(None, keys.split(", "))) for name, keys in types.items()}
    for kind, types in _KEYS.items()
}
"""The keys and tables of each type of each block."""
