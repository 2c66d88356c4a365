"""Intervals as an Excel workbook."""

import io
import math
from contextlib import nullcontext, suppress
from datetime import datetime
from numbers import Real
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.intervals.rows import renamed_inputs
from tscp_core.messages import for_a_reader, joined
from tscp_core.reports import goal_words, region_words
from tscp_core.reports.handout import Handout
from tscp_core.reports.input_cells import with_types
from tscp_core.verdict.finding import Grade

MAX_ROWS, _MAX_COLUMNS, _MAX_TEXT = 1_048_575, 16_384, 32_767
# Beyond this, rows pass through a temporary file, as a cell in memory takes some 200 bytes.
_CELLS_IN_MEMORY = 2_000_000
_EXACT_DIGITS = 1e15


def check_fits(handout: Handout) -> None:
    """Refuse intervals that have more rows, columns or characters than Excel can hold."""
    frame = handout.intervals.frame
    added = (1 + 2 * len(handout.intervals.levels)) * len(handout.intervals.targets)
    added += len(handout.goal_columns) + 1
    added += len(handout.row_number_column)
    texts = (column for _, column in frame.items() if column.dtype.kind == "O")
    longest = max(
        (column.astype("string").str.len().fillna(0).max() for column in texts), default=0
    )
    for size, most, what in (
        (len(frame), MAX_ROWS, "rows"),
        (frame.shape[1] + added, _MAX_COLUMNS, "columns"),
        (longest, _MAX_TEXT, "characters in a cell"),
    ):
        if size > most:
            raise InputError(
                f"Excel holds {most:,} {what}, and this needs {size:,}. Take the CSV instead."
            )


def workbook(handout: Handout) -> bytes:
    """Return the bytes of an Excel workbook with the intervals, and a sheet that explains them."""
    check_fits(handout)
    content, intervals = io.BytesIO(), handout.intervals
    is_small = intervals.frame.size + intervals.ends.size <= _CELLS_IN_MEMORY
    try:
        # In a folder of our own, so that a failure leaves none of the user's rows behind.
        with nullcontext() if is_small else TemporaryDirectory(prefix="tscp-") as folder:
            options = {"in_memory": is_small, "constant_memory": not is_small, "tmpdir": folder}
            book = xlsxwriter.Workbook(content, options)
            try:
                _intervals(book, handout)
                _explanation(book, handout)
                book.close()
            finally:
                _close_drafts(book)
    except (OSError, FileCreateError) as error:
        cause = error if isinstance(error, OSError) else error.args[0]
        raise InputError(
            f"A workbook this large passes through the temporary folder, which cannot take it: "
            f"{cause.strerror}. Make room there, or take the CSV instead."
        ) from None
    return content.getvalue()


def _close_drafts(book: Any) -> None:
    """Close XlsxWriter's temporary files, which it leaves open after a failure."""
    for part in (book, *book.worksheets()):
        for draft in (part.fh, getattr(part, "row_data_fh", None)):
            with suppress(OSError):
                if draft:
                    draft.close()


def _intervals(book: Any, handout: Handout) -> None:
    """Add the sheet with every row and its intervals to a workbook."""
    intervals, sheet = handout.intervals, book.add_worksheet("Intervals")
    added, patterns = {}, {}
    for j, decimals in enumerate(handout.decimals):
        for name, values in intervals.columns_of(j, for_readers=True).items():
            cells = pd.Series(values, dtype=object)
            added[name] = cells.mask(cells.isin([-np.inf, np.inf]), wording.UNBOUNDED)
            patterns[name] = f"#,##0.{'0' * decimals}".rstrip(".")
    added |= {name: pd.Series(values) for name, values in handout.goal_columns.items()}
    patterns |= {"chance": "0%"} if handout.goal_chances else {}
    results = set(added)
    added |= {
        name: pd.Series([text] * len(intervals.frame))
        for name, text in handout.promise_column.items()
    }
    added["warning"] = pd.Series(handout.warnings)
    added |= {name: pd.Series(numbers) for name, numbers in handout.row_number_column.items()}
    kept = with_types(handout.verdict, intervals.frame).reset_index(drop=True)
    kept = kept.rename(columns=renamed_inputs(kept, added))
    table, looks = pd.concat([kept, pd.DataFrame(added)], axis=1), []
    heading = book.add_format({"bold": True, "bottom": 1})
    for position, (name, column) in enumerate(list(table.items())):
        if name not in added and column.dtype.kind == "f" and _has_long_codes(column):
            table[name] = column = column.astype("Int64")
        if name not in added and column.dtype == np.float64:
            table[name] = column = _without_float32_noise(column)
        if column.dtype.kind == "M":
            has_time = (column.dropna() != column.dropna().dt.normalize()).any()
            patterns[name] = "yyyy-mm-dd" + " hh:mm:ss" * int(has_time)
        pattern, is_result = patterns.get(name), name in results
        looks.append(
            book.add_format(
                {"num_format": pattern or "General"}
                | ({"bg_color": "#EAF3FB", "align": "right"} if is_result else {})
            )
        )
        longest = max(
            [len(name), len(pattern or ""), *(len(v) for v in column[:200] if isinstance(v, str))]
        )
        sheet.set_column(position, position, min(max(longest + 4, 12), 60))
        _write(sheet, 0, position, name, heading)
    answers = table.columns.get_loc("shortlisted") if "shortlisted" in added else None
    for row, values in enumerate(table.itertuples(index=False, name=None), 1):
        for position, value in enumerate(values):
            if position == answers:
                sheet.write_boolean(row, position, value, looks[position])
            else:
                _write(sheet, row, position, value, looks[position])
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)


