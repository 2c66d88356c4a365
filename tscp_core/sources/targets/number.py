"""A target of plain numbers. The other kinds of target derive from it, and change what differs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.methods.ranks import Array, Mask
from tscp_core.modeling.band import Band
from tscp_core.modeling.censoring import Censoring
from tscp_core.modeling.conformal import FittedModel
from tscp_core.modeling.models import Model
from tscp_core.modeling.training import Training
from tscp_core.sources.reading import numeric_column

# Writes a value, given the width of its interval.
Writer = Callable[[float, float], str]
# The lowest and the highest that is wanted, as the user gave them. None leaves an end open.
Ends = tuple[float | str | None, float | str | None]


@dataclass(frozen=True)
class Number:
    """A target of plain numbers, and the base of the other kinds.

    A kind says how cells become numbers, and how intervals become cells again.

    Here `truth` and `point` are (rows,) and `ends` is (rows, 2), all for this one target.

    Attributes:
        holds: What such a column holds, for a message.
        parts: The endings of the names of its columns in a result.
        result: What a row gets for it.
        legend: How to read such a result, for someone who has never seen one.
        is_a_number: Whether differences between its values mean something.
        is_exact: Whether every cell is a number, so that cells can be added up.
        is_ordered: Whether it has labels in an order.
    """

    holds: ClassVar[str] = "numbers"
    parts: ClassVar[tuple[str, ...]] = ("prediction", "lower", "upper")
    result: ClassVar[str] = "interval"
    legend: ClassVar[str] = ""
    is_a_number: ClassVar[bool] = True
    is_exact: ClassVar[bool] = True
    is_ordered: ClassVar[bool] = False

    @property
    def names(self) -> tuple[str, ...]:
        """The labels that the values 0, 1 and so on stand for, if they stand for any."""
        return ()

    @property
    def ticks(self) -> dict[float, str]:
        """The texts along its axis in a figure, or none if the values speak for themselves."""
        return {}

    @property
    def extent(self) -> Array:
        """The places that its axis must show, so that it has every label."""
        return np.array([-0.5, len(self.names) - 0.5] if self.names else [])

    def encode(self, frame: pd.DataFrame, name: str) -> Array:
        """Return a column as numbers, with NaN for a blank."""
        return numeric_column(frame, name)

    def decode(self, truth: Array) -> np.ndarray:
        """Return the cells that some numbers stand for."""
        return truth

    def signs(self, column: pd.Series) -> Array:
        """Return −1 for a cell such as <0.05, 1 for one such as >100, and else 0."""
        return np.zeros(len(column))

    def censoring(self, truth: Array, signs: Array) -> Censoring | None:
        """Return the detection limits that suit some training rows, if this kind has any."""
        return None

    def learn(self, model: Model, training: Training) -> FittedModel:
        """Return the fitted model that gives this target's residuals."""
        return FittedModel.learn(model.kind, training)

    def as_fitted(self, bands: Sequence[Band], target: int) -> Self:
        """Return this kind with what its models have learned, given a band from each."""
        return self

    def finish(self, point: Array, ends: Array, limits: Array) -> tuple[Array, Array]:
        """Return what is reported of a band's output. `limits` are the user's, or infinite."""
        return point, ends

    def exactly(self, truth: Array, signs: Array) -> Array:
        """Return the ends that hold just what these cells stand for."""
        return np.c_[np.where(signs < 0, -np.inf, truth), np.where(signs > 0, np.inf, truth)]

    def joined(self, ends: Array, others: Array) -> Array:
        """Return the least ends that hold both of two."""
        return np.c_[np.minimum(ends[:, 0], others[:, 0]), np.maximum(ends[:, 1], others[:, 1])]

    def sizes(self, ends: Array) -> Array:
        """Return each interval's width, or the number of labels in each set."""
        return ends[:, 1] - ends[:, 0]

    def missed(self, truth: Array, signs: Array, ends: Array) -> Mask:
        """Return whether each known value is outside."""
        return (truth < ends[:, 0]) | (truth > ends[:, 1])

    def columns(self, point: Array, ends: Array) -> dict[str, np.ndarray]:
        """Return the columns of a frame or a CSV, by the endings of their names."""
        return {"prediction": point, "lower": ends[:, 0], "upper": ends[:, 1]}

    def columns_for_readers(self, point: Array, ends: Array) -> Mapping[str, np.ndarray]:
        """Return the same columns for a page or a workbook, where text may stand among numbers."""
        return self.columns(point, ends)

    def actuals_for_readers(self, truth: Array, signs: Array) -> np.ndarray:
        """Return the true values as a page or a workbook shows them."""
        return self.decode(truth)

    def value_words(self, value: float, width: float, write: Writer = wording.measure) -> str:
        """Return a prediction or an end in words."""
        return write(value, width)

    def span_words(self, lower: float, upper: float, write: Writer = wording.measure) -> str:
        """Return an interval in words."""
        if np.isinf(lower):
            return wording.UNBOUNDED if np.isinf(upper) else f"at most {write(upper, np.inf)}"
        if np.isinf(upper):
            return f"at least {write(lower, np.inf)}"
        return f"{write(lower, upper - lower)} to {write(upper, upper - lower)}"

    def bars(self, ends: Array) -> Array:
        """Return the (layers, rows, 2) stretches of an axis to draw, with NaN for none."""
        return ends[None]

    def meeting(self, name: str, wanted: Ends) -> tuple[int, ...] | None:
        """Return the codes of the labels that meet a goal, or None if it is a goal on numbers."""
        if words := [end for end in wanted if isinstance(end, str)]:
            raise InputError(
                Message(
                    "{name} holds numbers, so its goal needs a lowest or a highest value, such as "
                    ":0.05 or (None, 0.05) for at most 0.05, and not {word}. If it holds labels, "
                    "name it in `label`.",
                    name=wording.quoted(name),
                    word=wording.quoted(words[0]),
                )
            )
        return None

    def hides(self, truth: Array, signs: Array) -> float:
        """Return the share of measured values that lie beyond a limit, and are not told apart."""
        return 0.0

    def is_new(self, truth: Array) -> Mask:
        """Return which values are labels that the table lacks."""
        return (truth == len(self.names)) & bool(self.names)

    def description(self, name: str) -> str | None:
        """Return what the target was taken to be, unless that goes without saying."""
        return None


NUMBER = Number()
# Any kind of target.
TargetKind = Number


def encoded(frame: pd.DataFrame, names: Sequence[str], kinds: Sequence[TargetKind]) -> Array:
    """Return the (rows, targets) numbers for some targets. One that the frame lacks is blank."""
    blank, pairs = np.full(len(frame), np.nan), zip(names, kinds, strict=True)
    return np.column_stack(
        [kind.encode(frame, name) if name in frame else blank for name, kind in pairs]
    )


def signs_in(frame: pd.DataFrame, names: Sequence[str], kinds: Sequence[TargetKind]) -> Array:
    """Return the (rows, targets) signs of the cells that are bounds, and 0 for all others."""
    signs = np.zeros((len(frame), len(names)))
    for j, (name, kind) in enumerate(zip(names, kinds, strict=True)):
        if not kind.is_exact and name in frame:
            signs[:, j] = kind.signs(frame[name])
    return signs
