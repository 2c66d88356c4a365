"""Navigation, the sidebar and the link around whichever page is open."""

import time
from contextvars import ContextVar

import streamlit as st

from pages.shared import controls, show, sidebar, state
from pages.shared.literal import literal
from pages.shared.setup import Setup, Waiting
from tscp_core.errors import InputError

PAGES = {
    "overview": "Overview",
    "data": "Data",
    "geometry": "Geometry",
    "compare": "Compare",
    "what_if": "What if",
    "intervals": "Intervals",
    "learn": "Learn",
    "paper": "Paper",
}
_STYLE = """<style>
[data-testid=stMainBlockContainer] {padding: 4rem 2rem 3rem; position: relative}
[data-testid=stMain] [data-testid=stVerticalBlock] {gap: 0.6rem}
[data-testid=stMain] h3 {padding: 0.2rem 9rem 0.9rem 0}
[data-testid=stSidebarHeader] {height: 2rem; margin: 0}
[data-testid=stSidebar] [data-testid=stVerticalBlock] {gap: 0.6rem}
[data-testid=stSidebarContent] {padding: 0 0.7rem}
[data-testid=stSidebarUserContent] {padding-bottom: 2rem}
[data-testid=stElementContainer]:has(script.unseen) {display: none}
.st-key-present {position: absolute; top: 4.6rem; right: 2rem; z-index: 1}
@media (max-width: 640px) {
  [data-testid=stMainBlockContainer] {padding: 3.5rem 1rem 3rem}
  [data-testid=stMain] h3 {padding-right: 0}
  .st-key-present {position: static}
}
</style>"""
# Hidden, not left out, so that the uploader keeps its file.
_PRESENTING = """<style>
[data-testid=stSidebar], [data-testid=stExpandSidebarButton] {display: none}
[data-testid=stMain] [data-testid=stMarkdown] p {font-size: 1.25rem}
</style>"""
# Streamlit adds a history entry for every change of the link, which would bury the page before.
_ONE_HISTORY_ENTRY_A_PAGE = """<script class="unseen">
history.pushState = (state, title, url) => {
  const samePage = new URL(url, location.href).pathname === location.pathname;
  History.prototype[samePage ? "replaceState" : "pushState"].call(history, state, title, url);
};
</script>"""

_SETUP: ContextVar[Setup | None] = ContextVar("setup", default=None)


def enter() -> Setup:
    """Begins every page. A cold link runs the page's file without `app.py`, so it routes too."""
    setup = _SETUP.get()
    if setup is None:
        route()
        st.stop()
    return setup


def route() -> None:
    pages = [
        st.Page(f"pages/{stem}.py", title=title, default=stem == "overview")
        for stem, title in PAGES.items()
    ]
    page = st.navigation(pages, position="top")
    st.set_page_config(
        page_title=f"{page.title} · TSCP Explorer", layout="wide", initial_sidebar_state=330
    )
    state.read_link()
    redraw = state.Redraw(state.visit())
    state.REDRAW.set(redraw)

    presenting = controls.toggle(
        "present", "Present", "Hide the sidebar and enlarge the figures' text."
    )
    st.html(_STYLE + _PRESENTING * presenting)
    st.html(_ONE_HISTORY_ENTRY_A_PAGE, unsafe_allow_javascript=True)
    with st.sidebar:
        setup = sidebar.draw()
    token = _SETUP.set(setup)
    try:
        page.run()
    except InputError as error:
        report(error)
    finally:
        _SETUP.reset(token)
    with redraw.notice_place or st.container():
        show.warn(redraw.visit.notices)
    redraw.visit.notices.clear()
    state.write_link(setup.scope)
    if redraw.then:
        seconds, change = redraw.then
        time.sleep(seconds)
        change()
        st.rerun()


def report(error: InputError) -> None:
    (st.info if isinstance(error, Waiting) else st.error)(literal(error))
