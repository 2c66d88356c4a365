"""The three lessons in which a new row, the star, joins the calibration rows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tscp_core.methods import full_conformal
from tscp_core.methods.grid import Grid
from tscp_core.methods.ranks import Array, kth_smallest
from tscp_core.runs.outcomes import Comparison
from tscp_core.runs.scenario import Scenario
from tscp_core.teaching.geometry import CellReport, Geometry
from tscp_core.teaching.lessons import Lesson, compared, simulated
from tscp_core.wording import number

TEST_POINTS = 40


@dataclass(frozen=True, eq=False)
class Star:
    """`point` is its residual, and `as_drawn` where it began."""

    geometry: Geometry
    comparison: Comparison
    point: Array
    as_drawn: Array

    @classmethod
    def of(
        cls, row: int | None, moved_to: Array | None = None, seed: int = Scenario.seed
    ) -> "Star":
        """A test row, from 1, or with None a place just inside TSCP's corner."""
        comparison = compared(replace(simulated(20, ("tscp", "tscp-gwc")), seed=seed))
        run = comparison.run
        geometry = Geometry(run.calibration.residuals, run.scenario.alpha, run.targets, (0, 1))
        corner = comparison.outcomes["tscp"].half_widths
        start = run.test.residuals[row - 1] if row else 0.97 * corner
        return cls(geometry, comparison, start if moved_to is None else moved_to, start)

    @property
    def grid(self) -> Grid:
        assert self.geometry.grid is not None
        return self.geometry.grid

    @cached_property
    def verdict(self) -> full_conformal.Ranking:
        return full_conformal.judge(self.grid.data, self.point)

    @cached_property
    def cell(self) -> CellReport:
        """The star's cell as far as GWC's box reaches. Beyond that box the star has no cell."""
        cell = self.geometry.inspect(self.geometry.cell_at(tuple(self.point)))
        is_outside = (self.point > self.box("tscp-gwc")).any()
        return CellReport(cell.sentence, cell.rectangle) if is_outside else cell

    def box(self, method: str) -> Array:
        return self.comparison.outcomes[method].half_widths

    @property
    def worst_scores(self) -> Array:
        """(n,) the highest score that any place of the star gives each row."""
        return self.grid.data.worst_scores(self.grid.data.units).max(axis=0)

    @property
    def worst_places(self) -> Array:
        """(n, d) a place of the star that does so. Only one target's value matters for that.

        A row u SDs above the mean scores highest with the star 1/u SDs below it, or else at zero.
        """
        data = self.grid.data
        j, rows = data.worst_scores(data.units).argmax(axis=0), np.arange(data.n)
        units, places = data.units[j, rows], data.residuals.copy()
        places[rows, j] = np.maximum(data.mean[j] - data.sd[j] / np.maximum(units, 1e-9), 0)
        return places

    def scales(self, rectangle: Array) -> Array:
        """(d, 2) each target's least and greatest scale while the star is in this rectangle."""
        data, (lower, upper) = self.grid.data, rectangle.reshape(2, -1)
        places = np.array([np.clip(data.mean, lower, upper), lower, upper])
        scales = data.sd * data.stretch((places - data.mean) / data.sd)
        return np.column_stack([scales[0], scales.max(axis=0)])


def joining_in(star: Star) -> Lesson[Star]:
    verdict, data = star.verdict, star.grid.data
    sentence = (
        f"With the star among them, all {data.n + 1} rows are standardized alike. It ranks "
        f"{verdict.rank}, and ranks up to {data.k} are accepted. An oracle that knew the star "
        f"would draw the box {_sides(verdict.oracle_box)}. The row is "
        f"{'inside' if verdict.accepted else 'outside'}. So the star is "
        f"{'green' if verdict.accepted else 'red'}. Another star gives another box."
    )
    return _lesson(star, sentence)


def worst_anywhere(star: Star) -> Lesson[Star]:
    data, oracle, gwc = star.grid.data, star.verdict.oracle_box, star.box("tscp-gwc")
    cost = " and ".join(f"{r - 1:.0%} in Y{j}" for j, r in enumerate(gwc / oracle, 1))
    sentence = (
        f"For this star the cutoff, the {data.k}th score, is "
        f"{kth_smallest(star.verdict.scores, data.k):.2f}. With every row at its worst it is "
        f"{data.global_quantile:.2f}, which no star can exceed. So GWC's box, {_sides(gwc)}, holds "
        f"the oracle's box for every star, and covers at least as often. The cost: it is wider "
        f"than this oracle's, by {cost}."
    )
    return _lesson(star, sentence)


def worst_in_a_cell(star: Star) -> Lesson[Star]:
    cell, data, tscp = star.cell, star.grid.data, star.box("tscp")
    if cell.quantile is None:
        here = "The star is outside GWC's box, where there is nothing to keep."
    else:
        kept = "none of it" if cell.local_set is None else "only its dark purple part"
        if cell.local_set is not None and np.allclose(cell.local_set, cell.rectangle):
            kept = "all of it"
        here = (
            f"This cell's own cutoff is {cell.quantile:.2f}, below GWC's "
            f"{data.global_quantile:.2f}, and its local set is {kept}."
        )
        if cell.quantile >= data.global_quantile:
            here = (
                "A star in this cell hardly widens the scales, so nothing is gained on GWC's "
                f"cutoff. Its local set is {kept}."
            )
    sentence = (
        f"{here} Blue is every cell's local set, darker where cut short. The box around them is "
        f"TSCP's, {_sides(tscp)}. GWC is {star.geometry.gap(tscp)}."
        f"{star.geometry.why_inside(star.point, tscp)}"
    )
    return _lesson(star, sentence)


def _lesson(star: Star, sentence: str) -> Lesson[Star]:
    return Lesson(star.comparison.run.scenario, star, sentence)


def _sides(box: Array) -> str:
    return " by ".join(map(number, box))
