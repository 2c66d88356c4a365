"""A predictor's bands with the totals added, and only the sides that are needed."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array
from tscp_core.modeling.band import Band
from tscp_core.modeling.conformal import FittedModel, OutOfSample, Predictor
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.modeling.training import Rows, Training
from tscp_core.runs.run import HeldOutRows, Population, Run
from tscp_core.runs.scenario import Scenario
from tscp_core.runs.table_model import band_where_known
from tscp_core.settings.rules import Rules


class Shaped:
    """Wraps a predictor, so that its bands include the totals and only the needed sides."""

    def __init__(self, parts: Predictor, rules: Rules, scenario: Scenario) -> None:
        self.kind, self.fitted, self._parts, self._rules = parts.kind, parts.fitted, parts, rules
        self._totals: FittedModel | None = None
        if rules.totals and not self.kind.one_width and (seen := parts.out_of_sample):
            rows = Rows(self._features(seen.band), rules.sums(seen.truth))
            quantiles = scenario.model.quantiles if self.kind.of_quantiles else None
            # A difference can change sign, where errors in percent mean nothing.
            kind = RESIDUAL_KINDS["auto"] if self.kind.uneven else self.kind
            with scenario.model.one_thread():
                self._totals = FittedModel.learn(
                    kind, Training.of_predictions(rows, scenario.seed, quantiles, seen.rehearsal)
                )

    def band(self, frame: pd.DataFrame) -> Band:
        return self.extend(self._parts.band(frame))

    def extend(self, parts: Band, totals: Band | None = None) -> Band:
        """Return the targets' band with the totals added, and with the needed sides marked."""
        rules, band = self._rules, parts
        if rules.totals:
            totals = replace(totals or self._band_of_totals(parts), point=rules.sums(parts.point))
            band = Band.side_by_side([parts, totals])
        return band if rules.needed.all() else replace(band, needed=rules.needed)

    @cached_property
    def out_of_sample(self) -> OutOfSample | None:
        seen = self._parts.out_of_sample
        if seen is None:
            return None
        band = self.extend(seen.band, self._totals.bands.held_out() if self._totals else None)
        return OutOfSample.where_complete(band, self._rules.with_totals(seen.truth))

    def _band_of_totals(self, parts: Band) -> Band:
        """Return the totals' band, from their own model or else from the spreads of their parts."""
        if self._totals:
            return band_where_known(self._totals, self._features(parts))
        # With no rows to learn from, the parts' spreads add as if they were independent.
        squares = self._rules.sums(np.eye(parts.point.shape[1])) ** 2
        point, half = (
            self._rules.sums(parts.point),
            np.sqrt(((parts.high - parts.low) / 2) ** 2 @ squares),
        )
        reach = np.ones_like(point) if self.kind.one_width else np.sqrt(parts.up**2 @ squares)
        return Band(point, point - half, point + half, reach, reach)

    def _features(self, parts: Band) -> Array:
        """Return the totals' model's inputs: the sums, and the parts' predictions and widths."""
        widths = parts.half_widths(np.ones(parts.point.shape[1]))
        return np.hstack([self._rules.sums(parts.point), parts.point, widths]).clip(-1e30, 1e30)


def shaped_run(run: Run, rules: Rules) -> Run:
    """Return a run whose predictor and held-out rows include the rules' totals and sides."""
    if not rules.totals and rules.needed.all():
        return run
    predictor = Shaped(run.fit.predictor, rules, run.scenario)

    def extended(rows: HeldOutRows) -> HeldOutRows:
        band, truth = predictor.extend(rows.band), rules.with_totals(rows.truth)
        return HeldOutRows(rows.frame, truth, band, band.residuals(truth))

    population = Population(predictor, partial(_population_with_totals, run, rules))
    return replace(
        run,
        fit=replace(run.fit, predictor=predictor, population=population),
        calibration=extended(run.calibration),
        test=extended(run.test),
        totals=rules.names[len(rules.targets) :],
    )


def _population_with_totals(run: Run, rules: Rules) -> Rows:
    frame, truth = run.source.population(run.seed)
    return Rows(frame, rules.with_totals(truth))
