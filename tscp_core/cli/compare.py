"""`tscp compare`."""

from argparse import Namespace

from tscp_core.cli.output import check_out, report, study_with_progress
from tscp_core.cli.tables import table_scenario
from tscp_core.errors import InputError
from tscp_core.reports.sentences import about_trials
from tscp_core.runs.outcomes import PICKING_CAUTION
from tscp_core.runs.scenario import USUAL_METHODS

_TRIALS = 50


def run(arguments: Namespace, notes: list[str]) -> int:
    if arguments.split == "cross":
        raise InputError("Comparing methods needs test rows. Leave out --split cross.")
    check_out(arguments.out, arguments.file)
    scenario, _ = table_scenario(arguments, tuple(arguments.method) or USUAL_METHODS, notes)
    (study,) = study_with_progress([scenario], arguments.trials or _TRIALS, arguments, notes)
    report(study.table(), arguments.out, scenario.settings())
    notes += [*scenario.source.caveats, *about_trials(scenario.source), PICKING_CAUTION]
    return 0
