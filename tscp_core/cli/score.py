"""`tscp score`."""

from argparse import Namespace

from tscp_core.atomic import write_whole
from tscp_core.cli.flags import given_settings, read
from tscp_core.cli.output import NOT_SOUND, check_out, print_bytes
from tscp_core.reports.export import spreadsheet_csv
from tscp_core.reports.tables import score_for_readers
from tscp_core.scoring.issued import from_file
from tscp_core.scoring.score import Scored
from tscp_core.settings.settings import READING, USUAL, Settings
from tscp_core.sources.targets.not_detected import with_detection_limits

_MOST_LISTED = 20


def run(arguments: Namespace, notes: list[str]) -> int:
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
    scored = Scored(issued, actual.frame)
    if out:
        write_whole(out, spreadsheet_csv(scored.table))
    print_bytes(f"{score_for_readers(scored.table).to_string(index=False)}\n".encode())
    notes += scored.notes
    if len(scored.unmatched):
        notes += scored.unmatched[:_MOST_LISTED].to_string(index=False).splitlines()
    notes.append(f"Verdict: {scored.word}. {scored.sentence}")
    return NOT_SOUND if arguments.strict and scored.word != "sound" else 0
