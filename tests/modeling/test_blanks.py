"""The estimator on targets with blanks."""

import pickle

import numpy as np
import pytest
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression, QuantileRegressor

from tests.intervals.lab_tables import hidden, lab
from tscp_core import InputError, JointConformalRegressor

TABLE = lab(np.random.default_rng(0), 1600, d=3)
X, Y = TABLE.iloc[:, :3], TABLE.iloc[:, 3:]
SOME = hidden(Y[:300], Y.columns, 0.4, np.random.default_rng(1))


@pytest.mark.parametrize("blanks", [SOME, SOME.astype("Float64"), SOME.to_numpy()])
def test_each_target_is_fitted_to_its_own_rows_with_their_weights(blanks):
    weights = np.arange(300) % 3 + 1
    model = JointConformalRegressor(LinearRegression()).fit(X[:300], blanks, weights)
    for j, (_, column) in enumerate(SOME.items()):
        has = column.notna()
        alone = LinearRegression().fit(X[:300][has], column[has], weights[has])
        assert model.predict(X)[:, j] == pytest.approx(alone.predict(X))


@pytest.mark.parametrize(
    ("estimator", "options"),
    [
        (RandomForestRegressor(10, random_state=0), {"method": "train-shaped"}),
        (LinearRegression(), {"residual": "normalized"}),
        (QuantileRegressor(alpha=0), {"residual": "quantile", "method": "tscp-exact"}),
        (LinearRegression().fit(X[:50], Y[:50]), {"residual": "auto", "prefit": True}),
        pytest.param("auto", {"residual": "auto"}, marks=pytest.mark.slow),
    ],
)
def test_it_covers_and_survives_a_pickle(estimator, options):
    model = JointConformalRegressor(estimator, **options).fit(X[:300], SOME)
    ends = model.conformalize(X[300:700], Y[300:700]).predict_interval(X[700:])[1]
    inside = (ends[..., 0] <= Y[700:]) & (Y[700:] <= ends[..., 1])
    assert inside.all(axis=1).mean() == pytest.approx(0.9, abs=0.05)
    assert np.array_equal(pickle.loads(pickle.dumps(model)).predict_interval(X[700:])[1], ends)


def test_rows_that_taught_one_target_cannot_calibrate():
    model = JointConformalRegressor(LinearRegression()).fit(X[:300], SOME.assign(y3=Y.y3[:150]))
    with pytest.raises(InputError, match="also passed to fit"):
        model.conformalize(X[150:300], Y[150:300])


def test_a_target_that_is_never_measured_is_named():
    with pytest.raises(InputError, match='"y2" has a value in only 0'):
        JointConformalRegressor(LinearRegression()).fit(X, Y.assign(y2=np.nan))
