"""The dashboard's own styles, scripts and pictures, each read once."""

from functools import cache
from pathlib import Path

import streamlit as st


@cache
def read(name: str) -> str:
    return (Path(__file__).parents[1] / name).read_text(encoding="utf-8")


def include(name: str) -> None:
    if name.endswith(".js"):
        st.html(f"<script>{read(name)}</script>", unsafe_allow_javascript=True)
    else:
        st.html(f"<style>{read(name)}</style>")
