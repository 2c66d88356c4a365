"""The results of repeated trials, and their summary."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array
from tscp_core.methods.registry import METHODS
from tscp_core.runs.coverage_law import (
    ALARM_STANDARD_ERRORS,
    Z_95,
    coverage_sd,
    law_holds,
    sizing_rows,
)
from tscp_core.runs.outcomes import REFERENCE, log_mean, width_ratio
from tscp_core.runs.scenario import Scenario

# From so many trials on, Student's t is within 3% of the normal quantile.
_ENOUGH_FOR_THE_NORMAL = 50


@dataclass(frozen=True, eq=False)
class MethodTrials:
    """One method over the trials. Arrays are (trials,), or (trials, d) for each target's."""

    coverage: Array
    log_volume: Array
    seconds: Array
    target_coverage: Array
    half_widths: Array
    log_true_volume: Array
    hardest_quarter: Array


@dataclass(frozen=True, eq=False)
class Study:
    """The results of repeated trials of one scenario, by method.

    `series` holds TSCP's too, chosen or not. `refusals` says why a method cannot run.
    """

    scenario: Scenario
    series: dict[str, MethodTrials]
    refusals: dict[str, str]

    @property
    def trials(self) -> int:
        """The number of trials."""
        return len(self.series[REFERENCE].coverage)

    @property
    def methods(self) -> tuple[str, ...]:
        """The chosen methods that could run, or else TSCP alone."""
        chosen = dict.fromkeys(
            [*self.scenario.methods, *(m.key for m in self.scenario.own_methods)]
        )
        return tuple(key for key in chosen if key in self.series) or (REFERENCE,)

    @property
    def reference(self) -> str:
        """The method that widths are compared with: TSCP, unless only another is ever bounded."""
        bounded = (key for key, series in self.series.items() if series.log_volume.min() < np.inf)
        return next(bounded, REFERENCE)

    def table(self) -> pd.DataFrame:
        """Return a summary table with a row for each method.

        Columns that begin with log_ hold natural logarithms.
        """
        return pd.DataFrame(
            {"method": key, **self._coverage(key), **self._width(key), **self._volume(key)}
            | {"seconds": float(np.median(self.series[key].seconds)), "trials": self.trials}
            | {"log_true_volume": log_mean(self.series[key].log_true_volume)}
            | self._evenness(key)
            for key in self.methods
        )

    def _coverage(self, method: str) -> dict[str, float]:
        """Return a method's mean coverage, with its 95% interval, its SD and the SD to expect."""
        coverage, sizes = self.series[method].coverage, self.scenario.sizes
        mean, sd, root = coverage.mean(), _sd(coverage), math.sqrt(self.trials)
        rows, is_ours = sizes.calibration, method in METHODS
        if is_ours:
            rows = sizing_rows(method, rows - self.scenario.rows_set_aside(method))
        is_lawful = is_ours and law_holds(method, self.scenario.data)
        expected_sd = coverage_sd(rows, self.scenario.alpha, sizes.test)
        # A few trials can agree by luck, so the alarm never assumes less spread than theory's.
        alarm = self.scenario.coverage - ALARM_STANDARD_ERRORS * max(sd, expected_sd) / root
        return {
            "coverage": mean,
            "coverage_low": max(0.0, mean - _reach(coverage)),
            "coverage_high": min(1.0, mean + _reach(coverage)),
            "too_low": mean < alarm,
            "coverage_sd": sd,
            "expected_sd": expected_sd if is_lawful else math.nan,
        }

    def _evenness(self, method: str) -> dict[str, float]:
        """Return a method's mean coverage in the hardest quarter of rows, with its 95% interval."""
        shares = self.series[method].hardest_quarter
        mean, reach = float(shares.mean()), _reach(shares)
        low, high = np.clip([mean - reach, mean + reach], 0, 1).tolist()
        return {"hardest_quarter": mean, "hardest_quarter_low": low, "hardest_quarter_high": high}

    def _width(self, method: str) -> dict[str, float]:
        """Return a method's typical half-width, and how it compares with the reference method's."""
        own, other = self.series[method], self.series[self.reference]
        pairs = zip(
            own.log_volume, own.half_widths, other.log_volume, other.half_widths, strict=True
        )
        ratios = np.array([width_ratio(*pair) for pair in pairs])
        widths = np.exp(own.log_volume / own.half_widths.shape[1])
        return {
            **_geometric_mean("width_ratio", ratios),
            "narrower_share": float(np.mean(ratios < 1 - 1e-9)),
            **_geometric_mean("half_width", widths),
            "unbounded_share": float(np.mean(own.log_volume == np.inf)),
        }

    def _volume(self, method: str) -> dict[str, float]:
        """Return the logs of the mean, SD, median and geometric mean of a method's volumes."""
        logs = self.series[method].log_volume
        top = logs.max()
        if math.isinf(top):
            sd = math.nan if top > 0 else top
        else:
            relative = np.exp(logs - top)
            sd = top + math.log(_sd(relative)) if _sd(relative) else -math.inf
        middle = np.sort(logs)[[(len(logs) - 1) // 2, len(logs) // 2]]
        return {
            "log_volume": log_mean(logs),
            "log_volume_sd": sd,
            "log_median_volume": np.logaddexp(*middle) - math.log(2),
            "log_geometric_mean_volume": top if top == np.inf else logs.mean(),
        }


def _sd(values: Array) -> float:
    """Return the sample SD, or 0 for a single value."""
    return float(values.std(ddof=1)) if len(values) > 1 else 0.0


def _reach(values: Array) -> float:
    """Return half of the 95% interval for the mean of some trials' values."""
    factor = Z_95
    if 1 < len(values) < _ENOUGH_FOR_THE_NORMAL:
        from scipy.special import stdtrit  # slow to import, and the usual study does without

        factor = float(stdtrit(len(values) - 1, 0.975))
    return factor * _sd(values) / math.sqrt(len(values))


def _geometric_mean(name: str, values: Array) -> dict[str, float]:
    """Return the geometric mean and its 95% interval, under keys that begin with `name`.

    Only trials in which the value is bounded count.
    """
    usable = values[np.isfinite(values)]
    if usable.size and usable.min() > 0:
        logs = np.log(usable)
        reach = _reach(logs)
        ends = np.exp(logs.mean() + np.array([0, -reach, reach]))
    else:
        ends = np.full(3, 0.0 if usable.size else np.fmax.reduce(values))
    return dict(zip((name, f"{name}_low", f"{name}_high"), ends.tolist(), strict=True))
