"""Two regressors for small experiments, which have few rows, few inputs and smooth responses.

Like those in `learners.py`, they take standardized features and targets. `held_out` predicts every
training row as if it had been left out, singly or with its fold of the rehearsal.
"""

from typing import Any

import numpy as np

from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array
from tscp_core.modeling.learners import Ridge
from tscp_core.modeling.progress import tick
from tscp_core.modeling.rehearsal import Rehearsal

MOST_ROWS_FOR_A_PROCESS, MOST_FEATURES_FOR_A_SURFACE = 2000, 40
_ROWS_TO_TUNE_ON, _BATCH = 300, 5000
# The centres and SDs of normal priors for the logs of the signal's variance, the length scales and
# the noise's variance. Without them, a few rows are often "explained" by one very short scale.
_SIGNAL, _LENGTH, _NOISE = (3.0, 1.5), (2.3, 0.7), (-2.5, 2.0)
_STEPS, _TOLERANCE = 25, 2e-3
_SECOND_ORDER_SIZE, _LEAST_PENALTY_IF_SHORT_OF_ROWS = 0.15, 1e-3


class GaussianProcess:
    """For each target, scikit-learn's Gaussian process with a length scale for each feature."""

    def __init__(self, features: Array, truth: Array, rehearsal: Rehearsal | None = None) -> None:
        if len(truth) > MOST_ROWS_FOR_A_PROCESS:
            raise InputError(
                f"A Gaussian process can learn from up to {MOST_ROWS_FOR_A_PROCESS:,} rows, and "
                f"there are {len(truth):,}. Choose another model, such as Automatic."
            )
        self._processes = [_fitted_process(features, column) for column in truth.T]
        self.held_out = np.column_stack([_left_out(each, rehearsal) for each in self._processes])

    def predict(self, features: Array) -> Array:
        batches = np.array_split(features, 1 + len(features) // _BATCH)
        # This is what `predict` returns, without the checks that take most of its time.
        columns = [
            np.concatenate([each.kernel_(rows, each.X_train_) @ each.alpha_ for rows in batches])
            for each in self._processes
        ]
        return np.column_stack(columns)


class QuadraticSurface:
    """A second-order polynomial: every feature, its square, and the product of each pair.

    A ridge penalty, chosen on left-out rows, lets it have more terms than there are rows.
    """

    def __init__(self, features: Array, truth: Array, rehearsal: Rehearsal | None = None) -> None:
        if features.shape[1] > MOST_FEATURES_FOR_A_SURFACE:
            raise InputError(
                f"A quadratic response surface takes up to {MOST_FEATURES_FOR_A_SURFACE} inputs, "
                f"where each category counts as one, and there are {features.shape[1]:,}. Leave "
                "some out, or choose another model."
            )
        terms = _second_order(features)
        # With more terms than rows, a surface through every row can look best by luck when rows
        # are left out, and then swing wildly between them.
        least = _LEAST_PENALTY_IF_SHORT_OF_ROWS * (terms.shape[1] >= len(truth))
        self._ridge = Ridge(terms, truth, np.arange(len(truth)), rehearsal, least)
        self.held_out = self._ridge.held_out

    def predict(self, features: Array) -> Array:
        batches = np.array_split(features, 1 + len(features) // _BATCH)
        return np.vstack([self._ridge.predict(_second_order(rows)) for rows in batches])


def _second_order(features: Array) -> Array:
    """Return the features, followed by their squares and pairwise products, scaled down."""
    first, second = np.triu_indices(features.shape[1])
    # Smaller columns are penalized more, so where the rows are few the surface stays near a plane.
    return np.c_[features, _SECOND_ORDER_SIZE * features[:, first] * features[:, second]]


def _fitted_process(features: Array, values: Array) -> Any:
    """Tune a kernel on a sample of the rows, and fit a Gaussian process with it to all of them."""
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

    some = slice(None, None, 1 + (len(values) - 1) // _ROWS_TO_TUNE_ON)
    signal, *lengths, noise = np.exp(_likeliest_logs(features[some], values[some]))
    kernel = ConstantKernel(signal) * RBF(lengths) + WhiteKernel(noise)
    tick()
    return GaussianProcessRegressor(kernel, optimizer=None).fit(features, values)


def _likeliest_logs(features: Array, values: Array) -> Array:
    """Return the logs of the kernel's settings with the highest posterior density.

    scikit-learn's own search has no priors, and for so few rows it is many times slower.
    """
    from scipy.linalg.lapack import dpotrf, dpotri
    from scipy.optimize import minimize

    rows, count = features.shape
    gaps = ((features[:, None] - features) ** 2).reshape(rows * rows, count)
    # With more features, rows lie further apart.
    length = _LENGTH[0] + np.log(max(count, 1) / 4) / 2, _LENGTH[1]
    centres, spreads = np.array([_SIGNAL, *[length] * count, _NOISE]).T

    def loss(logs: Array) -> tuple[float, Array]:
        """Return the negative log posterior of the kernel's log settings, and its gradient."""
        sharpness, noise = np.exp(-2 * logs[1:-1]), np.exp(logs[-1])
        smooth = np.exp(logs[0] - gaps @ sharpness / 2).reshape(rows, rows)
        root = dpotrf(smooth + noise * np.eye(rows), lower=True)[0]
        half = dpotri(root, lower=True)[0]
        inverse = half + np.tril(half, -1).T
        weights, away = inverse @ values, (logs - centres) / spreads
        value = values @ weights / 2 + np.log(root.diagonal()).sum() + away @ away / 2
        slopes = (inverse - np.outer(weights, weights)) / 2
        by_pair = (slopes * smooth).ravel()
        gradient = np.r_[by_pair.sum(), by_pair @ gaps * sharpness, noise * slopes.trace()]
        return value, gradient + away / spreads

    bounds = [(-6, 7), *[(-2, 7)] * count, (-12, 1)]
    options = {"maxiter": _STEPS, "ftol": _TOLERANCE}
    return minimize(loss, centres, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x


def _left_out(process: Any, rehearsal: Rehearsal | None) -> Array:
    """Return each row's prediction from the others, under the kernel that all of them chose."""
    from scipy.linalg import cho_solve

    values = process.y_train_
    if rehearsal is None:
        inverse = cho_solve((process.L_, True), np.eye(len(values)))
        return values - process.alpha_ / inverse.diagonal()
    covariance, predictions = process.L_ @ process.L_.T, np.zeros(len(values))
    for learned, held in rehearsal.folds:
        weights = np.linalg.solve(covariance[np.ix_(learned, learned)], values[learned])
        predictions[held] = covariance[np.ix_(held, learned)] @ weights
    return predictions
