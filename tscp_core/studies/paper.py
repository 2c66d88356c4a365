"""The paper's experiments, and ours set against its published tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.locations import DATA_FOLDER
from tscp_core.methods.registry import METHODS, is_addition
from tscp_core.modeling.models import Model
from tscp_core.modeling.splits import Sizes
from tscp_core.runs.scenario import Scenario
from tscp_core.sources import catalogue
from tscp_core.sources.simulator import Simulator
from tscp_core.sources.table_source import TableSource
from tscp_core.studies.study import Study

PUBLISHED_TRIALS = 200
AGREEMENT = 3.5  # combined standard errors
PAPER_METHODS = ("tscp", "unscaled", "point-chr", "copula")
_TABLE_METHODS = (*PAPER_METHODS, *filter(is_addition, METHODS))
_VARIANTS = ("tscp", "tscp-gwc", "tscp-lwc", "tscp-split", "naive", "oracle", "tscp-exact")
_SIZES = (30, 50, 100, 300, 500)


@dataclass(frozen=True)
class Experiment:
    """One of the paper's experiments: simulators at several sizes, or a data set with its model.

    `seconds` is roughly what one trial takes on one core. `axis` is the column that varies.
    """

    label: str
    seconds: float
    simulators: tuple[Simulator, ...] = ()
    sizes: tuple[int, ...] = _SIZES
    model: str = "least-squares"
    methods: tuple[str, ...] = _TABLE_METHODS
    axis: str = "n"
    trials: int = PUBLISHED_TRIALS
    remark: str = ""

    @property
    def own_methods(self) -> tuple[str, ...]:
        """The experiment's methods without this project's additions."""
        return tuple(key for key in self.methods if not is_addition(key))

    @property
    def has_table(self) -> bool:
        """Whether the paper gives its numbers, and not only a figure."""
        return set(PAPER_METHODS) <= set(self.methods) and self.axis == "n"


def _unequal(noise: str, d: int = 10) -> Simulator:
    """Return the paper's simulator of d targets whose noise has unequal scales."""
    return Simulator(noise, d, spread=d, first_shape=0)


EXPERIMENTS = {
    "gaussian": Experiment("Gaussian noise", 0.07, (_unequal("gaussian"),)),
    "unit-gaussian": Experiment("Gaussian, equal scales", 0.07, (Simulator("gaussian", 10, 1),)),
    "laplace": Experiment("Laplace noise", 0.07, (_unequal("laplace"),)),
    "mixed": Experiment(
        "Mixed noise",
        0.07,
        (_unequal("mixed"),),
        remark="The paper's caption describes a 50/50 mixture of Gaussian and Laplace noise. Its "
        "numbers come from Gaussian noise in the first five targets and Laplace noise in the rest, "
        "which is what runs here. The mixture gives volumes about 3 to 16 times larger from 100 "
        "rows on.",
    ),
    "gamma": Experiment(
        "Gamma noise",
        0.07,
        (_unequal("gamma"),),
        remark="The published numbers come from Gamma noise of shape j − 1 for target j, unlike "
        "the caption's. The first target then has no noise, so every volume but Unscaled Max's has "
        "a rounding error as a factor. Those volumes are not compared; coverage is.",
    ),
    "energy": Experiment(catalogue.DATA_SETS["energy"], 0.6, model="paper-forest"),
    "student": Experiment(catalogue.DATA_SETS["student"], 1.0, model="paper-forest"),
    "stock": Experiment(catalogue.DATA_SETS["stock"], 0.03, model="paper-lasso"),
    "rf2": Experiment(catalogue.DATA_SETS["rf2"], 20, model="paper-pruned-forest"),
    "scm1d": Experiment(catalogue.DATA_SETS["scm1d"], 25, model="paper-pruned-forest"),
    "scm20d": Experiment(catalogue.DATA_SETS["scm20d"], 10, model="paper-pruned-forest"),
    "heavy-tail": Experiment(
        "Heavy tails (figure)",
        0.15,
        tuple(Simulator("t", 10, 1, degrees_of_freedom=df) for df in (1.5, 2, 3)),
        sizes=(30, 500),
        axis="degrees_of_freedom",
    ),
    "variants": Experiment(
        "Variants of TSCP (figure)",
        0.2,
        (_unequal("laplace", 2), _unequal("laplace", 10)),
        methods=_VARIANTS,
    ),
    "runtime": Experiment(
        "Run time (figure)",
        0.7,
        tuple(_unequal("laplace", d) for d in (2, 3, 4, 5, 10, 20, 30)),
        sizes=(30,),
        methods=_VARIANTS,
        axis="d",
        trials=30,
    ),
}


