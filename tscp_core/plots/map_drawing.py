"""The areas, lines, dots and labels of a map. The page and the report both draw from these.

Every coordinate runs from 0 to 1 across and up the picture.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from tscp_core import wording
from tscp_core.methods.ranks import Array, Mask
from tscp_core.operating.maps import Map, Shown
from tscp_core.operating.window import Window
from tscp_core.plots import style
from tscp_core.profiler.dials import Categories, Dial

_CHANCE_STEPS = (0.1, 0.25, 0.5, 0.75)
_MOST_ROWS, _FINE, _HATCH_EVERY = 300, 72, 3
# A region gets a label if it covers this part of the map, and so many labels are drawn at most.
_LARGE_ENOUGH, _MOST_LABELS = 0.03, 5
_HALF_A_CATEGORY = 0.499


class Layer(NamedTuple):
    """Some paths that are drawn alike, each (points, 2). A `name` puts them in the legend."""

    paths: Sequence[Array]
    fill: str = ""
    line: str = ""
    width: float = 0
    is_dashed: bool = False
    name: str = ""


class Band(NamedTuple):
    """One colour of the map, which stands for the values from `low` to `high`."""

    low: float
    high: float
    colour: str


class Label(NamedTuple):
    x: float
    y: float
    text: str


@dataclass(frozen=True, eq=False)
class Drawing:
    """A map as shapes. `level` is the chance that is outlined."""

    map: Map
    shown: Shown
    level: float
    window: Window | None = None

    @property
    def title(self) -> str:
        """What the colours stand for."""
        if self.shown.target is None:
            return "Chance of meeting the goals"
        name = self.map.tried.intervals.targets[self.shown.target]
        return f"Width of the interval of {name}" if self.shown.is_width else f"Predicted {name}"

    @cached_property
    def heights(self) -> Array:
        return self.map.on_the_grid(self.map.heights(self.shown))

    @cached_property
    def bands(self) -> list[Band]:
        if self.shown.target is None:
            edges = [0, *(step for step in _CHANCE_STEPS if step < self.level), self.level, 1]
        elif self._label_names:
            edges = (np.arange(len(self._label_names) + 1) - 0.5).tolist()
        else:
            edges = _round_edges(float(np.nanmin(self.heights)), float(np.nanmax(self.heights)))
        colour = style.HIT if self.shown.target is None else style.BLUE
        strengths = 0.03 + 0.62 * np.linspace(0, 1, len(edges) - 1) ** 1.5
        return [
            Band(low, high, style.see_through(colour, round(float(strength), 2)))
            for (low, high), strength in zip(pairwise(edges), strengths, strict=True)
        ]

    @property
    def scale(self) -> dict[float, str]:
        """The texts beside the bar of colours, by the value at which they stand."""
        edges = [self.bands[0].low, *(band.high for band in self.bands)]
        if self.shown.target is None:
            return {edge: wording.level(edge) for edge in edges}
        step = edges[1] - edges[0]
        return self._label_names or {edge: wording.measure(edge, step) for edge in edges}

    @cached_property
    def layers(self) -> list[Layer]:
        """All areas and lines, from the lowest layer to the highest."""
        the_map, layers = self.map, [Layer(self._area(band), band.colour) for band in self.bands]
        if the_map.plane.triangle:
            layers.append(Layer([np.array([(0, 0), (1, 0), (0.5, 1), (0, 0)])], "", style.GREY, 1))
        if not the_map.allowed.all():
            ruled_out = self._where(the_map.on_the_grid(-the_map.room), 0)
            layers.append(Layer(ruled_out, style.see_through(style.GREY, 0.55), name="Ruled out"))
        if hatching := list(self._hatching()):
            layers.append(Layer(hatching, "", style.AMBER, 0.8, name="Outside the data"))
        if the_map.tried.chances and the_map.safe(self.level).any():
            name = f"Chance ≥ {wording.level(self.level)}"
            layers.append(Layer(self._safe_area(), "", style.HIT, 3, name=name))
        if (corners := self._window_corners()) is not None:
            layers.append(Layer([corners], "", style.ACCENT, 2, True, "Operating window"))
        return layers

    @cached_property
    def rows(self) -> dict[str, Array]:
        """Some of the table's rows, by what the legend calls them."""
        plane, table = self.map.plane, self.map.profiler.table_rows
        some = slice(None, None, 1 + (len(table.inputs) - 1) // _MOST_ROWS)
        places = plane.places_of(table.inputs.iloc[some])
        is_drawn, judged, met = plane.contains(places), table.is_judged[some], table.met[some]
        for column, dial in zip(places.T, (plane.across, plane.up), strict=True):
            if isinstance(dial, Categories):
                column += np.random.default_rng(len(dial.name)).uniform(-0.15, 0.15, len(column))
        kinds = {"Row": ~judged, "Row that met all": judged & met, "Row that missed": judged & ~met}
        spots = self.in_the_picture(places)
        return {
            name: spots[own & is_drawn] for name, own in kinds.items() if (own & is_drawn).any()
        }

    @cached_property
    def labels(self) -> list[Label]:
        """Which goal is likeliest to fail, in each large region below the level."""
        from scipy import ndimage

        the_map, found = self.map, []
        if self.shown.target is not None:
            return []
        is_low = (the_map.heights(self.shown) < self.level) & the_map.allowed
        words = self._finer(the_map.on_the_grid(np.where(is_low, the_map.likeliest_misses, ""), ""))
        words[~self._fine_is_on_the_plane] = ""
        for text in sorted(set(words.ravel()) - {""}):
            regions, count = ndimage.label(words == text)
            for region in (regions == number for number in range(1, count + 1)):
                # A label is wider than it is high, so room to its sides counts for more.
                room = ndimage.distance_transform_edt(np.pad(region, 1), sampling=(1, 0.35))
                up, across = np.unravel_index(ndimage.uniform_filter(room, 3).argmax(), room.shape)
                label = Label((int(across) - 0.5) / _FINE, (int(up) - 0.5) / _FINE, text)
                found.append((region.sum() / self._fine_is_on_the_plane.sum(), label))
        largest = sorted(found, reverse=True)[:_MOST_LABELS]
        return [label for part, label in largest if part >= _LARGE_ENOUGH]

    @property
    def corners(self) -> list[Label]:
        """For a triangle, the share that is largest at each corner, and how large."""
        plane = self.map.plane
        if (triangle := plane.triangle) is None:
            return []
        names = (*plane.names, triangle.rest[0] if len(triangle.rest) == 1 else "the other shares")
        places = (1, 0), (0.5, 1), (0, 0)
        return [
            Label(*place, f"{name} = {low + triangle.side:.6g}")
            for place, name, low in zip(places, names, triangle.lows, strict=True)
        ]

    def in_the_picture(self, places: Array) -> Array:
        """Return the picture's coordinates of places on the plane."""
        low, high = self.map.plane.spans.T
        return (self.map.plane.spots(places) - low) / (high - low)

    def at_spots(self, across: Array, up: Array) -> Array:
        """Return the heights at the grid points nearest to these spots, as (up, across)."""
        places = self.map.plane.places(np.stack(np.meshgrid(across, up), axis=-1))
        return np.where(
            self.map.plane.contains(places), self.heights[self._nearest(places)], np.nan
        )

    @property
    def _label_names(self) -> dict[float, str]:
        kinds, j = self.map.tried.intervals.kinds, self.shown.target
        if j is None or kinds[j].is_a_number:
            return {}
        return dict(enumerate(kinds[j].names))

    def _area(self, band: Band) -> list[Array]:
        """Return closed paths around the part of the map that has this band's colour."""
        if self._label_names:
            # Labels have no values between them, so each gets an outline of its own.
            is_own = (self.heights > band.low) & (self.heights < band.high)
            return self._where(np.where(np.isnan(self.heights), np.nan, is_own), 0.5)
        lowest = -np.inf if band == self.bands[0] else band.low
        return self._where(self.heights, lowest, band.high)

    def _safe_area(self) -> list[Array]:
        """Return the outline of where the chance reaches the level, allowed and within the data."""
        the_map = self.map
        above = the_map.heights(Shown()) - self.level + 1e-12
        above = np.minimum(above, the_map.room)
        above[the_map.tried.outside] = -np.abs(above[the_map.tried.outside])
        return self._where(the_map.on_the_grid(above), 0)

    def _where(self, grid: Array, low: float, high: float = np.inf) -> list[Array]:
        """Return closed paths around where the grid's values are above `low` and up to `high`."""
        from contourpy import contour_generator

        plane, values = self.map.plane, grid
        (x, columns), (y, rows) = map(_edges, (plane.across, plane.up), plane.grids)
        values = np.ma.masked_invalid(values[np.ix_(rows, columns)])
        generator = contour_generator(x, y, values, fill_type="OuterOffset", corner_mask=True)
        polygons, starts = generator.filled(low, high)[:2]
        rings = (np.split(*pair) for pair in zip(polygons, starts, strict=True))  # type: ignore[arg-type]
        return [self.in_the_picture(ring) for each in rings for ring in each if len(ring)]

    def _nearest(self, places: Array) -> tuple[np.ndarray, np.ndarray]:
        """Return the row and the column of the grid point nearest to each place."""
        columns, rows = (
            np.searchsorted((grid[1:] + grid[:-1]) / 2, own)
            for grid, own in zip(self.map.plane.grids, np.moveaxis(places, -1, 0), strict=True)
        )
        return rows, columns

    @cached_property
    def _fine_places(self) -> Array:
        """The places at an even grid over the picture, which hatching and labels are laid on."""
        parts, (low, high) = (np.arange(_FINE) + 0.5) / _FINE, self.map.plane.spans.T
        return self.map.plane.places(low + np.stack(np.meshgrid(parts, parts), -1) * (high - low))

    @cached_property
    def _fine_is_on_the_plane(self) -> Mask:
        return self.map.plane.contains(self._fine_places)

    def _finer(self, grid: np.ndarray) -> np.ndarray:
        """Return a grid's values at the finer grid on which hatching and labels are laid."""
        return grid[self._nearest(self._fine_places)]

    def _hatching(self) -> Iterator[Array]:
        """Yield the stretches of diagonal lines that lie outside the data."""
        outside = self._finer(self.map.on_the_grid(self.map.tried.outside, False))
        outside &= self._fine_is_on_the_plane
        for offset in range(1 - _FINE, _FINE, _HATCH_EVERY):
            turns = np.flatnonzero(np.diff(np.r_[False, outside.diagonal(offset), False]))
            for ends in turns.reshape(-1, 2):
                yield np.c_[ends + max(offset, 0), ends + max(-offset, 0)] / _FINE

    def _window_corners(self) -> Array | None:
        """Return the window's outline on this map, if the held inputs lie within the window."""
        from scipy.spatial import ConvexHull, QhullError

        plane, window = self.map.plane, self.window
        if window is None or not window.ranges or window.left_by(self.map.values, plane.moving):
            return None
        corners = window.corners_in(plane)
        if corners is None:
            return None
        places = plane.places_of(corners)
        for k, dial in enumerate((plane.across, plane.up)):
            if isinstance(dial, Categories):
                if len(set(places[:, k])) <= np.ptp(places[:, k]):
                    return None  # the categories in the window are not side by side
                places = np.vstack([places + shift * np.eye(2)[k] for shift in (-0.45, 0.45)])
        try:
            outline = places[ConvexHull(self.in_the_picture(places)).vertices]
        except (QhullError, ValueError):
            return None  # a window without any width has no outline
        return self.in_the_picture(np.vstack([outline, outline[:1]]))


def _edges(dial: Dial, grid: Array) -> tuple[Array, np.ndarray]:
    """Return the places between which colours blend, and which grid point each takes."""
    positions = np.arange(len(grid))
    if isinstance(dial, Categories):
        sides = product(grid, (-_HALF_A_CATEGORY, _HALF_A_CATEGORY))
        return np.array([sum(pair) for pair in sides]), positions.repeat(2)
    return grid, positions


def _round_edges(low: float, high: float) -> list[float]:
    """Return up to about eight round numbers in even steps, from below `low` to above `high`."""
    extent = high - low if high - low > 1e-9 * abs(high) else abs(high) or 1.0
    power = 10 ** np.floor(np.log10(extent / 6))
    step = next(power * factor for factor in (1, 2, 5, 10) if extent / (power * factor) <= 7)
    first = np.floor(low / step)
    return (step * np.arange(first, max(np.ceil(high / step), first + 1) + 1) + 0.0).tolist()
