"""A result's methods that move the inputs: profile, map, search and window."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from tscp_core.analysis import Analysis
from tscp_core.api import operating, profiling
from tscp_core.api.inputs import Input
from tscp_core.goals.goal_chances import GoalChances
from tscp_core.operating.region import Region
from tscp_core.operating.search import best_settings
from tscp_core.operating.window import widest_window
from tscp_core.profiler.cases import Values
from tscp_core.profiler.forecast import profiler_for
from tscp_core.profiler.profile import Profiler
from tscp_core.settings.keywords import given_settings
from tscp_core.settings.settings import Settings
from tscp_core.verdict import verdict as verdicts


class WhatIf:
    """The part of `Result` that asks what would happen at other settings of the inputs."""

    _analysis: Analysis
    _source: Input
    _new: Input | None
    _judged: verdicts.Verdict
    _goal_chances: GoalChances | None

    def profile(self, row: Any = None, inputs: Any = None) -> go.Figure:
        """Return a Plotly figure of one row's intervals along each input, with the others held.

        It shows what goes together in the table, not what causes what. Shading marks where the
        row would leave the data.

        Args:
            row: a label in the index of the rows to predict or of the table, or a row's name, or
                the row itself. A dict of some inputs' values changes a typical row, which is also
                the default. Some targets among them count as known.
            inputs: the inputs to draw. Default: the four that matter most.

        >>> figure = result.profile({"age": 70}, inputs=["bmi"])
        """
        rows, goals = self._start_and_now(row), self._analysis.goals
        names = given_settings({"features": inputs}).get("features", ())
        return profiling.figure(self._profiler, rows, names, goals, self._judged.word)

    def map(
        self,
        x: Any,
        y: Any,
        row: Any = None,
        *,
        constraints: Any = (),
        chance: float | None = None,
        shows: str | None = None,
    ) -> go.Figure:
        """Return a Plotly figure of the chance of meeting the goals over two inputs.

        It outlines where the chance is high enough, names the goal that fails on each side, draws
        the table's rows, and hatches what lies outside the data. Two shares of a whole make a
        triangle, in which the other shares take the rest.

        Args:
            x, y: the inputs that go across and up.
            row: where the other inputs are held, given as for `profile`.
            constraints: texts such as "A + 2*B <= 100". What they rule out is grey.
            chance: the chance that is outlined. Default: 0.9.
            shows: "chance", a target's name for its prediction, or "width of " and its name.
                Default: the chance, or without goals the first target.

        >>> figure = result.map("age", "bmi", chance=0.8)
        """
        region = self._region(row, constraints, map=[x, y], map_shows=shows, chance=chance)
        return operating.map_figure(region, self._judged.word)

    def search(self, inputs: Any, constraints: Any = (), row: Any = None) -> pd.DataFrame:
        """Return the settings of some inputs with the best chance of meeting the goals.

        Args:
            inputs: the inputs that may move. In a mixture, one share alone rescales the others.
            constraints: texts such as "A + 2*B <= 100", "A is whole" or "Kind in (red, blue)".
                If nothing satisfies them, an InputError gives the nearest miss.
            row: where the other inputs are held, given as for `profile`.

        Returns:
            A frame of up to five different settings, the best first. It has every input, each
            target's interval, `chance` and `likeliest_miss`. `warning` says if none is likely to
            meet the goals.

        >>> best = result.search(["age", "bmi"], ["age >= 40"])
        >>> bool(best.age.min() >= 40)
        True
        """
        space = self._region(row, constraints, control=inputs).needed_space
        return operating.search_frame(best_settings(space), self._doubts)

    def window(
        self, inputs: Any, constraints: Any = (), row: Any = None, *, chance: float | None = None
    ) -> operating.Window:
        """Return a range for each of some inputs, within which the goals are likely to be met.

        A chance is an estimate, so confirm a window with runs at its corners.

        Args:
            inputs, constraints, row: as for `search`.
            chance: the least chance of meeting every goal that is allowed. Default: 0.9.

        Returns:
            A window with `frame`, `lowest_chance`, `rows` and `notes`. Print it to read them all.

        >>> list(result.window(["age", "bmi"], chance=0.8).frame.index)
        ['age', 'bmi']
        """
        region = self._region(row, constraints, control=inputs, chance=chance)
        return operating.Window(widest_window(region.needed_space, region.level), self._doubts)

    @cached_property
    def _profiler(self) -> Profiler:
        assessor = self._goal_chances.assessor if self._goal_chances else None
        return profiler_for(self._judged.fitted, assessor)

    @property
    def _doubts(self) -> list[str]:
        """A sentence on the verdict, if it is not sound."""
        word = self._judged.word
        return [f"The verdict is “{word}”. See result.verdict."] if self._judged.problems else []

    def _start_and_now(self, row: Any) -> tuple[Values, Values]:
        """Return the inputs' values to start from, and those of the row that a caller named."""
        tables = [self._new, self._source] if self._new else [self._source]
        return profiling.start_and_now(self._profiler, row, self._analysis, tables)

    def _region(self, row: Any, constraints: Any, **keywords: Any) -> Region:
        """Return the region for one call. The result's own constraints hold beside the call's."""
        own, given = self._analysis.settings, given_settings(keywords | {"constraint": constraints})
        given["constraint"] = (*own.constraint, *given.get("constraint", ()))
        settings = replace(Settings(hold=own.hold, chance=own.chance), **given)
        values = None if row is None else self._start_and_now(row)[1]
        return Region.of(self._profiler, settings, values)
