"""Navigation, the sidebar and the link around whichever page is open."""

import time
from contextlib import suppress
from contextvars import ContextVar

import streamlit as st

from pages.shared import (
    controls,
    links,
    opening_study,
    questions,
    roles,
    show,
    sidebar,
    state,
    stories,
    uploads,
    widgets,
)
from pages.shared.browser import adjust_browser
from pages.shared.chart import serve_plotly
from pages.shared.literal import literal
from pages.shared.patience import Offer, Unanswered, Waiting
from pages.shared.setup import Setup
from tscp_core.errors import InputError

PAGES = {
    "overview": "Overview",
    "learn": "Learn",
    "data": "Data",
    "geometry": "Geometry",
    "compare": "Compare",
    "what_if": "What if",
    "intervals": "Intervals",
    "paper": "Paper",
}
_WITHOUT_A_SCENARIO = ("learn", "paper")

_SETUP: ContextVar[Setup | None] = ContextVar("setup", default=None)


def enter() -> Setup:
    """Return the setup for the page that calls this. Every page begins so.

    A link that opens a new session runs the page's file without `app.py`, so this then routes too.
    """
    setup = _SETUP.get()
    if setup is None:
        route()
        st.stop()
    return setup


def route() -> None:
    """Draw the navigation, the sidebar and the open page, and write the link."""
    pages = [
        st.Page(f"pages/{stem}.py", title=title, default=stem == "overview")
        for stem, title in PAGES.items()
    ]
    page = st.navigation(pages, position="top")
    stem = page.url_path or "overview"
    redraw = state.Redraw(state.visit(), stem)
    # The browser keeps these, and renders the whole page once more whenever they are sent.
    if redraw.visit.kept.pop("configured", None) != stem:
        st.set_page_config(
            page_title=f"{page.title} · TSCP Explorer", layout="wide", initial_sidebar_state=330
        )
    state.REDRAW.set(redraw)
    widgets.take_proposals()
    links.read_link(stem)
    opening_study.set_up(stem)

    presenting = controls.toggle(
        "present", "Present", "Hide the sidebar and enlarge the figures' text."
    )
    st.button(
        "Copy link", "copy_link", "Its address holds the scenario and the view.", type="tertiary"
    )
    redraw.is_presenting, redraw.plotly_address = presenting, serve_plotly()
    adjust_browser(presenting=presenting, has_sidebar=stem not in _WITHOUT_A_SCENARIO)
    with st.sidebar:
        setup = sidebar.draw(stem)
    token = _SETUP.set(setup)
    try:
        if isinstance(setup.outcome, Unanswered) and stem not in _WITHOUT_A_SCENARIO:
            questions.draw(setup)
        else:
            page.run()
    except InputError as error:
        report(error)
        _offer_reading_options(setup, error)
    finally:
        _SETUP.reset(token)
    with (redraw.notice_place or st).container():
        show.warn(redraw.visit.notices)
        if not stories.tell(stem):
            _say_guesses(setup, page.title)
    redraw.visit.notices.clear()
    links.write_link()
    redraw.visit.kept["configured"] = stem
    if redraw.then:
        seconds, change = redraw.then
        time.sleep(seconds)
        change()
        st.rerun()


def report(error: InputError) -> None:
    """Show an error, or what the page is waiting for, with any button that mends it."""
    (st.info if isinstance(error, Waiting) else st.error)(literal(error))
    if isinstance(error, Offer):
        st.button(
            error.label, "offer", "Changes the settings for you.", error.accept, type="primary"
        )


def _offer_reading_options(setup: Setup, error: InputError) -> None:
    """Show the controls that can mend a file which could not be read, under the error."""
    is_unread = setup.table is None or not setup.table.guesses.numeric
    if setup.upload and is_unread and error is setup.outcome:
        with st.container(width=480), suppress(InputError):  # A damaged project has no options.
            uploads.reading_options(setup.upload)


def _say_guesses(setup: Setup, page: str) -> None:
    """Show the guessed roles of the columns, on the page where the file was loaded and on Data."""
    if setup.table and not isinstance(setup.outcome, InputError):
        first_page = state.visit().kept.setdefault(f"{setup.scope}first page", page)
        guesses = roles.guesses(setup.table, setup.outcome.data)
        if guesses and page in (first_page, "Data"):
            st.info(literal(guesses))
