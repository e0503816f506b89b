"""Figures, tables and notes, as a study defined them."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any, Literal, TypeVar

import streamlit as st
from plotly.basedatatypes import BaseFigure

from app.widgets import address, assets, text
from app.widgets.downloads import download_table
from core.base.presentation import Item, Note, Table, WhatIf
from core.base.words import shortened
from core.charts.interactive import to_plotly
from core.charts.spec import Figure

Grouped = TypeVar("Grouped", Item, WhatIf)

PLOTLY_CONFIG = {"displayModeBar": False, "scrollZoom": False}


def of_chosen_group(items: Sequence[Grouped]) -> list[Grouped]:
    """Offer the groups, where there are several, and keep the chosen one with what belongs to none."""
    groups = list(dict.fromkeys(item.group for item in items if item.group))
    if len(groups) < 2:
        return list(items)
    chosen = address.choice(
        "Show", "show", groups, {group: shortened(group, 60) for group in groups}, width=360
    )
    return [item for item in items if item.group in ("", chosen)]


def is_narrow() -> bool:
    return bool(st.session_state.get("narrow"))


def follow_the_window() -> None:
    """The hidden button by which the browser says that it is a phone's."""
    narrow = is_narrow()
    turn = partial(st.session_state.__setitem__, "narrow", not narrow)
    st.button("Fit charts to the window", key="to-wide" if narrow else "to-narrow", on_click=turn)
    assets.include("narrow.js")


def show_items(items: Sequence[Item], key: str) -> None:
    for position, item in enumerate(items):
        show_item(item, f"{key}-{position}")


def show_item(item: Item, key: str, *, inset: bool = False) -> None:
    with st.container(gap="xsmall"):
        text.heading(item.title, 3)
        if isinstance(item, Figure):
            chart(item, f"{key}-chart", inset=inset)
            how_to_read(item)
            _chart_data(item, f"{key}-data")
        else:
            words_or_table(item)


def words_or_table(item: Item) -> None:
    if isinstance(item, Table):
        st.html(_table_html(item))
        if item.note:
            text.paragraph(text.spoken(item.note), quiet=True)
    elif isinstance(item, Note):
        text.paragraph(text.spoken(item.text))


@lru_cache(maxsize=256)
def _table_html(table: Table) -> str:
    return text.table_html(table.frame, table.title)


class _Drawing(BaseFigure):
    """Plotly JSON that is known to be right. Streamlit would validate and copy it for each visitor."""

    def __init__(self, content: dict[str, Any]) -> None:
        self.__dict__["_content"] = content

    def to_dict(self) -> dict[str, Any]:
        content: dict[str, Any] = self._content
        return content


@lru_cache(maxsize=256)
def _drawing(figure: Figure, projected: bool, narrow: bool, inset: bool) -> _Drawing:
    return _Drawing(to_plotly(figure, large=projected, narrow=narrow, inset=inset))


def chart(
    figure: Figure, key: str, *, projected: bool = False, narrow: bool = False, inset: bool = False
) -> None:
    drawing = _drawing(figure, projected, not projected and (narrow or is_narrow()), inset)
    height: Literal["content", "stretch"] = "stretch" if projected else "content"
    st.plotly_chart(drawing, theme=None, key=key, config=PLOTLY_CONFIG, alt=figure.alt, height=height)


def how_to_read(figure: Figure) -> None:
    text.paragraph(f"How to read this: {figure.how_to_read}", quiet=True)


def _chart_data(figure: Figure, key: str) -> None:
    panel = st.expander("The data behind this chart", key=key, on_change="rerun", type="compact")
    if panel.open:
        with panel:
            data = figure.data()
            text.paragraph(figure.alt)
            download_table("Download as CSV", "chart-data", data, f"{key}-csv")
            text.table(data, figure.title)
