"""`tscp compare`."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from tscp_core.analysis import Analysis
from tscp_core.cli.flags import given_settings, read
from tscp_core.cli.output import LATEX, check_out, progress_bar, report, study_with_progress
from tscp_core.errors import InputError
from tscp_core.intervals.job import tracking_of
from tscp_core.reports.evenness_words import about_evenness
from tscp_core.reports.sentences import ABOUT_BACKTESTS, about_trials
from tscp_core.reports.tables import ABOUT_VOLUMES
from tscp_core.runs.backtest import compare_in_time
from tscp_core.runs.outcomes import PICKING_CAUTION
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import USUAL_METHODS
from tscp_core.settings.settings import Settings

_TRIALS = 50


def run(arguments: Namespace, notes: list[str]) -> int:
    """Run the comparison, print its table, and return the exit code."""
    if arguments.split == "cross":
        raise InputError("Comparing methods needs test rows. Leave out --split cross.")
    out = check_out(arguments.out, notes, arguments.file, formats=LATEX)
    given = given_settings(arguments)
    given["methods"] = tuple(arguments.method) or USUAL_METHODS
    # Time order is always replayed here, so these two need no --track.
    pace = {
        name: given.pop(name, None) for name in ("delay", "window") if arguments.split == "time"
    }
    table = read(arguments.file, Settings(**given), notes)
    analysis = Analysis(table, Path(arguments.file).name, given)
    scenario = analysis.job.scenario
    notes += [*(each.text for each in analysis.statements), *analysis.notes]
    if scenario.data.holdout.in_time_order:
        if arguments.trials:
            notes.append("Time order allows one backtest, so --trials has no effect.")
        tracking = tracking_of(scenario.source, replace(analysis.settings, **pace))
        with progress_bar():
            results, refusals = compare_in_time(
                prepare(scenario), scenario.methods, scenario.alpha, tracking
            )
        report(results, out, scenario.settings() | {"Delay": str(tracking.delay)})
        notes += [*refusals, ABOUT_BACKTESTS, PICKING_CAUTION]
        return 0
    (study,) = study_with_progress([scenario], arguments.trials or _TRIALS, arguments, notes)
    report(study.table(), out, scenario.settings())
    notes += [about_evenness(scenario), ABOUT_VOLUMES]
    notes += [*scenario.data.holdout.caveats, *about_trials(scenario.data), PICKING_CAUTION]
    return 0
