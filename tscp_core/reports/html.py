"""The report: one HTML file that needs no network and no script."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from tscp_core import wording
from tscp_core.goals.goal_chances import GoalChances
from tscp_core.messages import Message, for_a_reader
from tscp_core.operating.region import Region
from tscp_core.plots.map_drawing import Drawing
from tscp_core.reports import goal_words, region_words
from tscp_core.reports.course import course
from tscp_core.reports.forecast_steps import paths_of
from tscp_core.reports.handout import Handout
from tscp_core.reports.map_sketch import map_sketch
from tscp_core.reports.sketch import sketch
from tscp_core.reports.tables import for_readers
from tscp_core.sources.targets.number import Writer
from tscp_core.studies import pins
from tscp_core.verdict.finding import Grade
from tscp_core.verdict.verdict import Verdict

MOST_ROWS = 300
_CHARACTERS_A_LINE = 96
_FIRST_ROWS, _FIRST_FLAGGED, _TARGETS_A_TABLE = 8, 3, 3


def report(handout: Handout) -> bytes:
    """Return the report as the bytes of one HTML file."""
    intervals, verdict, paths = handout.intervals, handout.verdict, paths_of(handout.verdict)
    count, d = len(intervals.frame), len(intervals.targets)
    # Long numbers, or a third column for the actual values, leave room for fewer targets.
    ends = intervals.ends[:, intervals.are_numbers]
    largest = _number(np.abs(ends[np.isfinite(ends)]).max(initial=0), max(handout.decimals))
    longest = max(map(len, [largest, *(name for kind in intervals.kinds for name in kind.names)]))
    digits = longest * (3 + (not np.isnan(intervals.truth).all()))
    across = min(_TARGETS_A_TABLE, max(1, _CHARACTERS_A_LINE // (digits + 8)))
    chunks = [range(j, min(j + across, d)) for j in range(0, d, across)]
    drawn = _first_rows(handout)
    first, flagged = drawn[:_FIRST_ROWS], np.flatnonzero(handout.warnings != "")
    is_whole = len(first) == count and len(chunks) == 1
    listed = range(count) if count <= MOST_ROWS else drawn[:MOST_ROWS]
    adds_nothing = len(listed) == len(first) and len(chunks) == 1
    shown = flagged[:MOST_ROWS].tolist()
    page = _template("report.html").render(
        handout=handout,
        verdict=verdict,
        grade=_grade(verdict),
        advice=verdict.graded(Grade.ADVICE),
        passed=[finding.heading for finding in verdict.graded(Grade.FINE).values()],
        figure=_figure(handout, drawn, across),
        has_actuals=not np.isnan(intervals.truth[list(drawn)]).all(),
        is_forecast=paths is not None,
        count=count,
        is_whole=is_whole,
        first=_table(handout, first, chunks[0]),
        left_out=wording.names(intervals.targets[len(chunks[0]) :]) if len(chunks) > 1 else "",
        tables=[] if adds_nothing else [_table(handout, listed, chunk) for chunk in chunks],
        summary=_summary(handout) if count > MOST_ROWS else None,
        flagged=list(zip(handout.names(shown), handout.warnings[shown], strict=True)),
        flagged_count=len(flagged),
        first_flagged=_FIRST_FLAGGED,
        pins=_pins(handout),
        goals=goal_words.summary(handout.goal_chances),
        shortlist=_shortlist(handout),
        words=goal_words,
        course=course(verdict),
        **_region(handout.region),
    )
    return page.encode(errors="replace")


def for_a_notebook(
    verdict: Verdict,
    findings: Mapping[str, str],
    notes: Sequence[str],
    *,
    with_figure: bool,
    goal_chances: GoalChances | None = None,
) -> str:
    """Return the HTML with which a result shows itself in a notebook.

    `findings` has each check's words. There is no script, so it also shows in a saved notebook.
    """
    handout = Handout(verdict, goal_chances=goal_chances)
    drawn, targets = _first_rows(handout), handout.intervals.targets
    count = wording.counted(len(handout.intervals.frame), "row")
    caption = f"{len(drawn)} of {count}. A bar is an interval, and its stroke the prediction."
    if goal_chances:
        caption += " These are the likeliest to meet the goals, which are dashed."
    if not np.isnan(handout.intervals.truth[list(drawn)]).all():
        caption += " A dot is an actual value inside, and a cross one outside."
    if len(targets) > _TARGETS_A_TABLE:
        caption += f" Not drawn: {wording.names(targets[_TARGETS_A_TABLE:])}."
    advice = [
        f"{finding.heading}. {findings[title]}"
        for title, finding in verdict.graded(Grade.ADVICE).items()
    ]
    return _template("notebook.html").render(
        verdict=verdict,
        grade=_grade(verdict),
        problems={found.heading: findings[title] for title, found in verdict.problems.items()},
        figure=_figure(handout, drawn) if with_figure else None,
        caption=" ".join(
            [caption, verdict.fitted.terms.promise, *goal_words.summary(goal_chances)]
        ),
        folds={"Advice": advice, "Notes": notes},
    )


def _template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader("tscp_core.reports", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_with_settings_in_words,
    )
    return environment.get_template(name)


def _with_settings_in_words(value: object) -> object:
    """Return a value that a template prints. All but messages must keep their type, or the markup
    that a macro has made would be escaped.
    """
    return for_a_reader(value) if isinstance(value, Message) else value


def _grade(verdict: Verdict) -> str:
    """Return the name of the style class for a verdict's colour."""
    return max(verdict.grade, Grade.ADVICE).name.lower()


