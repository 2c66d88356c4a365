"""Learn: the figures that each lesson shows while it waits for a guess."""

from collections.abc import Callable

import plotly.graph_objects as go

from tscp_core.plots import openings, teaching
from tscp_core.plots.star import opening_figure
from tscp_core.runs.run import Run, prepare
from tscp_core.studies.trials import trial_scenario
from tscp_core.teaching import labels, lessons
from tscp_core.teaching.star import Star


def _run(rows: int, **simulator: object) -> Run:
    return prepare(lessons.simulated(rows, ("tscp",), **simulator))


def _several_sets() -> list[go.Figure]:
    scenario = lessons.simulated(20, ("tscp",))
    sets = (lessons.compared(trial_scenario(scenario, trial)) for trial in range(4))
    corners = [each.outcomes["tscp"].half_widths for each in sets]
    return [openings.boxes_of_several_sets(prepare(scenario), corners)]


def _troubles() -> list[go.Figure]:
    changes = lessons.trouble_settings(1.0)
    return [
        openings.trouble_figure(name, _run(100, **changes[key]))
        for key, name in lessons.TROUBLES.items()
        if changes[key]
    ]


OPENINGS: dict[str, Callable[[], list[go.Figure]]] = {
    "rank": lambda: [teaching.sorted_residuals(lessons.one_ranking(19).evidence, answered=False)],
    "1": lambda: [teaching.hit_grid(lessons.each_is_not_all(5).evidence, answered=False)],
    "2": lambda: [
        openings.residual_cloud(_run(75, noise="gaussian", target_count=5, correlation=0.9))
    ],
    "3": lambda: [openings.residual_cloud(_run(200, spread=5.0), same_scale=True)],
    "4": lambda: [openings.means_and_scales(_run(30, target_count=10))],
    "5": lambda: [opening_figure(Star.of(1), ["star"])],
    "global": lambda: [opening_figure(Star.of(1), ["star", "gwc"])],
    "local": lambda: [opening_figure(Star.of(None), ["gwc", "grid"])],
    "ellipse": lambda: [teaching.shapes_figure(lessons.why_a_box(0.8).evidence, answered=False)],
    "6": _several_sets,
    "7": _troubles,
    "8": lambda: [openings.residuals_in_order(_run(200, trend="sudden"))],
    "labels": lambda: [teaching.sets_figure(labels.sets_of_labels(0.9).evidence, answered=False)],
}
