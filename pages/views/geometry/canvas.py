"""Geometry: what its views share."""

import math
from collections.abc import Collection

import numpy as np
import streamlit as st

from pages.shared import controls, method_controls
from pages.shared.choices import Scope
from pages.shared.state import choose_in
from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.fixed_shape import log_product
from tscp_core.methods.ranks import Array
from tscp_core.plots import plane
from tscp_core.plots.boxes import Outline
from tscp_core.reports import sentences
from tscp_core.runs.outcomes import outcome_of
from tscp_core.runs.run import Run
from tscp_core.runs.scenario import Scenario
from tscp_core.teaching.edits import Edits
from tscp_core.teaching.geometry import Geometry

LAYERS = {
    "residuals": "Residuals",
    "grid": "Grid",
    "local": "Local sets",
    "mean": "Mean cell",
    "gwc": "GWC",
    "lwc": "TSCP (LWC)",
    "full": "Full-conformal set",
    "others": "Other methods",
    "test": "Test rows",
}
_USUAL_LAYERS = ("residuals", "grid", "local", "mean", "gwc", "lwc")


class Canvas:
    """The residuals in use, which may be edited ones, and the boxes calibrated on them."""

    def __init__(
        self,
        scenario: Scenario,
        run: Run,
        edits: Edits,
        shown: tuple[int, ...],
        scope: Scope,
        shared_scope: Scope,
    ) -> None:
        self.scenario, self.run, self.edits, self.scope = scenario, run, edits, scope
        self.shared_scope = shared_scope
        self.d = len(run.targets)
        self.numbers, residuals = edits.applied(run.calibration.residuals)
        self.geometry = Geometry(residuals, scenario.alpha, run.targets, shown)
        self._boxes: dict[str, Calibration] = {}
        self._refusals: list[str] = []

    def with_edits(self, edits: Edits) -> "Canvas":
        if edits == self.edits:
            return self
        return Canvas(
            self.scenario, self.run, edits, self.geometry.shown, self.scope, self.shared_scope
        )

    def before_edits(self) -> "Canvas":
        """Return the canvas of the model's residuals, or of the pasted ones, as they first were."""
        return self.with_edits(Edits(pasted=self.edits.pasted))

    def box(self, method: str) -> Calibration:
        """Return a method's box for the residuals in use. It is calibrated only once."""
        if method not in self._boxes:
            residuals = self.geometry.residuals
            self._boxes[method] = self.run.calibrate(method, self.scenario.alpha, residuals)
        return self._boxes[method]

    def sides(self, layers: Collection[str]) -> dict[str, Array]:
        """Return the thresholds of the methods that these layers show."""
        by_layer = {
            "gwc": ["tscp-gwc"],
            "lwc": ["tscp"],
            "full": ["tscp-exact"],
            "others": [key for key in self.scenario.methods if key not in ("tscp", "tscp-gwc")],
        }
        sides = {}
        for method in (key for layer, keys in by_layer.items() if layer in layers for key in keys):
            try:
                sides[method] = self.box(method).thresholds
            except InputError as error:
                self._refusals.append(error.message)
        return sides

    def cautions(self) -> list[str]:
        """Return the warnings about the split and about the boxes that have been drawn."""
        notes = [note for box in self._boxes.values() for note in box.notes]
        return [*self.run.data.holdout.caveats, *self._refusals, *sentences.beyond_labels(notes)]

    def scene(self, layers: Collection[str], geometry: Geometry | None = None) -> plane.Scene:
        """Return the scene that shows these layers."""
        geometry, sides = geometry or self.geometry, self.sides(layers)
        frame = plane.full_frame(geometry, [self.box("tscp-gwc").thresholds, *sides.values()])
        floor = np.full(len(geometry.targets), -np.inf if self.run.kind.signed else 0.0)
        outlines = [
            Outline.of_method(key, geometry.rectangle(floor, thresholds), open_below=True)
            for key, thresholds in sides.items()
        ]
        test = None
        if "test" in layers:
            residuals, box = self.run.test.residuals, self.box("tscp")
            test = residuals, box.covers(residuals), box.thresholds
        return plane.Scene(geometry, frame, layers, outlines, test)

    def summary(self) -> str:
        """Return sentences on the size of TSCP's box, and how GWC's compares."""
        tscp, geometry = self.box("tscp"), self.geometry
        if geometry.grid is None:
            level = wording.level(self.scenario.coverage)
            return f"With {geometry.n} calibration rows no finite box can promise {level}."
        return (
            f"TSCP, {self.size('tscp')}, is the box around the shaded local sets. GWC, the simpler "
            f"box that allows for the worst case anywhere, is {geometry.gap(tscp.thresholds)}."
        )

    def coverage_and_volume(self) -> list[str]:
        """Return a line of Markdown for TSCP's box and one for GWC's, if there are such boxes."""
        lines = []
        for method, name in (("tscp", "TSCP (LWC)"), ("tscp-gwc", "GWC")):
            box = self.box(method)
            if self.geometry.grid is None or np.isinf(box.thresholds).any():
                continue
            if self.edits.pasted:
                # Pasted residuals have nothing to do with the test rows.
                product, covers = log_product(box.thresholds), ""
                true = product + self.d * math.log(2)
            else:
                outcome = outcome_of(self.run, box)
                product, true = outcome.log_volume, outcome.log_true_volume
                count = wording.counted(len(outcome.covered), "test row")
                covers = f"covers **{wording.percent(outcome.coverage)}** of {count}, and "
            lines.append(
                f"**{name}** {covers}has a true volume of **{wording.volume(true)}** (product of "
                f"half-widths: {wording.volume(product)})."
            )
        return lines

    def size(self, method: str) -> str:
        """Return a method's thresholds for the drawn targets as a phrase, such as "3.1 by 1.2"."""
        sides = self.box(method).thresholds
        return " by ".join(wording.number(sides[j]) for j in self.geometry.shown)

    def select_cell(self, place: tuple[float, float]) -> None:
        """Open the view of the cell that holds this place."""
        if self.geometry.grid is not None:
            numbers = zip(("cell_x", "cell_y"), self.geometry.cell_at(place), strict=False)
            choose_in(geometry="cell", **dict(numbers))


def choose_layers() -> tuple[str, ...]:
    """Draw the choice of layers, and return the chosen ones."""
    help = (
        "What to draw. Other methods are then listed in the sidebar; test rows are judged by TSCP."
    )
    with st.container(width=130), controls.popover("Layers"):
        layers = controls.choices("layers", "Layers", help, LAYERS, _USUAL_LAYERS, pills=True)
    if "others" in layers:
        method_controls.offer("methods")
    return layers
