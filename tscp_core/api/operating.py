"""What `result.map`, `result.search` and `result.window` return."""

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from tscp_core.intervals.rows import renamed_inputs
from tscp_core.operating import window as windows
from tscp_core.operating.region import Region
from tscp_core.operating.search import Found
from tscp_core.plots.map_drawing import Drawing
from tscp_core.plots.maps import MapFigure
from tscp_core.plots.style import Spec, label
from tscp_core.reports import region_words


class Window:
    """An operating window: a range for each input, within which the goals are likely to be met.

    Attributes:
        frame: a pandas DataFrame with a row for each input, under its name. A number has `lowest`
            and `highest`, and an input with few values has the list `options`. Where `follows` is
            true, the input is not set freely: it takes what a fixed sum leaves over. The frame is
            empty if no setting reaches the chance.
        lowest_chance: the lowest estimated chance that was found in it, or None without a window.
        rows: how many of the table's rows lie within the ranges.
        notes: what the window means and what it rests on, or the nearest miss if there is none.

    A window is true in an `if` when one was found, and printing it gives the ranges and the notes.

    >>> from sklearn.datasets import load_diabetes
    >>> from tscp_core import joint_intervals
    >>> patients = load_diabetes(scaled=False, as_frame=True).data
    >>> result = joint_intervals(patients, "bp", features=["age", "bmi"], goal={"bp": (None, 115)})
    >>> result.window(["age", "bmi"]).lowest_chance >= 0.9
    True
    """

    def __init__(self, window: windows.Window, doubts: Sequence[str]) -> None:
        self._window = window
        lines = [
            (each.name, each.low, each.high, list(each.options) or None, each.follows)
            for each in window.ranges
        ]
        columns = ["input", "lowest", "highest", "options", "follows"]
        self.frame: pd.DataFrame = pd.DataFrame(lines, columns=columns).set_index("input")
        self.lowest_chance: float | None = window.lowest_chance if window.ranges else None
        self.rows: int = window.rows
        self.notes: tuple[str, ...] = (*region_words.about_the_window(window), *doubts)

    def __bool__(self) -> bool:
        return bool(self._window.ranges)

    def __repr__(self) -> str:
        ranges = [f"{each.name}: {region_words.range_words(each)}" for each in self._window.ranges]
        return "\n".join([*ranges, *self.notes])


def search_frame(found: Found, doubts: Sequence[str]) -> pd.DataFrame:
    """Return the best settings, each with every input, its intervals and its chance."""
    profiler, chances = found.space.profiler, found.tried.chances
    assert profiler.assessor is not None
    assert chances is not None
    added = found.tried.intervals.columns() | {
        "chance": chances.chance,
        "likeliest_miss": [profiler.assessor.goals.names[goal] for goal in chances.weakest],
        "warning": " ".join([region_words.search_caution(found), *doubts]),
    }
    inputs = found.space.frame(found.best)[profiler.names]
    return inputs.rename(columns=renamed_inputs(inputs, added)).assign(**added)


def map_figure(region: Region, verdict_word: str) -> go.Figure:
    """Return the map with a caption below it, which says what is held and gives the verdict."""
    assert region.map is not None
    figure = go.Figure(MapFigure(Drawing(region.map, region.shown, region.level)).at(region.values))
    lines = [*region_words.about_the_map(region.map, region.level), f"Verdict: {verdict_word}."]
    if region.map.tried.chances:
        lines[-1] += " A chance is an estimate."
    title: Spec = {"text": "<br>".join(label(line, 130) for line in lines), "font": {"size": 12}}
    title |= {"x": 0.01, "y": 0, "yanchor": "bottom", "pad": {"b": 16 * len(lines) - 8}}
    room = 16 * len(lines) + 8
    return figure.update_layout(
        template="plotly_white",
        title=title,
        margin_b=figure.layout.margin.b + room,
        height=figure.layout.height + room,
    )
