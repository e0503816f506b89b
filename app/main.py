"""The dashboard's navigation. Start it with `fishadvice serve`."""

import streamlit as st

from app.session import current_desk, deployment
from app.widgets import assets
from app.widgets.items import follow_the_window
from app.widgets.text import explaining_refusals
from core.registry import STUDIES

st.set_page_config(page_icon=assets.read("icon.svg"), layout="wide")
st.logo(assets.read("logo.svg"), size="large")
assets.include("style.css")

pages = [
    st.Page("views/overview.py", title="Overview", default=True),
    *(
        st.Page(
            f"views/{name}.py", title=study.title, visibility="visible" if study.in_the_menu else "hidden"
        )
        for name, study in STUDIES.items()
    ),
    st.Page("views/library.py", title="Library"),
    st.Page("views/glossary.py", title="Glossary"),
    st.Page("views/stock.py", title="Stock", visibility="hidden"),
    st.Page("views/compare.py", title="Compare", visibility="hidden"),
    st.Page("views/present.py", title="Present", visibility="hidden"),
]
if deployment.gate.shared:
    pages.append(st.Page("views/account.py", title="Sign out" if current_desk().scientist else "Sign in"))

with explaining_refusals():
    st.navigation(pages, position="top").run()
follow_the_window()
