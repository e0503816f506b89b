"""Fields take what people type, and a refusal is in our own words."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.base.errors import InputError
from core.base.fields import fields_of
from core.base.settings import Settings, setting
from core.registry import MODULES, analysis_named


class Typed(Settings):
    risk: float = setting(0.1, "Risk", "A share.", gt=0, le=0.5)
    catch: tuple[float, ...] = setting((), "Catch", "Tonnes.")
    futures: int | None = setting(None, "Futures", "A count.", ge=1)


@pytest.mark.parametrize(
    ("name", "typed", "meant"),
    [
        ("risk", "35%", 0.35),
        ("risk", " 7,5 % ", 0.075),
        ("risk", "0,350", 0.35),
        ("catch", ["14,000", "1 250.5", "2,5", 7], (14000, 1250.5, 2.5, 7)),
        ("futures", "1,000", 1000),
        ("stock", "14,000", "14,000"),
    ],
)
def test_a_value_is_read_as_it_was_meant(name, typed, meant):
    assert getattr(Typed.checked(**{name: typed}), name) == meant


@pytest.mark.parametrize(
    ("name", "typed"), [("catch", ["35%"]), ("catch", ["1,2,3"]), ("risk", "35"), ("futures", "1,5")]
)
def test_a_value_that_could_be_misread_is_refused(name, typed):
    with pytest.raises(InputError, match=f"Setting {name}: give"):
        Typed.checked(**{name: typed})


@given(st.integers(1, 10**12))
def test_any_number_with_thousands_separators_comes_back(number):
    assert Typed.checked(futures=f"{number:,}").futures == number


@pytest.mark.parametrize("name", MODULES)
def test_no_refusal_is_in_the_validation_librarys_words(name):
    settings, refusals = analysis_named(name).settings, []
    for field in fields_of(settings):
        for typed in ("many", "-1", "1e30", "0.5", "nan", "x" * 500):
            try:
                settings.checked(**{field.name: [typed] * 30 if field.repeatable else typed})
            except InputError as error:
                refusals.append(str(error))
    assert refusals
    for words in (
        "nput should",
        "tring should",
        "uple should",
        "unable to parse",
        "alue error",
        "its help describes",
    ):
        assert not [refusal for refusal in refusals if words in refusal]
