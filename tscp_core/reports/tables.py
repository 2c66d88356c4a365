"""Tables of results with headings and numbers for people."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from tscp_core import wording
from tscp_core.methods.registry import EVERY_ROW, METHODS, marked_label
from tscp_core.plots.scales import is_unbounded


def _count(value: float) -> str:
    return f"{value:,.0f}"


def _share_of_trials(share: float) -> str:
    """Return a share of the trials as text."""
    # Beside the coverage, "100.0%" would read as a success.
    return "every trial" if share == 1 else wording.percent(share)


def _difference(value: float) -> str:
    return f"{value:+.1f}" if math.isfinite(value) else "one is unbounded"


_OURS = (*METHODS, EVERY_ROW)
_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "n": ("Calibration rows", _count),
    "d": ("Targets", _count),
    "degrees_of_freedom": ("Degrees of freedom", "{:g}".format),
    "method": ("Method", lambda key: marked_label(key) if key in _OURS else key),
    "target": ("Target", str),
    "rows": ("Rows", _count),
    "coverage": ("Coverage", wording.percent),
    "hardest_quarter": ("In the hardest quarter", wording.percent),
    "worst_fifth": ("In its worst fifth", wording.percent),
    "fixed_coverage": ("With one fixed box", wording.percent),
    "too_low": ("Lower than luck explains", lambda low: "yes" if low else "no"),
    "coverage_sd": ("Its SD", wording.percent),
    "expected_sd": ("SD in theory", wording.percent),
    "published_coverage": ("Published coverage", wording.percent),
    "coverage_difference": ("Coverage gap (SE)", _difference),
    "width_ratio": ("Width", wording.width_change),
    "narrower_share": ("Narrower in", wording.percent),
    "half_width": ("Half-width", wording.number),
    "unbounded_share": ("Unbounded in", _share_of_trials),
    "log_volume": ("Product of half-widths", wording.volume),
    "log_true_volume": ("True volume", wording.volume),
    "log_median_volume": ("Median product", wording.volume),
    "log_geometric_mean_volume": ("Geometric-mean product", wording.volume),
    "log_published_volume": ("Published product", wording.volume),
    "volume_difference": ("Product gap (SE)", _difference),
    "seconds": ("Time per call", lambda seconds: f"{wording.number(1000 * seconds)} ms"),
    "mean_absolute_error": ("Mean absolute error", wording.number),
    "root_mean_square_error": ("Root mean square error", wording.number),
    "variance_explained": ("Variance explained", wording.percent),
    "rows_for_finite": ("Rows for a finite box", _count),
    "rows_for_margin": ("Rows for the margin", _count),
    "accuracy": ("How exact the last figure is", str),
    "value": ("Value", str),
    "target_coverage": ("Target coverage", wording.level),
}
ABOUT_SCORES = (
    "The interval score is the width, plus a charge for how far a true value lies outside. It is "
    "in the target's units, and lower is better."
)
ABOUT_VOLUMES = (
    "What the paper calls volume is the product of the half-widths. The true volume is that of the "
    "region itself: that product doubled for each target, or more where widths vary by row."
)
_CHARACTERS_ACROSS = 135
_KEYS = ("Scenario", "value", "n", "d", "degrees_of_freedom", "method", "target")
_DETAIL = (
    *("too_low", "coverage_sd", "expected_sd", "narrower_share", "seconds", "target_coverage"),
    *("log_median_volume", "log_geometric_mean_volume", "coverage_difference", "volume_difference"),
)
# Files have these columns last, so that released ones keep their places. Readers get each beside
# the column that it belongs with.
_SHOWN_AFTER = {"In the hardest quarter": "95% interval", "True volume": "Product of half-widths"}
_OF_COVERAGE = ("Coverage", "95% interval", "Its SD", "In the hardest quarter")
_IN_TARGET_UNITS = ("prediction", "middle", "lower", "upper", "set", "actual")
_LEFT_TO_THE_CSV = ("_low", "_high", "volume_sd", "published_coverage_sd", "trials", "experiment")


def _in_target_units(value: float | str | None, width: float) -> str:
    if value is None or pd.isna(value):
        return "–"
    return value if isinstance(value, str) else wording.measure(value, width)


def for_readers(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table of results with readable headings, and every value as text.

    A column that is not known here keeps its name and its values.
    """
    columns = {}
    for name, column in table.items():
        if name not in _COLUMNS and name.endswith(_LEFT_TO_THE_CSV):
            continue
        if name in _IN_TARGET_UNITS:
            ends = table.reindex(columns=["lower", "upper"]).apply(pd.to_numeric, errors="coerce")
            columns[name.capitalize()] = list(
                map(_in_target_units, column, ends.upper - ends.lower)
            )
            continue
        heading, write = _COLUMNS.get(name, (name, str))
        columns[heading] = ["–" if pd.isna(value) else write(value) for value in column]
        if name == "coverage" and "coverage_low" in table:
            ends = zip(table.coverage_low, table.coverage_high, strict=True)
            columns["95% interval"] = [wording.percent_range(*pair) for pair in ends]
    order = list(columns)
    for heading, neighbour in _SHOWN_AFTER.items():
        if heading in columns and neighbour in columns:
            order.remove(heading)
            order.insert(order.index(neighbour) + 1, heading)
    readable = pd.DataFrame(columns)[order]
    # An interval without ends cannot miss, which is no success.
    for heading in readable.columns.intersection(_OF_COVERAGE):
        readable.loc[is_unbounded(table), heading] = "–"
    return readable


def score_for_readers(table: pd.DataFrame) -> pd.DataFrame:
    """Return the figures of a score as text."""
    writers: dict[str, tuple[str, Callable[[Any], str]]] = {
        "level": ("Level", wording.level),
        "values": ("Values", _count),
        "coverage": ("Inside", wording.percent),
        "all_inside": ("All inside together", wording.percent),
        "width": ("Mean width", wording.number),
        "interval_score": ("Interval score", wording.number),
    }
    parts = (table.by.str.capitalize() + " " + table.group).str.strip()
    columns = {
        heading: ["–" if pd.isna(value) else write(value) for value in table[name]]
        for name, (heading, write) in writers.items()
    }
    return pd.DataFrame({"Part": parts.to_numpy(), **columns})


def main_and_detail(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return a readable table's main columns, and a second table of details if it is too wide.

    Both keep the columns that say what a row is.
    """
    whole = for_readers(table)
    lengths = (max(map(len, [name, *map(str, cells)])) + 3 for name, cells in whole.items())
    detail = [name for name in table if name in _DETAIL]
    # A sweep's and the paper's tables have further columns, which leave no room for evenness.
    if "hardest_quarter" in table and {"value", "n", "d"} & set(table):
        detail.append("hardest_quarter")
    if sum(lengths) <= _CHARACTERS_ACROSS or not detail:
        return whole, None
    main = for_readers(table.drop(columns=detail))
    keys = for_readers(table[[name for name in table if name in _KEYS]])
    return main, whole[[*keys, *whole.columns.difference(main.columns, sort=False)]]
