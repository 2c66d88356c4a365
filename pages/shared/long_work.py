"""Studies that take a while: started at once if cheap, else on a click, and kept once finished."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import monotonic
from typing import Any

import streamlit as st

from pages.shared import controls
from pages.shared.literal import literal
from pages.shared.state import visit
from tscp_core import wording
from tscp_core.methods.registry import METHODS
from tscp_core.runs.scenario import Scenario
from tscp_core.studies.study import Study
from tscp_core.studies.trials import run_trials

_CHEAP_SECONDS = 5
_SECONDS_BETWEEN_REPORTS = 0.1
# While a container has this key, the style in browser.py fades the page's figures and tables.
_OLD = "out_of_date"


@dataclass(frozen=True, eq=False)
class Finished:
    """Studies that have been run, with the scenarios and the number of trials behind them.

    `about` is whatever the page needs to label the studies, even when they are out of date.
    """

    request: tuple[tuple[Scenario, ...], int]
    studies: list[Study]
    about: Any


def trial_count(key: str, default: int) -> int:
    """Declare the control for the number of trials, and return that number."""
    help = "Each trial draws or splits the rows afresh and refits the model."
    return controls.number(key, "Trials", help, default, 10, 1000, 10)


def finished_study(
    slot: str,
    scenarios: Sequence[Scenario],
    trials: int,
    seconds_per_trial: Callable[[], float],
    about: Any = None,
) -> Finished | None:
    """Return the studies of these scenarios, running them at once if that is quick.

    Otherwise this draws a button that starts them, and returns the last results or None.
    `seconds_per_trial` may time a fit, so it is called only if there is work to do.
    """
    kept, request = visit().kept, (tuple(scenarios), trials)
    scenarios[0].data.holdout.check_repeatable()
    last: Finished | None = kept.get(slot)
    place = st.empty()
    if last and last.request == request:
        return last
    seconds, cancelled = trials * seconds_per_trial(), kept.get("cancelled") == request
    if not kept.pop(f"start {slot}", False) and (seconds > _CHEAP_SECONDS or cancelled):
        with place.container():
            _mark_as_old(last, request)
            label = f"Run {trials:,} trials (about {wording.duration(seconds)})"
            help = "Changing a setting or the page before it ends stops it."
            st.button(
                label, f"run_{slot}", help, kept.update, ({f"start {slot}": True},), type="primary"
            )
        return last
    with place.container(horizontal=True, vertical_alignment="center"):
        if last:
            # The old results stay on screen until the new ones arrive.
            st.container(key=_OLD, width="content").caption("The results below are out of date.")
        bar = st.progress(0.0, f"0 of {trials:,} trials")
        help = "Stop the trials. Earlier results are kept."
        st.button("Cancel", f"cancel_{slot}", help, kept.update, ({"cancelled": request},))
    reported = monotonic()

    # Streamlit can stop a run only where it is called, so this is also what cancels.
    def progress(done: int, total: int) -> None:
        nonlocal reported
        if monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
            bar.progress(done / total, f"{done:,} of {total:,} trials")
            reported = monotonic()

    kept[slot] = Finished(request, run_trials(scenarios, trials, progress=progress), about)
    place.empty()
    return kept[slot]


def _mark_as_old(last: Finished | None, request: tuple[tuple[Scenario, ...], int]) -> None:
    """Say that the results on screen are for other settings, and name those."""
    if last is None:
        return
    then, now = _described(*last.request), _described(*request)
    changes = [f"{name}: {value}" for name, value in then.items() if now.get(name) != value]
    earlier = f" They were run with {wording.listing(changes)}." if changes else ""
    text = f"Out of date: the settings have changed since the results below.{earlier}"
    st.container(key=_OLD).warning(literal(text))


def _described(scenarios: Sequence[Scenario], trials: int) -> dict[str, str]:
    """Return the settings of some scenarios in words, with all the values of one that varies."""
    each = [scenario.settings() for scenario in scenarios]
    described = {
        name: " / ".join(dict.fromkeys(own[name] for own in each if name in own))
        for name in each[0]
    }
    methods = wording.listing(METHODS[key].label for key in scenarios[0].methods)
    return described | {"Methods": methods, "Trials": f"{trials:,}"}
