"""Waiting: for something from the visitor, or for slow work that can be cancelled."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager
from time import monotonic
from typing import Any

import streamlit as st

from pages.shared.state import visit
from tscp_core.choosing.choosing import seconds_for_automatic
from tscp_core.errors import InputError
from tscp_core.modeling.progress import listening
from tscp_core.runs.scenario import Scenario

_SECONDS_BEFORE_A_BAR = 1.5
_SECONDS_BETWEEN_REPORTS = 0.2


class Waiting(InputError):
    """Raised when nothing is wrong, but the page still needs something from the visitor."""


class Offer(InputError):
    """An error with a button that mends it."""

    def __init__(self, message: str, label: str, accept: Callable[[], None]) -> None:
        super().__init__(message)
        self.label, self.accept = label, accept


class Unanswered(Waiting):
    """The upload has not yet been asked its questions."""


def patience(scenario: Scenario) -> AbstractContextManager[None]:
    """Return a context that shows the progress of fitting a scenario, with a button to cancel."""
    return waiting_for(scenario.sampling, lambda: seconds_for_automatic(scenario.data))


@contextmanager
def waiting_for(work: Hashable, seconds: Callable[[], float]) -> Iterator[None]:
    """Show a progress bar and a button to cancel, if the work within this takes a while.

    `work` identifies it, so that it stays cancelled. `seconds` estimates how long it takes.
    """
    kept, place, start = visit().kept, st.empty(), monotonic()
    # A redraw may ask for work more than once, and each button needs a key of its own.
    turn = kept["turn"] = kept.get("turn", 0) + 1
    bar: Any = None
    reported, done = start, None

    # Streamlit can stop a run only where it is called, so this is also what cancels.
    def report(share: float | None) -> None:
        nonlocal bar, reported, done
        if kept.get("stopped") == work:
            place.button(
                "Start again",
                f"again_{turn}",
                "Fit this model after all.",
                kept.pop,
                ("stopped", None),
            )
            raise Waiting("Stopped. Choose a quicker model in the sidebar, or start again.")
        now, done = monotonic(), done if share is None else share
        if now - start < _SECONDS_BEFORE_A_BAR or now - reported < _SECONDS_BETWEEN_REPORTS:
            return
        if bar is None:
            with place.container(horizontal=True, vertical_alignment="center"):
                bar = st.empty()
                st.button(
                    "Cancel",
                    f"stop_{turn}",
                    "Stop this work.",
                    kept.update,
                    ({"stopped": work},),
                )
        guess = (now - start) / seconds()
        bar.progress(min(guess if done is None else done, 0.95), f"Working: {now - start:.0f} s")
        reported = now

    with st.spinner("Fitting and checking"), listening(report):
        yield
    if bar is not None:
        place.empty()
