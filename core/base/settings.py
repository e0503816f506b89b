"""Frozen, validated settings. Flags, forms and saved runs are all generated from these classes.

Keep a settings class flat. A field is a bool, int, float, str or Literal of strings, one of those or None,
or a `tuple[X, ...]` of them (a repeatable flag). The field `first_year` is the flag `--first-year`.
"""

from collections.abc import Sequence
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from core.base.errors import InputError

RUNNING = "Seed and workers"
# These go with the data: last year's choice would cut off this year's, or advise on a year gone by.
DATED = ("last_year", "advice_year")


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

    stock: str = setting(
        "", "Stock name", "The name that managers see above this advice.", group=RUNNING, max_length=120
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
            return cls(**values)
        except ValidationError as error:
            raise InputError(" ".join(_explain(problem) for problem in error.errors())) from None


class ParallelSettings(Settings):
    """Settings of work that `core.base.parallel` shares out. They never change the numbers."""

    workers: int | None = setting(
        None, "Worker processes", "How many cores to use; all by default.", group=RUNNING, ge=1, le=1024
    )
    scheduler: str | None = setting(
        None, "Dask scheduler", "The address of a Dask cluster to run on.", group=RUNNING
    )


def _explain(problem: Any) -> str:
    message = problem["msg"].removeprefix("Value error, ").rstrip(".")
    if not problem["loc"]:
        return f"{message}."
    name = str(problem["loc"][0]).replace("_", "-")
    if problem["type"] == "extra_forbidden":
        return f"There is no setting named {name}."
    return f"Setting {name}: {message[0].lower()}{message[1:]}."
