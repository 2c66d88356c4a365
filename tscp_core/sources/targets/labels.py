"""A target of labels, which gets a set of them, and one of grades, which gets a range."""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.methods.ranks import Array, Mask
from tscp_core.modeling.classifying import LabelModel
from tscp_core.modeling.conformal import FittedModel
from tscp_core.modeling.encoding import labels
from tscp_core.modeling.models import Model
from tscp_core.modeling.probabilities import packed, unpacked
from tscp_core.modeling.training import Training
from tscp_core.sources.targets.number import NUMBER, Ends, Number, Writer

OR = " | "
SOMETHING_NEW = "(something new)"
_TRUTH_VALUES = {"true": "true", "1": "true", "false": "false", "0": "false"}
_HALF_A_BAR, _MOST_NAMED = 0.3, 8


def as_label(value: object) -> str:
    """Return a value as the text that `labels` makes of it, so that 7 and 7.0 agree."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def one_label(wanted: Ends) -> str | None:
    """Return a goal's text if both ends are that same text, as they are for `Test=pass`."""
    low, high = wanted
    return low if isinstance(low, str) and low == high else None


@dataclass(frozen=True)
class Label(Number):
    """Labels without an order. A label is on record as its position, and any new one comes last.

    Attributes:
        keys: The labels as they are read.
        spellings: The labels as they were typed, where that differs, as 07 does from 7.
        are_whole_numbers: Whether a frame gets them as numbers, since it gave them as such.
    """

    keys: tuple[str, ...]
    spellings: tuple[str, ...] = ()
    are_whole_numbers: bool = False

    holds, result = "labels", "set"
    parts: ClassVar[tuple[str, ...]] = ("prediction", "set")
    legend = (
        "A target of labels gets a set in place of a range: “pass | fail” means that it may be "
        f"either. “{SOMETHING_NEW}” stands for any label that the table lacks."
    )
    is_a_number = is_exact = False

    @property
    def names(self) -> tuple[str, ...]:
        """The labels as they are shown."""
        return self.spellings or self.keys

    @property
    def ticks(self) -> dict[float, str]:
        """The label at each position of a figure's axis."""
        return dict(enumerate(self._choices))

    def encode(self, frame: pd.DataFrame, name: str) -> Array:
        """Return each cell's label code, with NaN for a blank and the last code for a new label."""
        cells = pd.Series(labels(frame[name]))
        if {key.casefold() for key in self.keys} <= set(_TRUTH_VALUES.values()):
            # Programs write the same truth value as True, TRUE or 1.
            spelled = {key.casefold(): key for key in self.keys}
            same = cells.str.casefold().map(_TRUTH_VALUES).map(spelled)
            cells = cells.where(cells.isin(self.keys) | same.isna(), same)
        codes = pd.Index(self.keys).get_indexer(cells)
        return np.where(frame[name].isna(), np.nan, np.where(codes < 0, len(self.keys), codes))

    def decode(self, truth: Array) -> np.ndarray:
        """Return the labels that these codes stand for, with None for a blank."""
        codes = np.nan_to_num(truth, nan=-1).astype(np.intp)
        if self.are_whole_numbers and ((codes >= 0) & (codes < len(self.keys))).all():
            return np.array(list(map(int, self.keys)))[codes]
        return np.array([*self.names, SOMETHING_NEW, None], object)[codes]

    def learn(self, model: Model, training: Training) -> FittedModel:
        """Fit the model of this target's label probabilities."""
        own = model.for_labels(self.keys)
        learner = partial(own.learn, training.seed, rehearsal=training.rehearsal)
        learn = LabelModel.of_classifier if own.is_a_classifier else LabelModel.of_regressor
        # The learner of a prefit classifier returns it as it is.
        plain = replace(training, learner=learner, prefit=())
        bands = learn(plain, len(self.keys), is_ordered=self.is_ordered)
        return FittedModel(model.kind, training, bands)

    def finish(self, point: Array, ends: Array, limits: Array) -> tuple[Array, Array]:
        """Return the predictions and their packed sets, each of which includes its prediction."""
        members = self._members(ends) | (np.arange(len(self.keys) + 1) == point[:, None])
        return point, np.c_[packed(members), packed(members)]

    def exactly(self, truth: Array, signs: Array) -> Array:
        """Return the packed sets that hold just each row's true label."""
        return 2.0 ** np.c_[truth, truth]

    def joined(self, ends: Array, others: Array) -> Array:
        """Return the union of two packed sets for each row."""
        both = packed(self._members(ends) | self._members(others))
        return np.c_[both, both]

    def sizes(self, ends: Array) -> Array:
        """Return the number of labels in each set."""
        return self._members(ends).sum(axis=1).astype(np.float64)

    def missed(self, truth: Array, signs: Array, ends: Array) -> Mask:
        """Return whether each known label is outside its set."""
        is_actual = np.arange(len(self.keys) + 1) == truth[:, None]
        return np.asarray((is_actual & ~self._members(ends)).any(axis=1))

    def columns(self, point: Array, ends: Array) -> dict[str, np.ndarray]:
        """Return the result's columns: the predicted label, and the set in words."""
        sets, places = np.unique(ends[:, 1], return_inverse=True)
        words = np.array([self.span_words(each, each) for each in sets], object)
        return {"prediction": self.decode(point), "set": words[places]}

    def value_words(self, value: float, width: float, write: Writer = wording.measure) -> str:
        """Return the label that a code stands for, or a dash for a blank."""
        return "–" if np.isnan(value) else (*self.names, SOMETHING_NEW)[int(value)]

    def span_words(self, lower: float, upper: float, write: Writer = wording.measure) -> str:
        """Return a packed set in words, such as "pass | fail"."""
        (members,) = self._members(np.array([[lower, upper]]))
        held = (name for name, is_in in zip(self._choices, members, strict=True) if is_in)
        return OR.join(f'"{name}"' if OR in name else name for name in held)

    def bars(self, ends: Array) -> Array:
        """Return a short bar to draw for each label in each set, as (labels, rows, 2) with NaN."""
        codes = np.where(self._members(ends), np.arange(len(self.keys) + 1), np.nan)
        return codes.T[..., None] + [-_HALF_A_BAR, _HALF_A_BAR]

    def meeting(self, name: str, wanted: Ends) -> tuple[int, ...]:
        """Return the codes of the labels that meet a goal.

        A goal names one label, or several: as a pair, or in one text with | between them.
        """
        texts = ["" if end is None else as_label(end) for end in wanted]
        if (whole := ":".join(texts)) in self.names:
            return (self.names.index(whole),)
        if None in wanted:
            raise InputError(
                Message(
                    "The labels of {name} have no order, so its goal cannot have an open end. Name "
                    "the wanted label, such as {label}, or give them an order with `order`.",
                    name=wording.quoted(name),
                    label=wording.quoted(self.names[0]),
                )
            )
        parts = (part for text in texts for part in self._split(text))
        return tuple(sorted({self._code_of(name, part) for part in parts}))

    def description(self, name: str) -> str:
        """Return a note that lists this target's labels, and any that differ only in case."""
        subject, listed = wording.quoted(name), wording.names(self.names, _MOST_NAMED)
        if len(self.keys) == 1:
            return f"{subject} has the one label {listed}, so there is nothing to tell apart."
        text = f"{subject} holds the labels {listed}. Each row gets a set of them."
        folded = pd.Index([each.casefold() for each in self.names])
        if folded.has_duplicates:
            alike = np.array(self.names)[folded.duplicated(keep=False)]
            text += f" {wording.names(alike)} count as different labels."
            text += " If they are one, spell them alike."
        return text

    @property
    def _choices(self) -> tuple[str, ...]:
        """The labels, followed by the name for any new one."""
        return (*self.names, SOMETHING_NEW)

    def _members(self, ends: Array) -> Mask:
        """Return whether each label is in each row's packed set."""
        return unpacked(ends[:, 1], len(self.keys) + 1)

    def _split(self, text: str) -> list[str]:
        """Return the labels in a text that has | between them, unless the whole is one label."""
        if text in self.names:
            return [text]
        return [part.strip() for part in text.split(OR if OR in text else "|")]

    def _code_of(self, name: str, text: str) -> int:
        """Return the code of a label that a goal names, and refuse an unknown one."""
        for known in (self.names, self.keys):
            if text in known:
                return known.index(text)
        raise InputError(
            f"The goal for {wording.quoted(name)} names {wording.quoted(text)}, and its "
            f"{self.holds} are {wording.names(self.names, _MOST_NAMED)}. Correct the goal."
        )


