"""Tables that are sound, and tables on which 90% does not hold. Each is drawn from a generator."""

import io
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from tscp_core.intervals.fitting import fit
from tscp_core.intervals.job import Job
from tscp_core.intervals.saved_calibration import from_saved
from tscp_core.modeling.models import Model
from tscp_core.modeling.splits import default_sizes
from tscp_core.reports.export import intervals_csv
from tscp_core.reports.handout import Handout
from tscp_core.runs.scenario import Scenario
from tscp_core.sources.holdout import holdout_of
from tscp_core.sources.predictions import PredictionColumns
from tscp_core.sources.table_source import TableSource, usual_features
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.verdict import judge

FOREST = Model("forest", (("trees", 20),))
SHAPES = ("normal", "lognormal", "heavy-tailed", "few-valued", "categories and blanks", "idle date")


@dataclass
class Case:
    table: pd.DataFrame
    new: pd.DataFrame | None = None
    targets: tuple = ("u", "v")
    model: Model = field(default_factory=Model)
    method: str = "tscp"
    group: str | None = None
    options: dict = field(default_factory=dict)

    def evidence(self, seed=0):
        features = tuple(usual_features(self.table.drop(columns=list(self.targets))))
        features = () if "predictions" in self.options else features
        source = TableSource(self.table, "", "", self.targets, features, **self.options)
        sizes = default_sizes(source.row_count, trains=source.trains)
        every_row = self.method == "cross"
        method = "tscp" if every_row else self.method
        job = Job(
            Scenario(source, self.model, sizes, seed=seed), method, self.group, every_row=every_row
        )
        return Evidence.gather(fit(job), self.new)

    def verdict(self, seed=0, advice=False):
        return judge(self.evidence(seed), advice=advice)


