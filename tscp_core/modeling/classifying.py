"""A model of labels or grades, made from any regressor.

The regressor predicts an indicator for each label, or the rank of a grade. A multinomial logistic
curve, fitted to its held-out predictions of the training rows, turns those into probabilities.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.band import Band
from tscp_core.modeling.probabilities import Probabilities
from tscp_core.modeling.training import Fitted, Rows, Training

_MOST_ROWS = 5000
# The SDs of the priors: for the slope that all labels share, their own slopes, and their offsets.
_SHARED_SLOPE, _OWN_SLOPES, _OFFSETS = 10.0, 1.5, 5.0


@dataclass(frozen=True, eq=False)
class LogisticLink:
    """Turns a regressor's (rows, outputs) predictions into (rows, labels) probabilities."""

    centre: Array
    slopes: Array
    offsets: Array

    @classmethod
    def fit(cls, predicted: Array, places: Index, outputs: Array) -> Self:
        """Fit it to held-out predictions, which may be NaN.

        `places` has each row's label, from 0 on, and `outputs` what the regressor was to predict
        for each label.
        """
        from scipy.optimize import minimize
        from scipy.special import log_softmax

        shares = np.bincount(places) / len(places)
        centre = shares @ outputs
        spread = np.sqrt(shares @ (outputs - centre) ** 2)
        spread[spread == 0] = 1
        rows = np.flatnonzero(np.isfinite(predicted).all(axis=1))
        rows = rows[:: 1 + len(rows) // _MOST_ROWS]
        inputs, is_actual = (predicted[rows] - centre) / spread, np.eye(len(shares))[places[rows]]
        # A label gets likelier as the predictions near its own outputs. One slope says how fast.
        shared = ((outputs - centre) / spread).T
        shared /= np.abs(shared).max(axis=1, keepdims=True).clip(1)
        priors = np.r_[_SHARED_SLOPE, [_OWN_SLOPES] * shared.size, [_OFFSETS] * len(shares)]

        def parts(weights: Array) -> tuple[Array, Array]:
            """Return the slopes and offsets that a flat vector of weights stands for."""
            own = weights[1 : 1 + shared.size].reshape(shared.shape)
            return weights[0] * shared + own, np.log(shares) + weights[1 + shared.size :]

        def loss(weights: Array) -> tuple[float, Array]:
            """Return the penalized negative log-likelihood, and its gradient."""
            slopes, offsets = parts(weights)
            logs = log_softmax(inputs @ slopes + offsets, axis=1)
            excess = np.exp(logs) - is_actual
            by_slope = inputs.T @ excess
            gradient = np.r_[(by_slope * shared).sum(), by_slope.ravel(), excess.sum(axis=0)]
            value = ((weights / priors) ** 2).sum() / 2 - (logs * is_actual).sum()
            return value, gradient + weights / priors**2

        best = minimize(loss, np.zeros(len(priors)), jac=True, method="L-BFGS-B").x
        slopes, offsets = parts(best)
        return cls(centre, slopes / spread[:, None], offsets)

    def __call__(self, predicted: Array) -> Array:
        """Return each row's label probabilities, given the regressor's predictions."""
        from scipy.special import softmax

        return softmax((predicted - self.centre) @ self.slopes + self.offsets, axis=1)


@dataclass(frozen=True, eq=False)
class LabelModel:
    """Gives the band of one target of `count` labels, of which it knows those with `codes`.

    Without a `link`, its `scores` are a classifier's probabilities already.
    """

    scores: Fitted
    link: LogisticLink | None
    codes: Index
    count: int
    is_ordered: bool

    @classmethod
    def of_regressor(cls, training: Training, count: int, *, is_ordered: bool) -> Self:
        """Learn from training rows whose one target holds codes."""
        features, truth = training.rows
        # Only the labels in these rows count, so no held-out row has any influence.
        codes, places = np.unique(truth[:, 0].astype(np.intp), return_inverse=True)
        outputs = np.eye(len(codes))
        if is_ordered or len(codes) <= 2:
            outputs = np.arange(len(codes), dtype=np.float64)[:, None]
        scores = replace(training, given_rows=Rows(features, outputs[places])).fit()
        link = LogisticLink.fit(scores.held_out, places, outputs)
        return cls(scores, link, codes, count, is_ordered)

    @classmethod
    def of_classifier(cls, training: Training, count: int, *, is_ordered: bool) -> Self:
        """Learn with a learner that takes indicators, and predicts their probabilities."""
        features, truth = training.rows
        indicators = np.eye(count)[truth[:, 0].astype(np.intp)]
        scores = replace(training, given_rows=Rows(features, indicators)).fit()
        return cls(scores, None, np.arange(count), count, is_ordered)

    def band(self, features: Any) -> Band:
        """Return the band that holds these rows' label probabilities."""
        return self._band(self.scores.predict(features))

    def held_out(self) -> Band:
        """Return the band of the training rows' out-of-sample label probabilities."""
        return self._band(self.scores.held_out)

    def _band(self, scores: Array) -> Band:
        """Turn the underlying model's outputs into a band of label probabilities."""
        known, rows = self.link(scores) if self.link else scores, self.scores.training.rows.truth
        found = Probabilities.of(
            known, self.codes, self.count, len(rows), is_ordered=self.is_ordered
        )
        return Band.of_labels(found)
