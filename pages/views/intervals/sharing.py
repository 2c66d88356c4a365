"""Intervals: a report, a workbook, a project, and the command for what is on screen."""

import shlex
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

import streamlit as st

from pages.shared import controls, show
from pages.shared.setup import Setup
from pages.shared.state import visit
from pages.shared.uploads import Upload
from pages.views.intervals.request import RowsToPredict, ask
from pages.views.intervals.saving import draw_calibration
from pages.views.intervals.verdict import banner, findings
from pages.views.what_if.sweep import model_comparison
from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.operating.region import Region, region_of
from tscp_core.project import file
from tscp_core.reports.command import command_line, python_call, python_with_project
from tscp_core.reports.handout import Handout
from tscp_core.reports.html import report
from tscp_core.reports.workbook import check_fits, workbook
from tscp_core.settings.settings import Settings
from tscp_core.verdict.finding import Grade
from tscp_core.verdict.verdict import Verdict


def draw(setup: Setup) -> None:
    """Draw the view with the report, the workbook, the project and the code."""
    request = ask(setup)
    verdict, pins = request.verdict(), visit().choices.pins
    banner(verdict)
    # A reader would notice these at once.
    advice = verdict.graded(Grade.ADVICE)
    findings({title: advice[title] for title in advice if title.startswith("Ends ")}, setup)
    settings = _with_the_region(request, verdict)
    first, second, third = st.columns(3, border=True)
    with first:
        button = st.container()
        show.aside("For someone who only needs the answer. It opens offline, and prints.")
        help = "Adds the scenarios that you pinned on What if."
        with_pins = bool(pins) and controls.toggle("report_pins", "With the pinned scenarios", help)
        handout = replace(handout_of(request, verdict), pins=list(pins) if with_pins else ())
        if handout.region and handout.region.plane:
            show.aside("It has the map from What if, as you left it.")
        if answer := model_comparison(setup.scenario):
            help = "Adds the answer from What if, to whether this model is better than another."
            if controls.toggle("report_models", "With the comparison of models", help, True):
                handout = replace(handout, model_comparison=answer)
        with button:
            show.download(
                "Download report",
                partial(report, handout),
                "report.html",
                type="primary",
                width="stretch",
            )
    with second:
        try:
            check_fits(handout)
            show.download(
                "Download workbook", partial(workbook, handout), "intervals.xlsx", width="stretch"
            )
            show.aside("Every row for Excel, with warnings and a sheet that explains them.")
        except InputError as error:
            show.aside(error.message)
    with third:
        name = _project(request, settings, [pin.to_record() for pin in pins])
    if name and setup.upload:
        _as_code(request, settings, setup.upload, name)
    st.markdown("##### Thresholds without the data")
    draw_calibration(verdict)


def handout_of(request: RowsToPredict, verdict: Verdict) -> Handout:
    """Return the handout for these intervals, with the goals and what was kept on What if."""
    setup = request.setup
    notes = (*setup.table.table.notes, *setup.resolved.sentences) if setup.table else ()
    handout = Handout(verdict, (), notes, request.goal_chances(verdict), setup.cases)
    with suppress(InputError):  # `_with_the_region` tells the visitor
        return replace(handout, region=_region(request, verdict))
    return handout


def _region(request: RowsToPredict, verdict: Verdict) -> Region | None:
    """Return the map and the operating window as What if last had them, or None."""
    settings = replace(request.setup.settings, **request.setup.region)
    settings.check()
    return region_of(verdict.fitted, request.goal_chances(verdict), settings)


def _with_the_region(request: RowsToPredict, verdict: Verdict) -> Settings:
    """Return the settings with the map, window and constraints of What if, if those still fit."""
    try:
        _region(request, verdict)
    except InputError as error:
        left_out = Message(
            "The map, the operating window and the constraints are left out of these files until "
            "you mend them on What if, under Map. {why}",
            why=error.message,
        )
        show.warn([left_out])
        return request.setup.settings
    return replace(request.setup.settings, **request.setup.region)


def _project(request: RowsToPredict, settings: Settings, pins: list[dict[str, Any]]) -> str | None:
    """Draw the button that saves a project, and return its file's name, if there is an upload."""
    table = request.setup.table
    if table is None or request.setup.upload is None:
        show.aside(
            "A project keeps your own table with its settings. For these data, the link already "
            "holds everything."
        )
        return None
    name = f"{PurePath(table.name).stem}{file.SUFFIX}"
    results, cases = file.results_of(request.without_second_file()), request.setup.cases
    asked = tuple(str(each.question) for each in request.setup.questions)
    project = file.Project(
        table.name, table.arranged.original, settings, results, pins, cases=cases, questions=asked
    )
    show.download("Save project", partial(file.dump, project), name, width="stretch")
    show.aside("Upload it later to go on, with new rows or an updated table.", file.HOLDS_DATA)
    return name


def _as_code(request: RowsToPredict, settings: Settings, upload: Upload, project_name: str) -> None:
    """Show the command and the Python that give the same intervals."""
    new = visit().kept["new"].name if request.file or request.is_joined else None
    more = ["--new", new] if new else []
    by_flags = None if upload.project else command_line(upload.name, settings)
    by_call = None if upload.project else python_call(upload.name, settings, new)
    left, right = st.columns(2)
    with left:
        st.markdown("##### The same in a terminal")
        if by_flags:
            show.code(f"{by_flags} {shlex.join(more)}".strip(), "sh", "flags")
        show.aside(
            "With the saved project. Add an updated table's name to use that in place of its own."
        )
        words = ["tscp", "intervals", "--project", project_name, *more, "--out", "report.html"]
        show.code(shlex.join(words), "sh", "project")
    with right:
        st.markdown("##### The same in Python")
        show.code(by_call or python_with_project(project_name, new), "python", "python")
        where = "The intervals are in result.frame, and the verdict in result.verdict."
        show.aside(where if by_call else f"With the saved project. {where}")