def find_experiment(key: str) -> Experiment:
    """Return the paper's experiment with this key, and refuse an unknown one."""
    if key not in EXPERIMENTS:
        raise InputError(
            f"There is no experiment {key!r}. Choose one of: {', '.join(EXPERIMENTS)}."
        )
    return EXPERIMENTS[key]


def protocol(key: str, methods: Sequence[str] = (), seed: int = 0) -> list[Scenario]:
    """Return the experiment's scenarios, as the paper sets them up."""
    experiment = find_experiment(key)
    base = Scenario(
        model=Model(experiment.model), methods=tuple(methods) or experiment.methods, seed=seed
    )
    if experiment.simulators:
        return [
            replace(base, source=simulator, sizes=Sizes(n, 800, 7200))
            for simulator in experiment.simulators
            for n in experiment.sizes
        ]
    data = catalogue.load(key)
    source = TableSource(data.table.frame, key, experiment.label, data.targets, data.features)
    # Rounded so that the calibration sizes are the published ones.
    held_out = math.ceil(len(source.frame) / 4)
    return [replace(base, source=source, sizes=Sizes(held_out // 5, held_out - held_out // 5))]


@cache
def published() -> pd.DataFrame:
    """Return the paper's tables, with volumes as logarithms like ours."""
    table = pd.read_csv(DATA_FOLDER / "published.csv")
    volumes = np.log(table[["volume", "volume_sd"]]).add_prefix("log_")
    return table.drop(columns=["volume", "volume_sd"]).join(volumes)


def results(key: str, studies: Sequence[Study]) -> pd.DataFrame:
    """Return our results for an experiment as one table, with the published columns first."""
    tables = []
    for study in studies:
        source, table = study.scenario.source, study.table()
        place = {
            "experiment": key,
            "n": study.scenario.sizes.calibration,
            "d": len(source.data.targets),
        }
        if (axis := EXPERIMENTS[key].axis) not in place:
            place[axis] = source.dials[axis]
        tables.append(table.assign(**place))
    table = pd.concat(tables, ignore_index=True)
    first = list(published().columns)
    return table[first + [name for name in table.columns if name not in first]]


def against_published(ours: pd.DataFrame) -> pd.DataFrame:
    """Return our table with the published values added, and the differences in standard errors."""
    theirs = published().rename(
        columns={
            "coverage": "published_coverage",
            "coverage_sd": "published_coverage_sd",
            "log_volume": "log_published_volume",
            "log_volume_sd": "log_published_volume_sd",
        }
    )
    table = ours.merge(theirs, how="left", on=["experiment", "n", "d", "method"])
    table["coverage_difference"] = _standard_errors(
        table.coverage - table.published_coverage,
        table.coverage_sd,
        table.published_coverage_sd,
        table.trials,
    )
    volume, sd, their_volume, their_sd = (
        np.exp(table[f"log_{name}"])
        for name in ("volume", "volume_sd", "published_volume", "published_volume_sd")
    )
    gap = volume.mask(volume == their_volume, 0) - their_volume.mask(volume == their_volume, 0)
    differences = _standard_errors(gap, sd.fillna(0), their_sd.fillna(0), table.trials)
    meaningless = (table.experiment == "gamma") & (table.method != "unscaled")
    table["volume_difference"] = differences.mask(meaningless)
    return table


def agreeing(table: pd.DataFrame) -> tuple[int, int]:
    """Return how many rows agree with a published one, and how many have one."""
    largest = table[["coverage_difference", "volume_difference"]].abs().max(axis=1).dropna()
    return int((largest <= AGREEMENT).sum()), len(largest)


def verdict(table: pd.DataFrame) -> str:
    """Return a sentence that says how many of the published rows agree with ours."""
    agree, compared = agreeing(table)
    if not compared:
        return "The paper publishes no values for these methods."
    return (
        f"Over {table.trials.iloc[0]:,} trials, {agree} of {compared} published rows agree with "
        f"ours within {AGREEMENT} standard errors."
    )


def _standard_errors(
    gap: pd.Series, our_sd: pd.Series, their_sd: pd.Series, trials: pd.Series
) -> pd.Series:
    """Return the gap between our mean and the paper's, in units of its standard error."""
    error = np.sqrt(our_sd**2 / trials + their_sd**2 / PUBLISHED_TRIALS)
    return (gap / error).mask(gap == 0, 0.0)
