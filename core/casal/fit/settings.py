"""The settings of `casal fit`."""

from core.base.settings import Settings, setting

CASAL2 = "Casal2 models"
ICES = "ICES files"


class FitSettings(Settings):
    evaluate: bool = setting(
        False,
        "Evaluate without fitting",
        "Run a Casal2 model once, at the values in its files.",
        group=CASAL2,
    )
    config: str | None = setting(
        None, "Main file", "The .csl2 file to start from, where the files hold several models.", group=CASAL2
    )
    starts: int = setting(
        3,
        "Starting points",
        "How many searches to run. More are slower, and likelier to find the lowest of several minima.",
        group=CASAL2,
        ge=1,
        le=50,
    )
    f_ages: str | None = setting(
        None,
        "Ages of mean F",
        "The ages over which fishing mortality is averaged, such as 2-4; by default those most caught.",
        group=ICES,
        max_length=10,
    )
    peels: int = setting(
        5,
        "Retrospective years",
        "Refit without up to this many last years, to see whether new data keep revising the stock one way.",
        group=ICES,
        ge=0,
        le=10,
    )
