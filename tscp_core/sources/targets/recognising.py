"""Which kind of target a column is, by its cells and by what the user has said of it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.modeling.encoding import holds_text, labels
from tscp_core.modeling.probabilities import MOST_LABELS
from tscp_core.sources.reading import Table, is_mostly_numeric
from tscp_core.sources.reading.bounds import values_and_signs
from tscp_core.sources.reading.labels import typed_labels
from tscp_core.sources.reading.marks import says_not_detected
from tscp_core.sources.targets.bounded import Bounded
from tscp_core.sources.targets.labels import Grade, Label
from tscp_core.sources.targets.number import NUMBER, TargetKind
from tscp_core.sources.targets.usual_orders import usual_order

_FEWEST_TO_TELL, _FIRST_ROWS = 10, 2000
_DECIMAL = r".*\d[.,]\d.*"


def kind_of(
    table: Table,
    name: str,
    order: Sequence[str] = (),
    *,
    is_label: bool = False,
    never_a_number: bool = False,
    more_labels: Sequence[str] = (),
) -> TargetKind:
    """Return a column's kind of target: numbers, numbers with bounds, labels or grades.

    With `is_label` no order is recognised. `more_labels` are those that a classifier may predict.
    """
    column = table.frame[name]
    is_said = bool(order or is_label or 0 < len(table.orders.get(name, ())) <= MOST_LABELS)
    if not (is_said or never_a_number) and (kind := _of_numbers(column)):
        return kind
    found = labels_in(column)
    _check_count(column, found)
    keys = tuple(sorted({*found, *more_labels}, key=_by_value))
    if order:
        order = _matched(table, name, order, keys)
    elif not is_label:
        order = table.orders.get(name) or usual_order(keys) or ()
    keys = (*order, *(key for key in keys if key not in order))
    if len(keys) > MOST_LABELS:
        raise InputError(
            f"The order of {wording.quoted(name)} has {len(keys)} grades, and the limit is "
            f"{MOST_LABELS}. Merge some, or predict it as a number."
        )
    spelled = _spellings(table, name)
    spellings = tuple(spelled.get(key, key) for key in keys)
    were_numbers = not holds_text(column) or name in table.orders
    is_whole = were_numbers and spellings == keys and all(map(_is_a_whole_number, keys))
    return (Grade if order else Label)(keys, () if spellings == keys else spellings, is_whole)


def labels_in(column: pd.Series) -> list[str]:
    """Return a column's distinct values as text: any numbers by size, and then the words."""
    return sorted(set(labels(column.dropna().drop_duplicates())), key=_by_value)


def can_be_a_target(table: Table, name: str) -> bool:
    """Return whether a column of text has few enough labels, or holds numbers and bounds."""
    column = table.frame[name]
    if not holds_text(column) or column.isna().all():
        return False
    try:
        kind = kind_of(Table(table.frame[[name]][:_FIRST_ROWS]), name)
    except InputError:
        return False
    return not kind.is_exact


def _of_numbers(column: pd.Series) -> TargetKind | None:
    """Return the kind of a column of numbers, with or without bounds, or None for labels."""
    if not holds_text(column) or column.isna().all():
        return NUMBER
    values, signs = values_and_signs(column)
    is_a_word = column.notna().to_numpy() & np.isnan(values) & ~says_not_detected(column)
    if np.isnan(values).all() or (is_a_word.any() and not is_mostly_numeric(column)):
        # Measurements with many stray words are refused as numbers, which names those words.
        distinct = pd.Series(column.dropna().unique()).astype(str)
        is_measured = len(distinct) > _FEWEST_TO_TELL and distinct.str.fullmatch(_DECIMAL).mean()
        return NUMBER if is_measured > 0.5 else None
    if not signs.any():
        return NUMBER
    kind = Bounded.of(values, signs)
    # Cells that are all <50 or >50 are two labels.
    are_classes = signs[~np.isnan(values)].all() and kind.uncertain[0] >= kind.uncertain[1]
    return None if are_classes else kind


def _check_count(column: pd.Series, found: Sequence[str]) -> None:
    """Refuse a target of labels that has none, has too many, or holds free text."""
    name, rows = wording.quoted(column.name), int(column.count())
    if not found:
        raise InputError(f"{name} has no labels, only blanks. Choose another target.")
    has = f"{len(found):,} different values in {wording.counted(rows, 'row')}"
    if holds_text(column) and 2 * len(found) > rows >= _FEWEST_TO_TELL:
        raise InputError(
            f"Column {name} holds free text or names: it has {has}, such as "
            f"{wording.quoted(column.dropna().iloc[0])}. A target needs numbers, or a few labels "
            "that recur. Choose another column, or sort its values into a few labels."
        )
    if len(found) > MOST_LABELS:
        remedy = 'Merge the rare ones into one, such as "other".'
        raise InputError(
            f"Column {name} has too many labels to be a target: {has}, and the limit is "
            f"{MOST_LABELS}. {remedy if holds_text(column) else 'Predict it as a number.'}"
        )


def _matched(table: Table, name: str, order: Sequence[str], found: Sequence[str]) -> list[str]:
    """Return the grades of an order as the column's cells are read, or refuse the order."""
    keys = {spelling: key for key, spelling in _spellings(table, name).items()}
    grades = [keys.get(grade, grade) for grade in order]
    if repeated := [grade for grade in grades if grades.count(grade) > 1]:
        fault = f"has {wording.quoted(repeated[0])} twice"
    elif lacking := [label for label in found if label not in grades]:
        fault = f"lacks {wording.names(lacking)}, which the column has"
    else:
        return grades
    raise InputError(
        Message(
            "The `order` of {name} {fault}. Name each of its grades once, from the lowest to the "
            "highest, and spelled as in the table.",
            name=wording.quoted(name),
            fault=fault,
        )
    )


def _spellings(table: Table, name: str) -> dict[str, str]:
    """Map each label of a column of numbers to the way in which it was first typed."""
    if holds_text(table.frame[name]):
        return {}
    first = table.frame[name].dropna().drop_duplicates()
    return dict(zip(labels(first), typed_labels(table, first), strict=True))


def _is_a_whole_number(label: str) -> bool:
    return label.removeprefix("-").isdecimal() and str(int(label)) == label


def _by_value(label: str) -> tuple[float, str]:
    """Return a sort key that puts numbers first, by size, and then words."""
    value = pd.to_numeric(label, errors="coerce")
    return (float(value) if np.isfinite(value) else np.inf), label
