"""A field for each input, in which its value can be typed."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from pages.shared import widgets
from pages.shared.literal import literal
from pages.views.what_if.starting import Start
from tscp_core.profiler.cases import Value
from tscp_core.profiler.dials import Categories, Dates, Dial
from tscp_core.profiler.profile import Profiler

_ON_A_LINE = 8


def type_values(start: Start, profiler: Profiler, dials: Sequence[Dial]) -> None:
    """Draw the fields. They are not among the controls, as a file's values stay out of the link."""
    values = profiler.completed(start.now)
    for first in range(0, len(dials), _ON_A_LINE):
        cells = st.columns(min(len(dials), _ON_A_LINE))
        for cell, dial in zip(cells, dials[first:], strict=False):
            with cell:
                _type_value(start, dial, values[dial.name])


def _type_value(start: Start, dial: Dial, value: Value) -> None:
    """Draw the field for one input: a menu, a date or a number."""
    label, help = literal(dial.name), "Or drag its line."
    texts = dict(enumerate(dial.ticks.values())) if isinstance(dial, Categories) else {}
    shown: Any = value
    if isinstance(dial, Categories):
        shown = dial.options.index(value)
    elif isinstance(dial, Dates) and value:
        shown = pd.Timestamp(value).to_pydatetime(warn=False)

    def widget(default: Any, **keywords: Any) -> None:
        if isinstance(dial, Categories):
            st.selectbox(label, list(texts), default, texts.__getitem__, help=help, **keywords)
        elif isinstance(dial, Dates):
            first, last = (pd.Timestamp(year, 1, 1) for year in (1700, 2250))
            st.datetime_input(label, default, first, last, help=help, **keywords)
        else:
            step = float(f"{dial.step:.1g}")
            st.number_input(label, value=default, step=step, format="%.10g", help=help, **keywords)

    def propose(entered: Any) -> None:
        if isinstance(dial, Categories):
            entered = dial.value_at(entered)
        elif isinstance(dial, Dates) and entered is not None:
            entered = str(pd.Timestamp(entered))
        start.move(dial.name, entered)

    identity = start.slot, tuple(texts.values())
    widgets.draw(f"value of {dial.name}", shown, widget, propose, identity)
