"""`tscp score`."""

from argparse import Namespace
from dataclasses import replace

from tscp_core.atomic import write_whole
from tscp_core.cli.flags import given_settings, read
from tscp_core.cli.output import NOT_SOUND, check_out, print_bytes
from tscp_core.errors import InputError
from tscp_core.reports.export import spreadsheet_csv
from tscp_core.reports.tables import score_for_readers
from tscp_core.scoring.issued import Issued, from_file
from tscp_core.scoring.score import Scored
from tscp_core.settings.formulas import parse_total
from tscp_core.settings.settings import READING, USUAL, Settings
from tscp_core.sources.layouts.periods import added_up
from tscp_core.sources.reading import Table
from tscp_core.sources.targets.not_detected import with_detection_limits

_MOST_LISTED = 20


def run(arguments: Namespace, notes: list[str]) -> int:
    """Score the issued intervals, print the figures, and return the exit code."""
    out = check_out(arguments.out, notes, arguments.issued, arguments.actuals)
    given = given_settings(arguments)
    reading = Settings(**{name: given[name] for name in READING if name in given})
    actual = read(arguments.actuals, reading, notes)
    actual = with_detection_limits(actual, given.get("detection_limit", {}), reading.missing)
    # The intervals' file is of our own writing, but its times are as the user's tables have them.
    table = read(arguments.issued, USUAL.changed({"day_first": reading.day_first}), [], actual)
    issued = from_file(
        table,
        actual,
        level=1 - given["alpha"] if "alpha" in given else None,
        cover=given.get("cover"),
        order=given.get("order"),
        are_forecasts=arguments.forecasts,
    )
    totals = tuple(parse_total(text, issued.intervals.targets) for text in given.get("total", ()))
    issued = issued.with_totals(totals)
    if arguments.per:
        actual = _by_period(actual, issued, arguments.per)
    scored = Scored(issued, actual.frame)
    if out:
        write_whole(out, spreadsheet_csv(scored.table))
    print_bytes(f"{score_for_readers(scored.table).to_string(index=False)}\n".encode())
    notes += scored.notes
    if len(scored.unmatched):
        notes += scored.unmatched[:_MOST_LISTED].to_string(index=False).splitlines()
    notes.insert(0, f"Verdict: {scored.word}. {scored.sentence}")
    return NOT_SOUND if arguments.strict and scored.word != "sound" else 0


def _by_period(actual: Table, issued: Issued, period: str) -> Table:
    """Return transactions added up for each series of the intervals, and each period."""
    if issued.time not in actual.frame.select_dtypes("datetime"):
        raise InputError("--per needs a column of dates that has one name in both files.")
    series, targets = (
        [name for name in names if name in actual.frame]
        for names in (issued.series, issued.intervals.targets)
    )
    return added_up(replace(actual, is_further=True), str(issued.time), series, targets, period)
