"""What predicts a source's rows: one of the offered models, or the table's own predictions."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.band import Band
from tscp_core.modeling.blanks import ByTarget, FittedWithBlanks, check_measured
from tscp_core.modeling.conformal import FittedModel, OutOfSample, Predictor
from tscp_core.modeling.copies import row_keys
from tscp_core.modeling.encoding import Encoder
from tscp_core.modeling.models import AUTOMATIC, Model
from tscp_core.modeling.rehearsal import Rehearsal
from tscp_core.modeling.training import Rows, Training, take_rows
from tscp_core.modeling.trends import trends_among, trends_help
from tscp_core.runs.recent_model import RecentModel
from tscp_core.runs.scenario import Scenario
from tscp_core.sources.data_set import DataSet
from tscp_core.sources.recent_source import RecentSource


class TableModel:
    """Predicts any frame that has the feature columns.

    `unused` names the features whose level it ignores: Automatic never looks at the column of
    groups, nor at a trend that walking forward does not bear out.
    """

    def __init__(self, model: Model, data: DataSet, rows: Rows, seed: int) -> None:
        self.kind, self._model, self._columns = model.kind, model, data.feature_columns
        inputs, rehearsal = (
            self._columns.select(rows.features),
            data.holdout.rehearsal(data, rows.features),
        )
        truth, self._limits = data.to_learn_from(rows)
        self._encoder = None if model.own else Encoder(inputs)
        self._hidden: Mask | None = None
        self.unused: set[str] = set()
        has_trend = False
        if self._encoder and data.holdout.caveats and AUTOMATIC.key in (model.key, model.residual):
            has_trend, idle = _trend(self._encoder, inputs, truth, data, rehearsal)
            if model.key == AUTOMATIC.key:
                self._hidden, self.unused = idle, set(self._encoder.origins[idle])
            else:
                # Another model follows any trend that it is given, helpful or not.
                has_trend |= bool(data.holdout.in_time_order and idle.any())
        features = self._features(rows.features)

        def training(rows: Rows, rehearsal: Rehearsal | None, wanted: Sequence[str]) -> Training:
            """Return what the models of the wanted targets are trained from, given their rows."""
            own, d = model.for_targets(data.targets, wanted), truth.shape[1]
            learner = partial(own.learn, seed, rehearsal=rehearsal)
            prefit = [own.own.as_it_is()] if own.own and own.is_prefit else []
            return Training(learner, rows, seed, model.quantiles, prefit, rehearsal, has_trend, d)

        def fit(chosen: Index, targets: Index) -> FittedModel:
            """Fit the model of some targets to the chosen training rows."""
            own = Rows(take_rows(features, chosen), truth[np.ix_(chosen, targets)])
            held_out = data.holdout.rehearsal(data, rows.features.iloc[chosen])
            names, kind = [data.targets[j] for j in targets], data.kinds[targets[0]]
            return kind.learn(
                model.for_targets(data.targets, names), training(own, held_out, names)
            )

        whole = training(Rows(features, truth), rehearsal, data.targets)
        labels = [j for j, kind in enumerate(data.kinds) if not kind.is_a_number]
        with model.one_thread():
            if labels or np.isnan(truth).any():
                check_measured(truth, data.targets, "training rows")
                keys = row_keys(inputs, rows.truth) if np.isnan(truth).any() else None
                parts = ByTarget.learn(truth, fit, keys, labels)
                self.fitted: FittedModel = FittedWithBlanks(model.kind, whole, parts)
            else:
                self.fitted = FittedModel.learn(model.kind, whole)

    def band(self, frame: pd.DataFrame) -> Band:
        """Return the band that is predicted for these rows, with any detection limits."""
        with self._model.one_thread():
            return self.fitted.band(self._features(frame)).with_special(self._limits)

    @property
    def out_of_sample(self) -> OutOfSample:
        """The training rows with their bands, each predicted as if it were new."""
        with self._model.one_thread():
            seen = self.fitted.out_of_sample
        return replace(seen, band=seen.band.with_special(self._limits)) if self._limits else seen

    def _features(self, frame: pd.DataFrame) -> Array | pd.DataFrame:
        """Return the features as the model takes them: encoded, or a frame for a user's own."""
        inputs = self._columns.select(frame)
        if self._encoder is None:
            return inputs
        matrix = self._encoder.transform(inputs)
        return matrix if self._hidden is None else np.where(self._hidden, 0.0, matrix)


def _trend(
    encoder: Encoder,
    inputs: pd.DataFrame,
    truth: Array,
    data: DataSet,
    rehearsal: Rehearsal | None,
) -> tuple[bool, Mask]:
    """Return whether a trend is worth following, and the encoded columns that would mislead."""
    of_the_split = encoder.origins == data.holdout.column
    if not (rehearsal and rehearsal.forward):
        return False, of_the_split
    dates = [name for name, dtype in inputs.dtypes.items() if dtype.kind == "M"]
    matrix = encoder.transform(inputs)
    trends = trends_among(matrix, of_the_split | np.isin(encoder.origins, dates), rehearsal)
    truth = np.where(np.isnan(truth), np.nanmean(truth, axis=0), truth)
    helps = bool(trends.any()) and trends_help(matrix, trends, truth, rehearsal)
    return helps, np.zeros_like(trends) if helps else trends


class AroundPredictions:
    """A table's own predictions, with what can be learned about their errors from some rows."""

    def __init__(self, data: DataSet, rows: Rows, seed: int) -> None:
        assert data.predictions is not None
        self.kind, self._columns = data.predictions.kind, data.predictions
        truth, self._limits = data.to_learn_from(rows)
        given, rehearsal = (
            self._columns.band(rows.features),
            data.holdout.rehearsal(data, rows.features),
        )
        self.fitted: FittedModel | None = None
        self.out_of_sample = OutOfSample(given.with_special(self._limits), truth, rehearsal)
        if self.kind.uneven:
            training = Training.of_predictions(Rows(given.point, truth), seed, None, rehearsal)
            self.fitted = FittedModel.learn(self.kind, training)
            held_out = self._with_labels(self.fitted.bands.held_out(), given)
            self.out_of_sample = OutOfSample.where_complete(held_out, truth, training.rehearsal)

    def band(self, frame: pd.DataFrame) -> Band:
        """Return the band around these rows' given predictions."""
        given = self._columns.band(frame)
        shaped = band_where_known(self.fitted, given.point) if self.fitted else given
        return self._with_labels(shaped, given)

    def _with_labels(self, shaped: Band, given: Band) -> Band:
        """Return a band in which labels keep their given probabilities."""
        labels = {j: given.columns(np.array([j])) for j, _ in self._columns.of_labels}
        return shaped.with_columns(labels).with_special(self._limits)


def band_where_known(model: FittedModel, features: Array) -> Band:
    """Return the model's band, with no prediction for a row that has a blank feature."""
    blank = np.where(np.isfinite(features).all(axis=1, keepdims=True), 0, np.nan)
    band = model.band(np.nan_to_num(features))
    return replace(band, point=band.point + blank, low=band.low + blank, high=band.high + blank)


def fit_predictor(scenario: Scenario, rows: Rows) -> Predictor:
    """Fit the predictor that suits the source: a table's model, a series' or given predictions."""
    data = scenario.data
    if data.predictions:
        return AroundPredictions(data, rows, scenario.seed)
    if isinstance(data, RecentSource):
        return RecentModel(scenario.model, data, rows, scenario.seed)
    return TableModel(scenario.model, data, rows, scenario.seed)
