"""Every block, type and key that is implemented. Whatever is not here is refused."""

NOT_RUN = ("report", "minimiser", "mcmc", "profile", "project", "assert")
"""Blocks that direct Casal2's own output and searches, and leave the objective as it is."""

IDLE_AT_START = ("mortality_event", "mortality_event_biomass", "tag_by_length", "tag_loss", "null_process")
"""Processes that do nothing in an initialisation phase, so that one may as well exclude them."""

MAY_VARY = ("process", "selectivity", "catchability", "age_length", "length_weight")
NEVER_VARY = r"b0|ycs_values|recruitment_multipliers|catches|rates|method_.*"
"""The blocks whose values @time_varying may set, and the keys that it may not."""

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
    "tagged_selectivities": "selectivity",
    "catchability": "catchability",
    "ageing_error": "ageing_error",
    "penalty": "penalty",
    "ssb": "derived_quantity",
}

_RECRUITS = "categories, proportions, age, r0"
_RENEWING = (
    f"{_RECRUITS}, b0, steepness, ssb, ssb_offset, b0_initialisation_phase, ycs_values, ycs_years, "
    "standardise_ycs_years, recruitment_multipliers, standardise_years"
)
_NATURAL = "categories, m, selectivities, time_step_proportions"
_GROWTH = (
    "length_weight, time_step_proportions, cv_first, cv_last, by_length, distribution, compatibility_option"
)
_QUANTITY = "categories, selectivities, time_step, time_step_proportion, time_step_proportion_method"
_EVENT = "categories, selectivities, years, catches, u_max, penalty"
_FISHED = f"{_NATURAL}, table catches, table method"
_MOVED = "from, to, selectivities"
_CURVE = "alpha, beta, length_based, intervals"
_OBSERVED = (
    "categories, time_step, years, likelihood, delta, likelihood_multiplier, error_value_multiplier, "
    "simulation_likelihood"
)
_SURVEYED = "selectivities, time_step_proportion"
_INDEX = f"{_OBSERVED}, {_SURVEYED}, table obs, catchability, obs, error_value, process_error"
_TABLED = f"{_OBSERVED}, table obs, table error_values, process_errors, plus_group"
_AT_AGE = f"{_TABLED}, min_age, max_age, ageing_error"
_SHARES = "tolerance, sum_to_one, simulated_data_sum_to_one"
_REMOVALS = ("", "_retained", "_retained_total")
_CAUGHT = "mortality_process, method_of_removal"
_RESTORING = "parameters, prior_applies_to_restored_parameters"
_PRIORS = {
    "uniform": "parameter",
    "uniform_log": "parameter",
    "normal": "parameter, mu, cv",
    "normal_by_stdev": "parameter, mu, sigma",
    "lognormal": "parameter, mu, cv",
    "normal_log": "parameter, mu, sigma",
    "beta": "parameter, mu, sigma, a, b",
    "students_t": "parameter, mu, sigma, df",
}

