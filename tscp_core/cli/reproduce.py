"""`tscp reproduce`."""

from argparse import Namespace
from dataclasses import replace

from tscp_core.cli.output import LATEX, check_out, report, study_with_progress
from tscp_core.modeling.models import Model
from tscp_core.reports.sentences import about_trials
from tscp_core.runs.scenario import Scenario
from tscp_core.sources import catalogue
from tscp_core.studies import paper


def run(arguments: Namespace, notes: list[str]) -> int:
    key = arguments.experiment
    experiment = paper.find_experiment(key)
    out = check_out(arguments.out, notes, formats=LATEX)
    if catalogue.needs_download(key):
        catalogue.download(key)
        notes.append(f"The {key} data set was downloaded, and is kept for next time.")
    protocol = paper.protocol(key, arguments.method, arguments.seed or 0)
    scenarios = list(dict.fromkeys(_changed(scenario, arguments) for scenario in protocol))
    studies = study_with_progress(
        scenarios, arguments.trials or experiment.trials, arguments, notes
    )
    table = paper.results(key, studies)
    comparable = experiment.has_table and set(scenarios) <= set(protocol)
    if comparable:
        table = paper.against_published(table)
    report(table, out)
    if comparable:
        notes += filter(None, [paper.verdict(table), experiment.remark])
    notes += about_trials(scenarios[0].data)
    return 0


def _changed(scenario: Scenario, arguments: Namespace) -> Scenario:
    if arguments.calibration_size:
        scenario = scenario.with_calibration_rows(arguments.calibration_size)
    model = Model(arguments.model) if arguments.model else scenario.model
    alpha = scenario.alpha if arguments.alpha is None else arguments.alpha
    return replace(scenario, alpha=alpha, model=model)
