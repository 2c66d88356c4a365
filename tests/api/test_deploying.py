"""A result with the user's own models: one for each target, prefit, seeded, and pickled."""

import pickle
import subprocess
import sys
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from tests.tables import shops
from tscp_core import InputError, joint_intervals
from tscp_core.api import pickling

TARGETS = ["sales", "cost"]
EARLIER, TABLE, LATER = shops(300, seed=1), shops(400, seed=2), shops(3000, seed=3)
NEW = LATER.drop(columns=TARGETS)
PLAIN = {"residual": "absolute", "features": ["size"]}


def pipeline(*labels):
    encoder = OneHotEncoder(handle_unknown="ignore"), list(labels)
    return make_pipeline(make_column_transformer(encoder, remainder="passthrough"), Ridge())


def coverage(frame):
    inside = [LATER[t].between(frame[f"{t}_lower"], frame[f"{t}_upper"]) for t in TARGETS]
    return np.mean(np.all(inside, axis=0))


def never_fitting():
    return patch.object(Ridge, "fit", side_effect=AssertionError("It was fitted again."))


@pytest.mark.parametrize("has_blanks", [False, True])
def test_each_target_gets_its_own_model(has_blanks):
    table = TABLE.assign(cost=TABLE.cost.mask(has_blanks & (TABLE.index % 4 == 0)))
    models = {"cost": KNeighborsRegressor(), "sales": Ridge()}
    both = joint_intervals(table, TARGETS, model=models, new=NEW, **PLAIN).frame
    for target, model in models.items():
        alone = joint_intervals(table, TARGETS, model=model, new=NEW, **PLAIN).frame
        assert np.allclose(both[f"{target}_prediction"], alone[f"{target}_prediction"])


@pytest.mark.parametrize("residual", ["absolute", "normalized", "relative", "auto"])
def test_a_prefit_model_is_never_fitted_and_keeps_its_predictions(residual):
    model = pipeline("region").fit(EARLIER[["size", "region"]], EARLIER[TARGETS])
    with never_fitting():
        result = joint_intervals(TABLE, TARGETS, model=model, prefit=True, residual=residual)
        later = result.predict(NEW)
        assert later.verdict.word
    assert np.allclose(later.frame[["sales_prediction", "cost_prediction"]], model.predict(NEW))
    # 160 calibration rows give the coverage an SD of 2.4 points.
    assert coverage(later.frame) > 0.9 - 3 * 0.024
    assert "never saw any row" in " ".join(result.notes)


def test_prefit_models_may_each_know_other_columns_or_none_by_name():
    models = {
        "sales": pipeline("region").fit(EARLIER[["region", "size"]], EARLIER.sales),
        "cost": Ridge().fit(EARLIER[["size"]], EARLIER.cost),
    }
    frame = joint_intervals(TABLE.assign(idle=1.5), model=models, prefit=True, new=NEW).frame
    assert np.allclose(frame.cost_prediction, models["cost"].predict(NEW[["size"]]))
    on_arrays = Ridge().fit(EARLIER[["size"]].to_numpy(), EARLIER[TARGETS])
    frame = joint_intervals(TABLE, TARGETS, model=on_arrays, prefit=True, new=NEW, **PLAIN).frame
    assert np.allclose(frame.sales_prediction, on_arrays.predict(NEW[["size"]].to_numpy())[:, 0])


def test_a_prefit_model_gets_booleans_and_categories_as_it_knows_them():
    def typed(frame):
        grades = pd.Categorical((frame["size"] // 4).astype(int), categories=[0, 1, 2])
        return frame.assign(region=frame.region == "south", size=grades)

    model = pipeline("region", "size").fit(typed(EARLIER)[list(NEW)], EARLIER[TARGETS])
    frame = joint_intervals(typed(TABLE), TARGETS, model=model, prefit=True, new=typed(NEW)).frame
    assert np.allclose(frame.sales_prediction, model.predict(typed(NEW))[:, 0])


def test_fitting_the_model_again_later_changes_no_interval():
    model = Ridge().fit(EARLIER[["size"]], EARLIER[TARGETS])
    result = joint_intervals(TABLE, TARGETS, model=model, prefit=True)
    before = result.predict(NEW).frame
    model.fit(EARLIER[["size"]], -EARLIER[TARGETS])
    assert result.predict(NEW).frame.equals(before)


FITTED = Ridge().fit(EARLIER[["size"]], EARLIER.sales)
ON_TEXT = pipeline("region").fit(EARLIER[["region"]], EARLIER[TARGETS])


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"model": {"sales": Ridge()}}, "one model for each target"),
        ({"model": {"sales": Ridge(), "cost": "forest"}}, "a regressor for each target"),
        ({"model": Ridge(), "prefit": True}, "has been fitted"),
        ({"model": "ridge", "prefit": True}, "a model of your own"),
        ({"model": FITTED, "prefit": "yes"}, "True or False"),
        ({"model": FITTED, "prefit": True}, "predicts 1 number a row"),
        ({"model": FITTED, "prefit": True, "features": "region"}, 'fitted on "size" too'),
        ({"model": FITTED, "prefit": True, "residual": "quantile"}, "two predictions"),
        ({"model": ON_TEXT, "prefit": True}, '"5%" would be read as "0.05"'),
    ],
)
def test_a_model_that_cannot_serve_is_refused_with_the_reason(settings, said):
    table = TABLE.assign(region="5%") if settings["model"] is ON_TEXT else TABLE
    with pytest.raises(InputError, match=said):
        joint_intervals(table, TARGETS, **settings)


