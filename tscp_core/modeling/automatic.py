"""The automatic residual kind: for each target, the narrowest of eight bands on held-out rows.

A band is on the plain or the relative scale, flat or scaled for each row, and even or skewed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tscp_core.methods.ranks import Array
from tscp_core.modeling.band import Band, bend, knees_of, unbend
from tscp_core.modeling.blend import Standardizer, judged_rows
from tscp_core.modeling.encoding import AnyFeatures
from tscp_core.modeling.learners import Trees
from tscp_core.modeling.regressors import blend_in
from tscp_core.modeling.training import Fitted, Training, take_rows

# Bands are compared at this fixed α, so that changing the level refits nothing.
_ALPHA = 0.1
_SCALE_TREES, _FEWEST_FOR_A_SCALE = 50, 50
# A scale near zero would turn one ordinary error into a huge residual.
_LEAST_SCALE = 0.2
_TAIL_SHARES = (0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98)
# How much narrower a more flexible band must be, in units of 1/√rows, as it may fit noise.
_CHARGES = {"relative": 0.3, "local": 0.5, "skewed": 1.0}
# With few rows, a band reaches this many root mean square errors, and the relative scale has this
# charge in place of the one above.
_REACH_IN_SDS, _CHARGE_FOR_RELATIVE_IF_FEW = 2, 0.8
# A prefit model gets only a fifth of a table to learn from. A handful of rows would pick any shape.
_FEWEST_TO_SHAPE_A_PREFIT = 30


def level_of_each(d: int) -> float:
    """Return roughly the level at which each of d targets must hold for all to hold at 90%."""
    return 1 - _ALPHA / d**0.75


class Basis:
    """Predictions on one scale, and the size of their errors given the features and themselves."""

    def __init__(self, mean: Fitted, encoder: AnyFeatures) -> None:
        (features, truth), self.mean, self._encoder = mean.training.rows, mean, encoder
        rng = np.random.default_rng([mean.training.seed, 13])
        known = np.flatnonzero(np.isfinite(mean.held_out).all(axis=1))
        self.rows = known[judged_rows(len(known), rng)]
        self.core = mean.held_out[self.rows]
        self.errors = bend(truth[self.rows], mean.knees) - self.core
        typical = np.abs(self.errors).mean(axis=0)
        inputs = np.hstack([encoder.dense(take_rows(features, self.rows)), self.core])
        self._standardizer, count = Standardizer(inputs), len(self.rows)
        sizes, leaf = np.abs(self.errors) / np.where(typical > 0, typical, 1), max(5, count // 40)
        rehearsal = mean.training.rehearsal and mean.training.rehearsal.among(self.rows)
        # A small experiment has too few errors to show where they are larger.
        blend = blend_in(mean.regressor)
        self.has_few_rows = bool(blend and blend.is_small and count < _FEWEST_FOR_A_SCALE)
        if self.has_few_rows:
            self._trees, self.scale = None, np.ones_like(self.errors)
            return
        self._trees = Trees(
            self._standardizer.apply(inputs),
            sizes,
            np.arange(count),
            _SCALE_TREES,
            leaf,
            rng,
            rehearsal,
        )
        self.scale = self._trees.held_out + _LEAST_SCALE

    @property
    def level(self) -> float:
        """The level for one target at which candidate bands are compared."""
        return level_of_each(self.mean.training.all_targets or self.errors.shape[1])

    def predict(self, features: Any, *, with_scale: bool) -> tuple[Array, Array]:
        """Return the rows' predictions and error scales. The scales are 1 unless `with_scale`."""
        core = self.mean.predict(features)
        if not with_scale or self._trees is None:
            return core, np.ones_like(core)
        inputs = self._standardizer.apply(np.hstack([self._encoder.dense(features), core]))
        return core, self._trees.predict(inputs) + _LEAST_SCALE


@dataclass(frozen=True, eq=False)
class Shape:
    """One target's band: its core's shift and its reaches, in units of the scale."""

    basis: Basis
    target: int
    is_local: bool
    shift: float
    down: float
    up: float

    @property
    def is_relative(self) -> bool:
        """Whether the band is on the relative scale, where errors count in percent."""
        return self.basis.mean.knees is not None

    def band(self, cores: Array, scales: Array) -> Band:
        """Return this target's band, given the (m, d) predictions and scales of its basis."""
        j, all_knees = [self.target], self.basis.mean.knees
        knees = None if all_knees is None else all_knees[j]
        scale = scales[:, j] if self.is_local else np.ones((len(cores), 1))
        core = cores[:, j] + self.shift * scale
        return Band(
            unbend(cores[:, j], knees), core, core, self.down * scale, self.up * scale, knees
        )

    def held_out(self) -> Band:
        """Return this target's band for training rows that were predicted out of sample."""
        return self.band(self.basis.core, self.basis.scale)


