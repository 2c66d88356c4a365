"""Disjoint training, calibration and test rows."""

from dataclasses import dataclass

import numpy as np

from tscp_core.errors import InputError
from tscp_core.methods.ranks import Index

FEWEST_TRAINING_ROWS = 5
FEWEST_CALIBRATION_ROWS = 2
FEWEST_ROWS = FEWEST_TRAINING_ROWS + FEWEST_CALIBRATION_ROWS + 1


@dataclass(frozen=True)
class Sizes:
    """Row counts. With `training` None, a table trains on all the rows that are left."""

    calibration: int
    test: int
    training: int | None = None


@dataclass(frozen=True, eq=False)
class Split:
    """The positions of the training, calibration and test rows."""

    training: Index
    calibration: Index
    test: Index


def default_sizes(rows: int, *, trains: bool) -> Sizes:
    """Return the default split sizes: 60/20/20, or half and half if no model is trained."""
    if trains:
        return Sizes(max(FEWEST_CALIBRATION_ROWS, round(rows / 5)), max(1, round(rows / 5)))
    return Sizes(rows - rows // 2, rows // 2)


def prefit_sizes(rows: int) -> Sizes:
    """Return the 20/40/40 split sizes for a prefit model.

    Its training rows only show the size of its errors.
    """
    held_out = rows - max(FEWEST_TRAINING_ROWS, round(rows / 5))
    return Sizes(held_out - held_out // 2, held_out // 2)


def spare_rows(rows: int, *, trains: bool) -> int:
    """Return how many rows calibration and testing can share, and refuse a table with too few."""
    reserved = FEWEST_TRAINING_ROWS if trains else 0
    needed = reserved + FEWEST_CALIBRATION_ROWS + 1
    if rows < needed:
        raise InputError(
            f"Only {rows} row(s) are complete in the chosen targets, and at least {needed} are "
            "needed. Add rows, or choose targets with fewer blanks."
        )
    return rows - reserved


def split_in_order(order: Index, sizes: Sizes, *, trains: bool) -> Split:
    """Cut ordered rows into training, calibration and test rows.

    Training rows come first and test rows last, so that neither moves with the calibration.
    """
    training = _training_count(len(order), sizes, trains)
    test_start = len(order) - sizes.test
    calibration = order[test_start - sizes.calibration : test_start]
    return Split(order[:training], calibration, order[test_start:])


def split_by_group(groups: Index, sizes: Sizes, rng: np.random.Generator, *, trains: bool) -> Split:
    """Split rows at random into training, calibration and test rows, keeping groups whole.

    Groups are numbered from 0. The sizes are met as nearly as the groups allow.
    """
    training = _training_count(len(groups), sizes, trains)
    count, parts = int(groups.max()) + 1, 3 if trains else 2
    if count < parts:
        raise InputError(
            f"The column to split by has {count} group(s), and at least {parts} are needed. "
            "Choose a column with more groups."
        )
    places = rng.permutation(count)[groups]
    order = np.argsort(places, kind="stable")
    edges = np.r_[0, np.cumsum(np.bincount(places))]

    def nearest_edge(row: int, first: int, last: int) -> int:
        """Return which group boundary, from `first` to `last`, is nearest to a row."""
        return first + int(np.abs(edges[first : last + 1] - row).argmin())

    test = nearest_edge(len(groups) - sizes.test, parts - 1, count - 1)
    calibration = nearest_edge(len(groups) - sizes.test - sizes.calibration, parts - 2, test - 1)
    if trains and sizes.training is None:
        training = edges[calibration]
    split = Split(
        order[: min(training, edges[calibration])],
        order[edges[calibration] : edges[test]],
        order[edges[test] :],
    )
    too_few_to_train = trains and len(split.training) < FEWEST_TRAINING_ROWS
    if too_few_to_train or len(split.calibration) < FEWEST_CALIBRATION_ROWS:
        raise InputError(
            "Keeping groups whole leaves too few training or calibration rows. Change the sizes "
            "or the seed, or split by another column."
        )
    return split


def _training_count(rows: int, sizes: Sizes, trains: bool) -> int:
    """Return the number of training rows, and refuse sizes that do not fit the table."""
    spare = spare_rows(rows, trains=trains)
    if not FEWEST_CALIBRATION_ROWS <= sizes.calibration <= spare - sizes.test:
        raise InputError(
            f"{sizes.calibration:,} calibration rows do not fit: with {rows:,} usable rows, and "
            f"{sizes.test:,} of them for testing, choose from {FEWEST_CALIBRATION_ROWS} to "
            f"{spare - sizes.test:,}."
        )
    left = rows - sizes.calibration - sizes.test
    if sizes.training is not None and sizes.training > left:
        raise InputError(f"Only {left:,} rows are left for training. Ask for that many or fewer.")
    return (sizes.training or left) if trains else 0