@dataclass(frozen=True)
class Grade(Label):
    """Labels in order, from the lowest to the highest. Its ends are the codes of two grades."""

    holds, result = "grades", "range"
    parts = Number.parts
    legend = "A range of grades holds both its ends, and every grade between them."
    is_ordered = True

    def finish(self, point: Array, ends: Array, limits: Array) -> tuple[Array, Array]:
        """Return the predictions and ranges, each holding its prediction and only real grades."""
        ends = np.c_[np.fmin(ends[:, 0], point), np.fmax(ends[:, 1], point)]
        return point, ends.clip(0, len(self.keys) - 1)

    def exactly(self, truth: Array, signs: Array) -> Array:
        """Return the ranges that hold just each row's true grade."""
        return np.c_[truth, truth]

    def joined(self, ends: Array, others: Array) -> Array:
        """Return the smallest range of grades that holds both of two."""
        return NUMBER.joined(ends, others)

    def columns(self, point: Array, ends: Array) -> dict[str, np.ndarray]:
        """Return the result's columns: the predicted, lowest and highest grade."""
        parts = {"prediction": point, "lower": ends[:, 0], "upper": ends[:, 1]}
        return {part: self.decode(codes) for part, codes in parts.items()}

    def span_words(self, lower: float, upper: float, write: Writer = wording.measure) -> str:
        """Return a range of grades in words, such as "fair to good"."""
        low, high = (self.names[int(np.clip(end, 0, len(self.keys) - 1))] for end in (lower, upper))
        return low if low == high else f"{low} to {high}"

    def bars(self, ends: Array) -> Array:
        """Return one bar to draw over each range of grades, as (1, rows, 2)."""
        return ends.clip(0, len(self.keys) - 1)[None] + [-_HALF_A_BAR, _HALF_A_BAR]

    def meeting(self, name: str, wanted: Ends) -> tuple[int, ...]:
        """Return the codes of the grades that meet a goal.

        A goal has a lowest and a highest grade, or names the wanted ones.
        """
        if wanted[0] == wanted[1]:
            return super().meeting(name, wanted)
        low, high = (
            usual if end is None else self._code_of(name, as_label(end))
            for end, usual in zip(wanted, (0, len(self.keys) - 1), strict=True)
        )
        if low > high:
            raise InputError(
                f"The goal for {wording.quoted(name)} begins above its end: from the lowest, the "
                f"grades are {wording.names(self.names, _MOST_NAMED)}. Swap the two."
            )
        return tuple(range(low, high + 1))

    def description(self, name: str) -> str:
        """Return a note that lists this target's grades in order."""
        return (
            f"{wording.quoted(name)} holds grades: from the lowest, "
            f"{wording.names(self.names, _MOST_NAMED)}. Each row gets a range of them."
        )

    def _members(self, ends: Array) -> Mask:
        """Return whether each grade is within each row's range."""
        codes = np.arange(len(self.keys) + 1)
        return (ends[:, :1] <= codes) & (codes <= ends[:, 1:]) & (codes < len(self.keys))
