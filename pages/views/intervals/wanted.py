"""The controls for goals, which Intervals and the profiler share."""

import math

from pages.shared import controls, show
from pages.shared.setup import Setup
from pages.shared.slots import USUAL_SHORTLIST
from pages.views.intervals.about import headings

_MOST_LISTED, _WIDTHS = 8, (3, 4, 4)


def set_goals(setup: Setup, *, with_share: bool = True) -> None:
    """Into the settings, which must have their totals already."""
    scope, goals = setup.scope, {}
    names = [*setup.scenario.source.measures, *(total.name for total in setup.settings.total)]
    is_long = len(names) > _MOST_LISTED
    with controls.drawn(is_long):
        help, options = "These get a line below.", controls.names(names)
        chosen = controls.choices(
            "aimed", "Targets with a goal", help, options, (), scope=scope, by_position=True
        )
    headings(_WIDTHS, ("Goal for", "At least", "At most"))
    with controls.in_table():
        for name in chosen if is_long else names:
            if (ends := _line(name, names.index(name) + 1, scope)) != (None, None):
                goals[name] = ends
    with controls.drawn(with_share and bool(goals)):
        percent = controls.number(
            "shortlist",
            "Share of the shortlist that may miss a goal, in percent",
            "The shortlist is as long as it can be with no more than this missing a goal, on "
            "average. Leave it empty for no shortlist.",
            *(USUAL_SHORTLIST, 0.1, 50.0, 1.0),
            blank="No shortlist",
            scope=scope,
        )
    share = float(f"{percent / 100:.10g}") if goals and percent else None
    setup.set(goal=goals, shortlist=share)


def _line(name: str, j: int, scope: str) -> tuple[float | None, float | None]:
    first, *cells = controls.columns(_WIDTHS, vertical_alignment="center")
    with first:
        show.say(name)
    ends = []
    for cell, end in zip(cells, ("least", "most"), strict=True):
        with cell:
            help = "What you want of it. Rows that miss it are expected, unlike beyond a limit."
            span, own = (None, -math.inf, math.inf, 1.0), f"{scope}{name}/"
            label = f"{name} at {end}"
            ends.append(controls.number(f"at_{end}{j}", label, help, *span, blank="Any", scope=own))
    return ends[0], ends[1]