def rows(rng, count, shape="normal"):
    draw = {
        "lognormal": rng.lognormal,
        "heavy-tailed": lambda size: rng.standard_t(2, size),
        "few-valued": lambda size: rng.binomial(2, 0.3, size).astype(float),
    }.get(shape, rng.normal)
    table = pd.DataFrame(draw(size=(count, 5)), columns=list("abcde"))
    table[["u", "v"]] = np.c_[5 * table.a + table.b, 2 * table.c] + draw(size=(count, 2))
    if shape == "categories and blanks":
        table["kind"] = rng.choice(list("pqrst"), count, p=[0.5, 0.3, 0.15, 0.04, 0.01])
        table["shop"] = [f"shop {number}" for number in rng.zipf(1.5, count)]
        table["u"] += 3 * (table.kind == "q")
        for name, share in (("a", 0.1), ("d", 0.005), ("kind", 0.03)):
            table[name] = table[name].mask(rng.random(count) < share)
    if shape == "idle date":
        table["day"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(
            rng.integers(730, size=count), "D"
        )
    return table


def sound(rng, count, shape):
    """With no second file, or one of few or many rows whose targets are known or not."""
    new = rows(rng, rng.choice([3, 20, count // 5, count]), shape)
    return Case(rows(rng, count, shape), [None, new, new.drop(columns=["u", "v"])][rng.integers(3)])


def tripled(rng, count=2000):
    return Case(pd.concat([rows(rng, count // 3)] * 3, ignore_index=True), model=FOREST)


def shifted_targets(rng, count=2000):
    return Case(rows(rng, count), rows(rng, 200).eval("u = u + 5"))


def blank_feature(rng, count=2000):
    new = rows(rng, 200).drop(columns=["u", "v"])
    return Case(rows(rng, count), new.assign(a=new.a.mask(rng.random(200) < 0.9)))


def with_kinds(rng, count, loud_share):
    table = rows(rng, count).assign(kind=np.where(rng.random(count) < loud_share, "loud", "calm"))
    table[["u", "v"]] += 5 * rng.normal(size=(count, 2)) * (table[["kind"]] == "loud").to_numpy()
    return table


def one_category(rng, count=2000):
    return Case(with_kinds(rng, count, 0.25), with_kinds(rng, 200, 1).drop(columns=["u", "v"]))


def dated(rng, count, noise=0.0, trend=0.0):
    """`noise` and `trend` are added, each a number or one for each row."""
    table = rows(rng, count).assign(day=pd.date_range("2020-01-01", periods=count))
    table[["u", "v"]] += (rng.normal(size=(2, count)) * noise + trend).T
    return table


def growing_noise(rng, count=2000):
    return Case(dated(rng, count, noise=4 * np.linspace(0, 1, count) ** 3))


def trend_under_a_forest(rng, count=2000):
    return Case(dated(rng, count, trend=np.linspace(0, 20, count)), model=FOREST)


def drift_in_time_order(rng, count=2000):
    return replace(growing_noise(rng, count), options={"holdout": holdout_of("time")})


def drift_within_groups(rng, count=2000):
    case = drift_in_time_order(rng, count)
    case.table["kind"] = np.where(np.arange(count) % (count // 50), "usual", "rare")
    return replace(case, group="kind")


def within_dates(rng, count=2000):
    return replace(drift_in_time_order(rng, count), group="day")


def newest_first(rng, count=2000):
    return Case(
        dated(rng, count)[::-1].reset_index(drop=True), options={"holdout": holdout_of("time")}
    )


def per_target(rng, count=2000):
    table = pd.DataFrame(rng.normal(size=(count, 11))).add_prefix("y")
    return Case(table, targets=tuple(table.columns[1:]), method="marginal")


def summed_targets(rng, count=2000):
    return Case(rows(rng, count).round(2).eval("total = u + v + a"))


@dataclass
class Applied:
    """A calibration of one model's predictions, and a file to which it is applied."""

    case: Case
    file: pd.DataFrame

    def verdict(self, seed=0):
        box, columns = self.case.evidence(seed).fitted.box, self.case.options["predictions"]
        return judge(Evidence.gather(from_saved(box, columns), self.file))


def predicted(rng, count, error=0.0):
    table = rows(rng, count)
    for name, point in (("u", 5 * table.a + table.b), ("v", 2 * table.c)):
        point = point + error * rng.normal(size=count)
        table[[f"{name}_lower", f"{name}_upper"]] = np.c_[point - 3, point + 3]
    return table


def own_quantiles(rng, count):
    columns = PredictionColumns("quantile", (("u_lower", "v_lower"), ("u_upper", "v_upper")))
    return Case(predicted(rng, count), method="tscp-exact", options={"predictions": columns})


def our_own_csv(rng, count=2000):
    case = own_quantiles(rng, count)
    result = replace(case, new=predicted(rng, 200).drop(columns=["u", "v"])).verdict()
    return Applied(case, pd.read_csv(io.BytesIO(intervals_csv(Handout(result)))))


def another_model(rng, count=2000):
    file = predicted(rng, 200, error=1)
    return Applied(
        own_quantiles(rng, count), file if rng.integers(2) else file.drop(columns=["u", "v"])
    )


# Each with the checks that ought to speak.
BROKEN = {
    "Each row three times, forest": (tripled, {"Repeated rows"}),
    "A second file's known targets are shifted": (
        shifted_targets,
        {"Coverage of the rows to predict"},
    ),
    "A feature is 90% blank in the new rows": (blank_feature, {"Unusual rows"}),
    "One category goes from a quarter to all": (one_category, {"A different mix of rows"}),
    "Drift, within groups, one of 10 rows": (drift_within_groups, {"Coverage of the test rows"}),
    "Drift, in time order": (drift_in_time_order, {"Coverage of the test rows"}),
    "Growing noise under a random split": (growing_noise, {"Drift"}),
    "A trend under a random split, forest": (trend_under_a_forest, {"Drift"}),
    "Calibrated within dates": (within_dates, {"Unbounded intervals"}),
    "Time order, newest row first": (newest_first, {"Time order"}),
    "Per-target with ten targets": (per_target, {"Guarantee"}),
    "A feature sums the targets": (summed_targets, {"Targets among the features"}),
    "Our own CSV under a saved quantile calibration": (our_own_csv, {"Saved calibration"}),
    "A saved calibration on another model": (
        another_model,
        {"Saved calibration", "Coverage of the rows to predict"},
    ),
}