def _without_float32_noise(column: pd.Series) -> pd.Series:
    """Return 0.68 for 0.6800000071525574, if all of a column's values came from 32-bit floats."""
    with np.errstate(over="ignore"):
        narrow = column.astype(np.float32)
    if not narrow.astype(np.float64).equals(column):
        return column
    # Halves and whole numbers fit 32 bits too, but those need none of the digits that Excel lacks.
    if all(float(f"{value:.15g}") == value for value in column.dropna()):
        return column
    return pd.Series(narrow.to_numpy().astype(str).astype(np.float64), column.index)


def _has_long_codes(column: pd.Series) -> bool:
    """Return whether a column of floats holds whole numbers so long that Excel would round them."""
    sizes = column.dropna().abs()
    return bool(_EXACT_DIGITS <= sizes.max() <= 2**53 and (sizes % 1 == 0).all())


def _explanation(book: Any, handout: Handout) -> None:
    """Add the sheet that explains the intervals to a workbook."""
    verdict, sheet = handout.verdict, book.add_worksheet("About")
    lines = [
        ("What this is", f"{handout.title}. {handout.subject}"),
        ("What it means", handout.meaning),
        ("Verdict", f"{verdict.word.capitalize()}. {verdict.sentence}"),
        *(
            (finding.heading, finding.text)
            for finding in verdict.findings.values()
            if finding.grade > Grade.FINE
        ),
        (
            "Columns",
            "After the input's own come each target's prediction, and the lower and upper end of "
            "its range at each level. “unbounded” means no limit on that side. “warning” says why "
            "a row's range may not hold.",
        ),
        *(("Labels and limits", text) for text in handout.about_kinds),
        *(
            ("Row numbers", f"“{name}” is the row's number in the table, from 1 below the header.")
            for name in handout.row_number_column
        ),
        *_goals(handout),
        *(("Safe settings", text) for text in region_words.summary(handout.region)),
        ("Method", joined(handout.method)),
        *handout.settings.items(),
        ("Made", handout.made),
    ]
    label, text = (
        book.add_format({"bold": bold, "text_wrap": True, "valign": "top"})
        for bold in (True, False)
    )
    sheet.set_column(0, 0, 26)
    sheet.set_column(1, 1, 100)
    for row, (name, words) in enumerate(lines):
        _write(sheet, row, 0, name, label)
        _write(sheet, row, 1, for_a_reader(words)[:_MAX_TEXT], text)


def _goals(handout: Handout) -> list[tuple[str, str]]:
    """Return the explanation's lines on goals, each as a label and a text."""
    if handout.goal_chances is None:
        return []
    columns = (
        "“chance” is that of meeting every goal, and “likeliest_miss” the goal most likely to "
        f"fail. {goal_words.AN_ESTIMATE}"
    )
    return [
        ("Goals", " ".join(goal_words.summary(handout.goal_chances))),
        ("Their columns", columns),
    ]


def _write(sheet: Any, row: int, column: int, value: Any, look: Any) -> None:
    """Write one cell by its type.

    XlsxWriter's own `write` is avoided, since it would make a formula or a link of some text.
    """
    if pd.isna(value) or value == "":
        return
    if isinstance(value, datetime) and value.year > 1900:
        sheet.write_datetime(row, column, value, look)
    elif (
        isinstance(value, Real)
        and math.isfinite(value)
        and (isinstance(value, float) or abs(float(value)) < _EXACT_DIGITS)
    ):
        sheet.write_number(row, column, value, look)
    elif (text := str(value)).startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for markup of its own, and not escape it.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], look)
    else:
        sheet.write_string(row, column, text, look)
