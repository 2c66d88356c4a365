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
    """A new row, drawn as a star, that joins the lessons' calibration rows.

    `point` is its residual, and `as_drawn` where it began.
    """

    geometry: Geometry
    comparison: Comparison
    point: Array
    as_drawn: Array

    @classmethod
    def of(
        cls, row: int | None, moved_to: Array | None = None, seed: int = Scenario.seed
    ) -> "Star":
        """Place the star at a test row, counted from 1, or with None just inside TSCP's corner."""
        comparison = compared(replace(simulated(20, ("tscp", "tscp-gwc")), seed=seed))
        run = comparison.run
        geometry = Geometry(run.calibration.residuals, run.scenario.alpha, run.targets, (0, 1))
        corner = comparison.outcomes["tscp"].half_widths
        start = run.test.residuals[row - 1] if row else corner * [0.97, 0.92]
        return cls(geometry, comparison, start if moved_to is None else moved_to, start)

    @property
    def grid(self) -> Grid:
        """TSCP's grid of cells for the calibration rows."""
        assert self.geometry.grid is not None
        return self.geometry.grid

    @cached_property
    def verdict(self) -> full_conformal.Ranking:
        """How the star ranks among the calibration rows, and whether it is accepted."""
        return full_conformal.judge(self.grid.data, self.point)

    @cached_property
    def cell(self) -> CellReport:
        """The star's cell as far as GWC's box reaches. Beyond that box the star has no cell."""
        cell = self.geometry.inspect(self.geometry.cell_at(tuple(self.point)))
        is_outside = (self.point > self.box("tscp-gwc")).any()
        return CellReport(cell.sentence, cell.rectangle) if is_outside else cell

    def box(self, method: str) -> Array:
        """Return the half-widths of a method's box."""
        return self.comparison.outcomes[method].half_widths

    @property
    def worst_scores(self) -> Array:
        """The highest score that each calibration row can get, wherever the star is."""
        return self.grid.data.worst_scores(self.grid.data.units).max(axis=0)

    @property
    def deciding_row(self) -> int:
        """The calibration row whose worst score is GWC's cutoff."""
        return int(np.argsort(self.worst_scores)[self.grid.data.k - 1])

    @property
    def cell_scores(self) -> Array:
        """The highest score that each calibration row can get while the star is in its cell.

        The paper's bound for a cell is a little loose, and can exceed the worst score anywhere.
        That changes nothing, since cells end at GWC's box, so the lower of the two is shown.
        """
        if self.cell.quantile is None:
            return self.worst_scores
        return np.minimum(
            self.grid.cell_scores(self.grid.cell_holding(self.point)), self.worst_scores
        )

    @property
    def cell_cutoff(self) -> float:
        """The cutoff of the star's cell, which is at most GWC's."""
        highest = self.grid.data.global_quantile
        return highest if self.cell.quantile is None else min(self.cell.quantile, highest)

    @property
    def cell_box(self) -> Array:
        """The sides of the box that the cell's own cutoff gives."""
        return self.grid.data.link(np.full(self.grid.data.d, self.cell_cutoff))


def joining_in(star: Star) -> Lesson[Star]:
    """Return the lesson on how the star ranks once it joins the calibration rows."""
    verdict, data = star.verdict, star.grid.data
    sentence = (
        f"The star's score ranks {verdict.rank} of {data.n + 1}, and ranks up to {data.k} are "
        f"accepted. So the star is {'green' if verdict.accepted else 'red'}, and "
        f"{'inside' if verdict.accepted else 'outside'} the oracle's box, which is "
        f"{_sides(verdict.oracle_box)}."
    )
    return _lesson(star, sentence)


def worst_anywhere(star: Star) -> Lesson[Star]:
    """Return the lesson on GWC, which allows for the star's worst place anywhere."""
    data, oracle, gwc = star.grid.data, star.verdict.oracle_box, star.box("tscp-gwc")
    cost = " and ".join(f"{r - 1:.0%} in Y{j}" for j, r in enumerate(gwc / oracle, 1))
    sentence = (
        f"With this star, the oracle's cutoff is {kth_smallest(star.verdict.scores, data.k):.2f}. "
        f"GWC's is {data.global_quantile:.2f}, which no star can exceed. The price of not knowing "
        f"the star: GWC's box, {_sides(gwc)}, is wider than this oracle's by {cost}."
    )
    return _lesson(star, sentence)


def worst_in_a_cell(star: Star) -> Lesson[Star]:
    """Return the lesson on LWC, which allows for the star's worst place within one cell."""
    cell, tscp = star.cell, star.box("tscp")
    own, highest = (
        f"{cutoff:.2f}" for cutoff in (star.cell_cutoff, star.grid.data.global_quantile)
    )
    if cell.quantile is None:
        here = "The star is outside GWC's box, where there is nothing to keep."
    else:
        is_whole = cell.local_set is not None and np.allclose(cell.local_set, cell.rectangle)
        here = f"This cell's cutoff is {own}, below GWC's {highest}."
        if own == highest:
            here = f"This cell's cutoff is about the same as GWC's, {highest}."
        if is_whole:
            here += " The whole cell is inside its own box, so all of it is kept."
        else:
            kept = "none of it" if cell.local_set is None else "only the part inside"
            is_a_sliver = (cell.rectangle[2:] < 1.01 * star.cell_box).all()
            how = " by a hair" * bool(is_a_sliver)
            here += f" The cell sticks out of its own box{how}, so {kept} is kept."
    sentence = (
        f"{here} TSCP's box is {_sides(tscp)}, and GWC's {_sides(star.box('tscp-gwc'))}."
        f"{star.geometry.why_inside(star.point, tscp)}"
    )
    return _lesson(star, sentence)


def _lesson(star: Star, sentence: str) -> Lesson[Star]:
    """Return a lesson with this star and this sentence."""
    return Lesson(star.comparison.run.scenario, star, sentence)


def _sides(box: Array) -> str:
    """Return a box's sides in words, such as "3.10 by 1.25"."""
    return " by ".join(map(number, box))