def _first_rows(handout: Handout) -> Sequence[int]:
    """Return the positions of the rows that the figure and the first table show.

    They are the latest forecast's steps, the rows likeliest to meet the goals, or the first rows.
    """
    rows = handout.intervals.frame.index
    if paths := paths_of(handout.verdict):
        return rows.get_indexer(
            paths.course(handout.verdict.intervals.frame.index[-1])[0].index
        ).tolist()
    if handout.goal_chances:
        return handout.goal_chances.ranking[:_FIRST_ROWS].tolist()
    return range(min(len(rows), _FIRST_ROWS))


def _figure(handout: Handout, rows: Sequence[int], most: int = _TARGETS_A_TABLE) -> dict[str, Any]:
    """Return the template's values for a figure of these rows, with up to `most` targets."""
    intervals = handout.intervals
    paths = paths_of(handout.verdict)
    count = min(len(paths.measures if paths else intervals.targets), most)
    return sketch(intervals, rows, range(count), handout.names(rows), handout.goals)


def _number(value: float, decimals: int) -> str:
    return f"{value:z,.{decimals}f}" if math.isfinite(value) else "–"


def _writer(decimals: int) -> Writer:
    return lambda value, width: _number(value, decimals)


def _table(handout: Handout, rows: Sequence[int], targets: Sequence[int]) -> dict[str, Any]:
    """Return the template's values for a table of these rows and targets."""
    intervals, chances = handout.intervals, handout.goal_columns.get("chance")

    is_given = intervals.is_given

    def cell(row: int, j: int) -> dict[str, Any]:
        kind, write = intervals.kinds[j], _writer(handout.decimals[j])
        (actual,) = kind.actuals_for_readers(intervals.truth[[row], j], intervals.signs[[row], j])
        is_a_word = isinstance(actual, str) or (actual is not None and not kind.is_a_number)
        return {
            "point": kind.value_words(intervals.point[row, j], math.inf, write),
            "range": "known" if is_given[row, j] else intervals.span_words(row, j, write),
            "inner": [
                f"{wording.level(each.level)}: {each.span_words(row, j, write)}"
                for each in intervals.levels[-2::-1]
                if not is_given[row, j]
            ],
            "actual": actual if is_a_word else write(intervals.truth[row, j], math.inf),
            "missed": intervals.missed[row, j],
        }

    return {
        "targets": [intervals.targets[j] for j in targets],
        "point_name": intervals.point_name.capitalize(),
        "chances": [] if chances is None else list(map(goal_words.chance, chances[list(rows)])),
        "has_actuals": not np.isnan(intervals.truth[np.ix_(list(rows), list(targets))]).all(),
        "rows": [
            (name, bool(handout.warnings[row]), [cell(row, j) for j in targets])
            for row, name in zip(rows, handout.names(rows), strict=True)
        ],
    }


def _summary(handout: Handout) -> pd.DataFrame:
    """Return a table of each target's typical prediction and interval, over all rows."""
    intervals, lines = handout.intervals, []
    for j, (target, decimals) in enumerate(zip(intervals.targets, handout.decimals, strict=True)):
        point, lower, upper = (
            pd.Series(part[~intervals.is_given[:, j], j])
            for part in (intervals.point, intervals.ends[..., 0], intervals.ends[..., 1])
        )
        if point.empty:
            continue
        kind, write = intervals.kinds[j], _writer(decimals)
        if not kind.is_a_number:
            usual = pd.DataFrame({"lower": lower, "upper": upper}).value_counts().index[0]
            likeliest = kind.value_words(point.mode(dropna=False)[0], 0)
            words = (f"most often {text}" for text in (likeliest, kind.span_words(*usual)))
            lines.append((target, *words, "–"))
            continue
        low, high = (np.sort(part)[len(part) // 2] for part in (lower, upper))
        lines.append(
            (
                target,
                kind.value_words(point.median(), math.inf, write),
                kind.span_words(low, high, write),
                kind.span_words(point.min(), point.max(), write),
            )
        )
    name = intervals.point_name
    return pd.DataFrame(lines, columns=["Target", f"Median {name}", "Median ends", f"All {name}s"])


def _shortlist(handout: Handout) -> pd.DataFrame | None:
    """Return a table of the shortlisted rows, or None if there are none."""
    if handout.goal_chances is None or not (count := int(handout.goal_chances.shortlisted.sum())):
        return None
    return goal_words.ranked_table(handout.goal_chances, min(count, MOST_ROWS)).drop(
        columns="Shortlist"
    )


def _region(region: Region | None) -> dict[str, Any]:
    """Return the template's values for the map, the operating window and the constraints."""
    values: dict[str, Any] = {"map": None, "window": None, "about_window": [], "constraints": ""}
    if region is None:
        return values
    if region.map:
        values["map"] = map_sketch(Drawing(region.map, region.shown, region.level, region.window))
        values["about_map"] = [
            region_words.about_the_dot(region),
            *region_words.about_the_map(region.map, region.level),
        ]
    if region.window:
        values["window"] = region_words.window_table(region.window)
        values["about_window"] = region_words.about_the_window(region.window)
    return values | {"constraints": region_words.about_constraints(region)}


def _pins(handout: Handout) -> list[pd.DataFrame]:
    """Return tables of how the pinned scenarios differ in their settings and their widths."""
    if not handout.pins:
        return []
    widths = pins.width_changes(handout.pins)
    leading = for_readers(widths[widths.method == widths.method.iloc[0]])
    return [table for table in (pins.differences(handout.pins), leading) if len(table)]
