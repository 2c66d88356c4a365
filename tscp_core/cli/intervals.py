"""`tscp intervals`."""

import os
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

from tscp_core import wording
from tscp_core.analysis import Analysis
from tscp_core.atomic import all_or_none
from tscp_core.cli.flags import given_settings, read
from tscp_core.cli.output import NOT_SOUND, check_out, print_bytes, progress_bar
from tscp_core.cli.verdict import verdict_lines
from tscp_core.errors import InputError
from tscp_core.operating.region import region_of
from tscp_core.project import file
from tscp_core.project.file import HOLDS_DATA
from tscp_core.reports import goal_words, region_words
from tscp_core.reports.command import as_flags
from tscp_core.reports.destination import check_project
from tscp_core.reports.export import intervals_csv
from tscp_core.reports.forecast_steps import own_bands
from tscp_core.reports.handout import Handout
from tscp_core.reports.html import report
from tscp_core.reports.workbook import workbook
from tscp_core.settings.settings import READING, USUAL, Settings
from tscp_core.sources.reading import Table
from tscp_core.sources.reading.opening import read_bytes
from tscp_core.studies.pins import Pin
from tscp_core.wording import counted

_SLOW_TO_READ_BYTES = 20 * 2**20
_FORMATS = {".xlsx": workbook, ".html": report, ".htm": report}


def run(arguments: Namespace, notes: list[str]) -> int:
    """Write the intervals, add what the user should know to `notes`, and return the exit code."""
    inputs = arguments.file, arguments.new
    save = arguments.save and check_project("--save", arguments.save, *inputs, arguments.out)
    out = check_out(arguments.out, notes, *inputs, arguments.project, formats=_FORMATS)
    analysis, new = _analysis(arguments, notes)
    settings = analysis.settings
    if not save:
        _check_region_is_used(arguments, settings, out)
    with progress_bar():
        verdict = analysis.verdict(new)
        is_sound, goal_chances = not verdict.problems, analysis.goal_chances(verdict)
        region = region_of(verdict.fitted, goal_chances, settings)
        about_the_region = region_words.summary(region)
    notes += (each.described(settings, as_flags) for each in analysis.statements)
    if analysis.chosen:
        notes.append(f"Settings that were chosen for you: {as_flags(analysis.chosen)}")
    notes += [*analysis.notes_on(verdict), *filter(None, [analysis.difference()])]

    pins = list(map(Pin.from_record, analysis.pins))
    handout = Handout(
        verdict, pins, analysis.how_it_was_read, goal_chances, analysis.cases, region=region
    )
    make = _FORMATS.get(out.suffix.lower() if out else "")
    result = make(handout) if make else intervals_csv(handout, with_warnings=arguments.warnings)
    files = {out: result} if out else {}
    if save:
        files[save] = file.dump(analysis.as_project())
    # A reader such as `head` may stop early, which is no reason to lose the project.
    with all_or_none(files), suppress(BrokenPipeError):
        if out is None:
            print_bytes(result)
    if save:
        notes.append(f"Saved {arguments.save}. {HOLDS_DATA}")

    intervals, terms = handout.intervals, verdict.fitted.terms
    which = "test row" if terms.has_test_rows and not verdict.evidence.has_new_rows else "row"
    # What a reader needs first comes first: whether to trust the result, and what it is.
    notes[:0] = (
        *verdict_lines(verdict, settings),
        f"{terms.label} at {wording.level(verdict.evidence.level)}, from {terms.rows:,} "
        f"calibration rows: intervals for {counted(len(intervals.frame), which)}. {terms.promise}",
        *intervals.notes,
        *filter(None, [own_bands(verdict)]),
        *goal_words.summary(goal_chances),
        *about_the_region,
        *([f"Wrote {arguments.out}."] if out else []),
    )
    notes += handout.choices_in_words
    return NOT_SOUND if arguments.strict and not is_sound else 0


def _check_region_is_used(arguments: Namespace, settings: Settings, out: Path | None) -> None:
    """Refuse flags for a map or a window that nothing written by this command would show."""
    is_a_report = out is not None and _FORMATS.get(out.suffix.lower()) is report
    if arguments.map and not is_a_report:
        raise InputError("--map is drawn in the report. Add --out report.html.")
    is_asked = arguments.constraint or arguments.hold or arguments.chance
    if is_asked and not (settings.map or settings.control):
        raise InputError(
            "--constraint, --hold and --chance are for a map or an operating window, and change no "
            "interval. Add --map or --control."
        )


def _analysis(arguments: Namespace, notes: list[str]) -> tuple[Analysis, Table | None]:
    """Return the analysis that the flags ask for, and the table of `--new` if there is one."""
    given = given_settings(arguments)
    if len(arguments.method) > 1:
        raise InputError("Intervals come from one method. Give one, or use tscp compare.")
    if arguments.method:
        given["method"] = arguments.method[0]
    project = file.load(read_bytes(arguments.project)[0]) if arguments.project else None
    reading = Settings(**{name: given[name] for name in READING if name in given})
    if project:
        reading = project.settings.changed(reading.unlike(USUAL))
    if arguments.file:
        with _importing_meanwhile(arguments.file):
            table = read(arguments.file, reading, notes, project.table if project else None)
        name = Path(arguments.file).name
    elif project:
        table, name = project.table_without(reading.missing), project.name
    else:
        raise InputError("No table is given. Name a FILE, or a --project.")
    new = read(arguments.new, reading, notes, table) if arguments.new else None
    return Analysis(table, name, given, project, auto=arguments.auto, new=new), new


@contextmanager
def _importing_meanwhile(path: str) -> Iterator[None]:
    """Import scikit-learn, which takes a second, while Arrow reads a large file."""
    with ThreadPoolExecutor(1) as pool:
        if os.path.isfile(path) and os.path.getsize(path) > _SLOW_TO_READ_BYTES:
            pool.submit(import_module, "sklearn.ensemble")
        yield