def test_the_seed_fixes_an_own_model_unless_that_has_its_own():
    def predictions(seed, **own):
        forest = make_pipeline(RandomForestRegressor(5, **own))
        settings = {"split": "time", "recent": False, "new": NEW[:20], **PLAIN}
        return joint_intervals(TABLE, "sales", model=forest, seed=seed, **settings).frame

    assert predictions(1).equals(predictions(1))
    assert not predictions(1).equals(predictions(2))
    assert predictions(1, random_state=7).equals(predictions(2, random_state=7))


LOADING = """
import pickle, sys
import pandas as pd
from sklearn.linear_model import Ridge

Ridge.fit = None
result = pickle.loads(open("result.pickle", "rb").read())
result.predict(pd.read_pickle("new.pickle")).frame.to_pickle("out.pickle")
"""


@pytest.mark.slow
def test_a_pickle_predicts_in_another_process_without_a_refit(tmp_path):
    settings = {"total": {"Both": TARGETS}, "goal": {"Both": (105, None)}, "group": "region"}
    result = joint_intervals(TABLE, TARGETS, model=pipeline("region"), **settings)
    (tmp_path / "result.pickle").write_bytes(pickle.dumps(result))
    new = LATER[:50].assign(cost=np.nan)
    new.to_pickle(tmp_path / "new.pickle")
    subprocess.run([sys.executable, "-W", "error", "-c", LOADING], cwd=tmp_path, check=True)
    assert pd.read_pickle(tmp_path / "out.pickle").equals(result.predict(new).frame)


def test_a_pickle_holds_a_prefit_model_once():
    forest = RandomForestRegressor(30, random_state=0).fit(EARLIER[["size"]], EARLIER[TARGETS])
    result = joint_intervals(TABLE, TARGETS, model=forest, prefit=True, residual="absolute")
    assert len(pickle.dumps(result)) < 1.3 * len(pickle.dumps(forest))


@pytest.mark.parametrize("model", ["ridge", {"sales": Ridge(), "cost": Ridge(9)}])
def test_another_release_fits_again_from_the_pickles_project_and_says_so(model):
    # A project file could hold neither this level nor this seed.
    settings = {"confidence_level": 0.4, "seed": 10**7, "new": NEW[5:9], **PLAIN}
    result = joint_intervals(TABLE, TARGETS, model=model, **settings)
    restore, (state,) = result.__reduce__()
    with pytest.warns(UserWarning, match="fitted again .* are the same"):
        again = restore(state | {"code": "other", "fitted": b"no longer understood"})
    assert again.frame.equals(result.frame)
    assert "fitted again" in " ".join(again.notes)
    with pytest.raises(InputError, match="Upgrade"):
        restore(state | {"version": pickling.VERSION + 1})


def test_the_intervals_need_no_check_but_those_that_flag_rows():
    with patch("tscp_core.verdict.checks.advice._trial", side_effect=ZeroDivisionError):
        result = joint_intervals(TABLE, TARGETS, model=Ridge(), **PLAIN)
        assert "far outside" in result.predict(pd.DataFrame({"size": [99.0]})).frame.warning[0]
        with pytest.raises(ZeroDivisionError):
            print(result.verdict)


def test_a_prefit_model_on_a_small_table_keeps_one_width():
    rng = np.random.default_rng(0)
    x = rng.uniform(1, 5, 1030)
    table = pd.DataFrame({"x": x, "y": 3 * x * np.exp(0.4 * rng.normal(size=len(x)))})
    model = Ridge().fit(table[["x"]][:1000], table.y[:1000])
    for seed in range(5):
        frame = joint_intervals(table[1000:], "y", model=model, prefit=True, seed=seed).frame
        assert np.ptp(frame.y_upper - frame.y_lower) < 1e-6
