"""Frozen, validated settings. Flags, forms and saved runs are all generated from these classes.

Keep a settings class flat. A field is a bool, int, float, str or Literal of strings, one of those or None,
or a `tuple[X, ...]` of them (a repeatable flag). The field `first_year` is the flag `--first-year`.
"""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, ClassVar, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from core.base.errors import InputError

RUNNING = "Seed and workers"
# These go with the data: last year's choice would cut off this year's, or advise on a year gone by.
DATED = ("last_year", "advice_year", "interim_catch")
# A setting that can go no higher is a share or a ratio, and may be typed as a percentage.
LARGEST_SHARE = 5

WANTED = {
    "greater_than": "a number above {gt}",
    "greater_than_equal": "a number of at least {ge}",
    "less_than": "a number below {lt}",
    "less_than_equal": "a number of at most {le}",
    "literal_error": "one of {expected}",
    "string_too_long": "at most {max_length} characters",
    "too_long": "at most {max_length} values",
    "too_short": "at least {min_length} of these",
    **dict.fromkeys(("int_parsing", "int_from_float", "int_type", "int_parsing_size"), "a whole number"),
    **dict.fromkeys(("float_parsing", "float_type", "finite_number"), "a number"),
    **dict.fromkeys(("bool_parsing", "bool_type"), "yes or no"),
    "string_type": "text",
    "tuple_type": "a list",
}


def setting(
    default: Any,
    label: str,
    explanation: str,
    *,
    group: str = "",
    suggestions: Sequence[str] = (),
    **limits: Any,
) -> Any:
    """Declare a field. A form shows fields without a `group` at once, and folds the others under it.

    It offers the `suggestions` of a repeatable field beside the box for the user's own values.
    """
    extra: dict[str, Any] = {"group": group, "suggestions": list(suggestions)}
    return Field(default, title=label, description=explanation, json_schema_extra=extra, **limits)


class Settings(BaseModel):
    """What every analysis takes. Validators raise ValueError, in words for the user."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    # How files were taken before each of these settings could be asked about.
    UNASKED: ClassVar[dict[str, str]] = {}

    stock: str = setting(
        "", "Stock name", "The name that managers see above this advice.", group=RUNNING, max_length=120
    )
    label: str = setting(
        "",
        "Name of this variant",
        "Tells this run from others of the stock, such as high mortality.",
        group=RUNNING,
        max_length=60,
    )
    seed: int = setting(
        1,
        "Random seed",
        "The same data, settings and seed give the same numbers.",
        group=RUNNING,
        ge=0,
        lt=2**31,
    )

    @classmethod
    def checked(cls, **values: Any) -> Self:
        """Build from a user's values, refusing bad ones with an InputError."""
        try:
            return cls(**{name: cls._as_meant(name, value) for name, value in values.items()})
        except ValidationError as error:
            raise InputError(" ".join(_explain(problem) for problem in error.errors())) from None

    @classmethod
    def _as_meant(cls, name: str, value: Any) -> Any:
        """A number as people type it: 14,000 or 14 000, 0,35, and 35% for a share."""
        info = cls.model_fields.get(name)
        if info is None or not _is_numeric(info.annotation):
            return value
        if isinstance(value, list | tuple):
            return tuple(cls._as_meant(name, entry) for entry in value)
        if not isinstance(value, str):
            return value
        text = value.strip().replace("−", "-")
        if re.fullmatch(r"[-+]?[1-9]\d{0,2}([, \u00a0\u202f]\d{3})+(\.\d+)?", text):
            return re.sub(r"[,\s]", "", text)
        text = re.sub(r"^([-+]?\d+),(\d+\s*%?)$", r"\1.\2", text)
        if share := re.fullmatch(r"([-+]?\d*\.?\d+)\s*%", text):
            # A catch of 35% would otherwise pass for 0.35 tonnes.
            limits = [getattr(limit, bound, None) for limit in info.metadata for bound in ("le", "lt")]
            if not any(limit is not None and limit <= LARGEST_SHARE for limit in limits):
                raise InputError(f"Setting {name.replace('_', '-')}: give a plain number, not a percentage.")
            return str(Decimal(share[1]) / 100)
        return text


class ParallelSettings(Settings):
    """Settings of work that `core.base.parallel` shares out. They never change the numbers."""

    workers: int | None = setting(
        None, "Worker processes", "How many cores to use; all by default.", group=RUNNING, ge=1, le=1024
    )
    scheduler: str | None = setting(
        None, "Dask scheduler", "The address of a Dask cluster to run on.", group=RUNNING
    )


def _is_numeric(kind: Any) -> bool:
    return kind in (int, float) or any(map(_is_numeric, get_args(kind)))


def _explain(problem: Any) -> str:
    """In our own words: the validation library's are for programmers."""
    kind, limits = problem["type"], problem.get("ctx", {})
    own = problem["msg"].removeprefix("Value error, ").rstrip(".") if kind == "value_error" else ""
    if not problem["loc"]:
        return f"{own or 'These settings do not go together'}."
    name = str(problem["loc"][0]).replace("_", "-")
    if kind == "extra_forbidden":
        return f"There is no setting named {name}."
    if own:
        return f"Setting {name}: {own[0].lower()}{own[1:]}."
    shown = {
        key: f"{limit:,.15g}" if isinstance(limit, int | float) else limit for key, limit in limits.items()
    }
    if "year" in name:
        shown = {key: str(limit).replace(",", "") for key, limit in shown.items()}
    given = f", not “{str(problem['input'])[:40]}”" if not kind.endswith(("too_long", "too_short")) else ""
    wanted = WANTED.get(kind, "a value of the kind that its help describes").format(**shown)
    return f"Setting {name}: give {wanted}{given}."
