"""Small tables for tests."""

from pathlib import Path

import numpy as np
import pandas as pd

from tscp_core.intervals.calibrators.one_box import OneBox
from tscp_core.intervals.calibrators.within_groups import WithinGroups
from tscp_core.intervals.fitting import fit
from tscp_core.intervals.interval_model import IntervalModel
from tscp_core.intervals.known_rows import known_rows
from tscp_core.modeling.splits import default_sizes
from tscp_core.reports.export import intervals_csv
from tscp_core.reports.handout import Handout
from tscp_core.runs.scenario import Scenario
from tscp_core.settings.rules import About, Rules
from tscp_core.sources.table_source import TableSource
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.verdict import judge

FILES = Path(__file__).parent / "files"


def shops(rows=600, seed=0):
    """Two targets whose noise is five times larger in the south."""
    rng = np.random.default_rng(seed)
    region = rng.choice(["north", "south"], rows, p=[0.75, 0.25])
    size = rng.uniform(0, 10, rows)
    noise = rng.normal(size=(rows, 2)) * np.where(region == "south", 5, 1)[:, None]
    targets = {"sales": 100 + 3 * size + noise[:, 0], "cost": 2 * noise[:, 1] - size}
    return pd.DataFrame({"region": region, "size": size, **targets})


def scenario_of(frame, features=("region", "size"), **options):
    source = TableSource(frame, str(id(frame)), "shops", ("sales", "cost"), features, **options)
    return Scenario(source, sizes=default_sizes(len(source.usable_rows), trains=source.trains))


def fitted_of(run, method="tscp", alpha=0.1, group=None, **limits):
    rules = Rules(run.targets, tuple((name, About(*ends)) for name, ends in limits.items()))
    folds, calibrator = (run.for_method(method),), OneBox(method, alpha)
    calibrator = WithinGroups(calibrator, group) if group else calibrator
    return IntervalModel.of(folds, calibrator, rules, known_rows(folds))


def verdict_of(job, rows=None):
    """Return the verdict, without advice, on a job's tested rows or on the given ones."""
    return judge(Evidence.gather(fit(job), rows), advice=False)


def csv_of(fitted, rows):
    return intervals_csv(Handout(judge(Evidence.gather(fitted, rows), advice=False)))