@dataclass(frozen=True, eq=False)
class Automatic:
    """The band model of the automatic residual kind, with a chosen shape for each target."""

    shapes: list[Shape]
    plain: Fitted

    @classmethod
    def learn(cls, training: Training) -> "Automatic":
        """Fit the model on the plain and relative scales, and choose each target's shape."""
        features, truth = training.rows
        encoder = AnyFeatures(features)
        # In percent a trend compounds, and runs away as soon as the growth ends.
        can_bend = (truth.min(axis=0) >= 0) & (not training.has_trend)
        bases = [Basis(training.fit(), encoder)]
        if training.prefit and len(truth) < _FEWEST_TO_SHAPE_A_PREFIT:
            plainest = [next(_candidates(bases[0], j))[1] for j in range(truth.shape[1])]
            return cls(plainest, bases[0].mean)
        if can_bend.any():
            bases.append(
                Basis(training.fit(knees=np.where(can_bend, knees_of(truth), np.inf)), encoder)
            )
        shapes = [_best(bases[: 1 + usable], j) for j, usable in enumerate(can_bend.tolist())]
        return cls(shapes, bases[0].mean)

    def band(self, features: Any) -> Band:
        """Return the band of all targets for these rows."""
        local = {shape.basis for shape in self.shapes if shape.is_local}
        used = {shape.basis for shape in self.shapes}
        outputs = {basis: basis.predict(features, with_scale=basis in local) for basis in used}
        return Band.side_by_side([shape.band(*outputs[shape.basis]) for shape in self.shapes])

    def held_out(self) -> Band:
        """Return each training row's out-of-sample band, or NaN for rows that were not judged."""
        bands = []
        for shape in self.shapes:
            cores, scales = np.full((2, *self.plain.held_out.shape), np.nan)
            cores[shape.basis.rows], scales[shape.basis.rows] = shape.basis.core, shape.basis.scale
            bands.append(shape.band(cores, scales))
        return Band.side_by_side(bands)


def _best(bases: list[Basis], j: int) -> Shape:
    """Return the candidate shape for target j that is narrowest on held-out training rows.

    Under a rehearsal, a band must also show that it is better than the plainest.
    """
    candidates = [pair for basis in bases for pair in _candidates(basis, j)]
    ranked = [shape for _, shape in sorted(candidates, key=lambda pair: pair[0])]
    plainest, rehearsal = candidates[0][1], bases[0].mean.training.rehearsal
    if rehearsal is None:
        return ranked[0]
    before = _scores(plainest)
    return next(
        shape
        for shape in ranked
        if shape is plainest or rehearsal.shows_a_gain(bases[0].rows, before, _scores(shape))
    )


def _scores(shape: Shape) -> Array:
    """Return each held-out row's interval score: its width, plus a charge for lying outside."""
    basis, j = shape.basis, shape.target
    truth = basis.mean.training.rows.truth[basis.rows, j]
    lower, upper = shape.held_out().intervals(np.ones(1))[:, 0].T
    outside = np.maximum(np.maximum(lower - truth, truth - upper), 0)
    return upper - lower + 2 / (1 - basis.level) * outside


def _candidates(basis: Basis, j: int) -> Iterator[tuple[float, Shape]]:
    """Yield each candidate band shape for target j, as (penalized mean width, shape).

    A more flexible shape gets a larger penalty, and more so when there are few rows.
    """
    level, noise = basis.level, 1 / np.sqrt(len(basis.errors))
    if basis.has_few_rows:
        # The quantiles of so few errors are mostly luck, and their root mean square is steadier.
        reach = _REACH_IN_SDS * float(np.sqrt((basis.errors[:, j] ** 2).mean())) or 1.0
        even = Shape(basis, j, False, 0.0, reach, reach)
        charge = 1 + noise * _CHARGE_FOR_RELATIVE_IF_FEW * even.is_relative
        yield charge * float(even.held_out().half_widths(np.ones(1)).mean()), even
        return
    for is_local in (False, True):
        errors = basis.errors[:, j] / (basis.scale[:, j] if is_local else 1)
        reach = float(np.quantile(np.abs(errors), level)) or float(np.abs(errors).max()) or 1.0
        even = Shape(basis, j, is_local, 0.0, reach, reach)
        charge = 1 + noise * (
            _CHARGES["local"] * is_local + _CHARGES["relative"] * even.is_relative
        )
        yield charge * _width(even, level), even
        middle = float(np.median(errors))
        for share in _TAIL_SHARES:
            low, high = np.quantile(errors, [share * (1 - level), level + share * (1 - level)])
            down, up = (max(float(side), reach / 20) for side in (middle - low, high - middle))
            skewed = Shape(basis, j, is_local, middle, down, up)
            yield (charge + noise * _CHARGES["skewed"]) * _width(skewed, level), skewed


def _width(shape: Shape, level: float) -> float:
    """Return a shape's mean held-out width at this level.

    It is raised by the share of intervals that reach below zero, if the target is never negative.
    """
    truth = shape.basis.mean.training.rows.truth[shape.basis.rows][:, [shape.target]]
    band = shape.held_out()
    # If no value is negative, an interval that reaches below zero makes no sense to a reader.
    senseless = np.mean(band.intervals(np.ones(1))[..., 0] < 0) if truth.min() >= 0 else 0
    return float(mean_widths(band, truth, level)[0] * (1 + senseless))


def mean_widths(band: Band, truth: Array, level: float) -> Array:
    """Return each target's mean interval width when the band is sized to cover about `level`.

    The (d,) result is averaged over three nearby levels, to steady it.
    """
    residuals = band.residuals(truth)
    levels = 1 - (1 - level) * np.array([0.5, 1, 1.5])
    widths = [2 * band.half_widths(w).mean(axis=0) for w in np.quantile(residuals, levels, axis=0)]
    return np.mean(widths, axis=0)
