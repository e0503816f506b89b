"""Widgets whose values live in the page's address, and nowhere else.

A page is then a function of its address, so a copied link opens what its sender saw.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import streamlit as st

from app.widgets.text import label

Value = TypeVar("Value")


class Name(NamedTuple):
    """A name in the address, and those whose values stand in for it while it is absent."""

    own: str
    stand_ins: Sequence[str] = ()


def kept(name: str | Name, default: Value, read: Callable[[str], Value], widget: str = "") -> dict[str, Any]:
    """A widget's `key` and `on_change`. `read` raises ValueError for text that is no value of the widget.

    `widget` tells apart two that share one name.
    """
    own, stand_ins = Name(name) if isinstance(name, str) else name
    for candidate in (own, *stand_ins):
        with suppress(KeyError, ValueError):
            return _bound(own, read(st.query_params[candidate]), str, widget)
    return _bound(own, default, str, widget)


def kept_list(name: str, value: Sequence[str]) -> dict[str, Any]:
    return _bound(name, list(value), list)


def _bound(name: str, value: Any, write: Callable[[Any], Any], widget: str = "") -> dict[str, Any]:
    key = f"address-{name}{widget}"
    # Setting it at every run would snap back a slider that is still moving.
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value

    def changed() -> None:
        st.query_params[name] = write(st.session_state[key])

    return {"key": key, "on_change": changed}


def one_of(name: str | Name, options: Sequence[str], widget: str = "") -> dict[str, Any]:
    return kept(name, options[0], lambda text: options[options.index(text)], widget)


def between(
    name: str | Name, default: Value, low: Any, high: Any, read: Callable[[str], Value]
) -> dict[str, Any]:
    def within(text: str) -> Value:
        if not low <= (value := read(text)) <= high:
            raise ValueError(text)
        return value

    return kept(name, default, within)


def choice(
    words: str, name: str | Name, options: Sequence[str], names: Mapping[str, str] | None = None, **look: Any
) -> str:
    shown = (names or {}).get
    return st.selectbox(
        label(words), options, format_func=lambda each: shown(each, each), **one_of(name, options), **look
    )


def page_number(pages: int) -> int:
    return st.pagination(pages, **between("page", 1, 1, pages, int)) if pages > 1 else 1
