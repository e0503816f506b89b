"""The settings of `assessment`."""

from core.assessment.settings import ADVICE, AdviceSettings
from core.base.settings import setting
from core.inputs.options import READING, ReadOptions


class AcceptedSettings(AdviceSettings, ReadOptions):
    pick: str | None = setting(
        None,
        "Stock to take",
        "One stock's code, such as sol.27.4, from a download that holds several; all by default.",
        max_length=60,
    )
    catch_unit: str = setting(
        "",
        "Unit of the catches",
        "For a table whose headers give none, such as tonnes.",
        group=ADVICE,
        max_length=24,
    )
    interval_level: float = setting(
        0.95,
        "Level of the table's intervals",
        "The share that a plain table's low and high columns hold. They are shown as 90% intervals.",
        group=READING,
        ge=0.5,
        le=0.999,
    )

    @property
    def follows_the_authority(self) -> bool:
        """Whether the published forecast stands as the advice: no term is given that sets another catch."""
        terms = (
            "policy",
            "rule",
            "fmsy",
            "bmsy",
            "mfmt",
            "p_star",
            "min_sigma",
            "interim_catch",
            "rebuild_by",
        )
        return all(getattr(self, name) == type(self).model_fields[name].default for name in terms)