_KEYS = {
    "model": {
        "age": "start_year, final_year, min_age, max_age, age_plus, base_weight_units, "
        "initialisation_phases, time_steps, length_bins, length_plus, length_plus_group, "
        "projection_final_year, compatibility_option, threads"
    },
    "categories": {"": "format, names, age_lengths"},
    "time_step": {"": "processes"},
    "initialisation_phase": {
        "iterative": "years, convergence_years, lambda, plus_group, exclude_processes",
        "derived": "casal_initialisation_switch, exclude_processes",
        "state_category_by_age": "categories, min_age, max_age, table n",
        "cinitial": "categories, table n",
    },
    "process": {
        "ageing": "categories",
        "recruitment_constant": _RECRUITS,
        "recruitment_beverton_holt": _RENEWING,
        "recruitment_ricker": _RENEWING,
        "mortality_constant_rate": _NATURAL,
        "mortality_event": _EVENT,
        "mortality_event_biomass": _EVENT,
        "mortality_instantaneous": _FISHED,
        "mortality_instantaneous_retained": _FISHED,
        "transition_category": f"{_MOVED}, proportions, include_in_mortality_block",
        "maturation": f"{_MOVED}, years, rates, missing_years_method, projection_years_method",
        "tag_by_length": f"{_MOVED}, years, n, table numbers, table proportions, tolerance, u_max, penalty, "
        "initial_mortality, initial_mortality_selectivity, compatibility_option",
        "tag_loss": "categories, selectivities, tag_loss_rate, tag_loss_type, time_step_proportions, year",
        "null_process": "",
    },
    "time_varying": {
        "constant": "parameter, years, values",
        "exogenous": "parameter, years, a, exogenous_variable",
        "annual_shift": "parameter, years, values, a, b, c, scaling_years",
    },
    "parameter_transformation": {
        **dict.fromkeys(
            ("log", "inverse", "sqrt", "average_difference", "log_sum", "orthogonal"), _RESTORING
        ),
        "logistic": f"{_RESTORING}, lower_bound, upper_bound",
        "simplex": f"{_RESTORING}, sum_to_one",
    },
    "derived_quantity": {"biomass": _QUANTITY, "abundance": _QUANTITY},
    "selectivity": {
        "constant": "a, b, c, beta, length_based, intervals",
        "knife_edge": f"e, {_CURVE}",
        "logistic": f"a50, ato95, {_CURVE}",
        "inverse_logistic": f"a50, ato95, {_CURVE}",
        "logistic_producing": f"l, h, a50, ato95, {_CURVE}",
        "double_normal": f"mu, sigma_l, sigma_r, {_CURVE}",
        "double_normal_plateau": f"a1, a2, sigma_l, sigma_r, {_CURVE}",
        "double_exponential": f"x0, x1, x2, y0, y1, y2, {_CURVE}",
        "multi_selectivity": "years, selectivity_labels, default_selectivity, projection_selectivity",
        "all_values": "v, length_based, intervals",
        "all_values_bounded": "l, h, v, length_based, intervals",
    },
    "age_length": {
        "von_bertalanffy": f"linf, k, t0, {_GROWTH}",
        "schnute": f"y1, y2, tau1, tau2, a, b, {_GROWTH}",
        "data": f"table data, time_step_measurements_were_made, internal_gaps, external_gaps, {_GROWTH}",
        "none": "",
    },
    "length_weight": {"basic": "a, b, units", "none": ""},
    "observation": {
        "abundance": _INDEX,
        "biomass": _INDEX,
        "proportions_at_age": f"{_AT_AGE}, {_SHARES}, {_SURVEYED}",
        "proportions_at_length": f"{_TABLED}, length_bins, {_SHARES}, {_SURVEYED}",
        **{f"process_removals_by_age{end}": f"{_AT_AGE}, {_SHARES}, {_CAUGHT}" for end in _REMOVALS},
        **{
            f"process_removals_by_length{end}": f"{_TABLED}, length_bins, {_SHARES}, {_CAUGHT}"
            for end in _REMOVALS
        },
        "proportions_mature_by_age": f"{_AT_AGE}, total_categories, time_step_proportion",
        "proportions_migrating": f"{_AT_AGE}, process",
        "process_proportions_migrating": f"{_AT_AGE}, process",
        "tag_recapture_by_length": f"{_OBSERVED}, {_SURVEYED}, tagged_categories, tagged_selectivities, "
        "length_bins, plus_group, detection, dispersion, overlap_scalar, table recaptured, table scanned",
    },
    "ageing_error": {"data": "table data, tolerance", "normal": "cv, k, normalise_rows", "none": ""},
    "catchability": {"free": "q", "nuisance": "lower_bound, upper_bound"},
    "likelihood": {"dirichlet_multinomial": "theta"},
    "penalty": {"process": "multiplier, log_scale"},
    "estimate": {
        name: f"{keys}, lower_bound, upper_bound, same, mcmc_fixed, estimation_phase"
        for name, keys in _PRIORS.items()
    },
    "additional_prior": {
        **_PRIORS,
        "vector_average": "parameter, k, multiplier, method",
        "element_difference": "parameter, second_parameter, multiplier",
        "vector_smoothing": "parameter, r, log_scale, multiplier, lower_bound, upper_bound",
    },
}

KEYS: dict[str, dict[str, tuple[str, ...]]] = {
    kind: {name: tuple(filter(None, keys.split(", "))) for name, keys in types.items()}
    for kind, types in _KEYS.items()
}
"""The keys and tables of each type of each block."""

_LIKELIHOODS = {
    "abundance": ("normal", "lognormal"),
    "biomass": ("normal", "lognormal"),
    "proportions_mature_by_age": ("binomial", "lognormal", "normal"),
    "proportions_migrating": ("binomial", "lognormal", "normal"),
    "process_proportions_migrating": ("binomial", "lognormal", "normal"),
    "tag_recapture_by_length": ("binomial",),
}
LIKELIHOODS = {
    name: _LIKELIHOODS.get(name, ("multinomial", "lognormal", "normal")) for name in KEYS["observation"]
}

_COLUMNS = ("method", "category", "selectivity", "u_max", "time_step", "penalty")
METHOD_COLUMNS: dict[str, tuple[str, ...]] = {
    "mortality_instantaneous": _COLUMNS,
    "mortality_instantaneous_retained": (*_COLUMNS, "retained_selectivity", "discard_mortality_selectivity"),
}
OPTIONAL_COLUMNS = ("biomass", "u", "age_weight_label")
