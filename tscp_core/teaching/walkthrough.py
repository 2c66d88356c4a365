"""TSCP's search, told step by step from a trace of the real one."""

import math
from dataclasses import dataclass, replace

import numpy as np

from tscp_core import wording
from tscp_core.methods.ranks import Array, Index
from tscp_core.methods.search import Probe, traced_tscp_box
from tscp_core.teaching.geometry import Geometry


@dataclass(frozen=True, eq=False)
class Step:
    """One step in the walk through TSCP's search, with the layers to draw.

    `probes` are those made so far. `sides` is the answer, once there is one.
    """

    title: str
    text: str
    layers: tuple[str, ...]
    probes: tuple[Probe, ...] = ()
    sides: Array | None = None

    @property
    def current(self) -> Probe | None:
        """The probe that this step explains, or None before and after the search."""
        return self.probes[-1] if self.probes and self.sides is None else None


def walkthrough(geometry: Geometry) -> list[Step]:
    """Return the steps that explain TSCP's search on these residuals, from the dots to the box."""
    grid = geometry.grid
    assert grid is not None
    sides, probes = traced_tscp_box(grid)
    layers = ("residuals", "gwc", "grid", "mean")
    steps = [
        Step(
            "The residuals",
            f"Each dot is one of {geometry.n:,} calibration rows: how far the model was off.",
            layers[:1],
        ),
        Step(
            "The GWC box",
            "Give each dot the worst score that any new row could cause. The box that results is "
            "safe, and wider than it need be.",
            layers[:2],
        ),
        Step(
            "The grid",
            f"A line through each residual cuts the space into {_cell_count(geometry)} cells. "
            "Within one cell the worst case is milder.",
            layers[:3],
        ),
        Step(
            "The mean cell",
            "The cell that holds the mean residual allows the most. So each side of the box lies "
            "on a row of cells through it, and only those rows are searched.",
            layers,
        ),
    ]
    for count, probe in enumerate(probes, 1):
        title = f"Searching along {geometry.targets[probe.target]}"
        steps.append(Step(title, _explain(probe), layers, tuple(probes[:count])))
    ending = (
        "Each side is the farthest point that its search reached."
        if probes
        else "The GWC box does not reach the mean cell, so TSCP returns that box."
    )
    steps.append(Step("The TSCP box", ending, (*layers, "local", "lwc"), tuple(probes), sides))
    return steps


def probed_cell(geometry: Geometry, probe: Probe) -> Index:
    """Return the (d,) numbers of the cell that a probe looked at."""
    assert geometry.grid is not None
    return np.where(geometry.grid.targets == probe.target, probe.cell, geometry.grid.mean_cell)


def tally(geometry: Geometry, step: Step) -> str:
    """Return words for how many of all the cells the search has looked at by this step."""
    cells = {probed_cell(geometry, probe).tobytes() for probe in step.probes}
    return f"{len(cells):,} of {_cell_count(geometry)} cells looked at"


def facing(geometry: Geometry, step: Step) -> Geometry:
    """Return the geometry with the target that this step searches among those shown."""
    probe = step.current
    if probe is None or probe.target in geometry.shown:
        return geometry
    return replace(geometry, shown=(probe.target, geometry.shown[1]))


def _cell_count(geometry: Geometry) -> str:
    """Return the number of cells in the grid, as text."""
    side, d = geometry.n + 1, len(geometry.targets)
    return f"{side**d:,}" if side**d < 10**9 else wording.volume(d * math.log(side))


def _explain(probe: Probe) -> str:
    """Return a sentence on what one probe found, and what that means for the box's side."""
    cell = f"{'The mean cell, number' if probe.phase == 'start' else 'Cell'} {probe.cell}"
    cell += "," if probe.phase == "start" else ""
    if not probe.occupied:
        return f"{cell} is empty, so the side lies below it."
    reach = "without bound" if math.isinf(probe.top) else f"to {wording.number(probe.top)}"
    onward = "That is the side." if probe.phase == "backward" else "The side is there or beyond."
    return f"{cell} has a local set, which reaches {reach}. {onward}"
