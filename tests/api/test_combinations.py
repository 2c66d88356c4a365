"""Settings drawn at random are refused for a statistical reason, or else all work together.

`python -m tests.api.test_combinations FIRST_SEED COUNT` tries more of them.
"""

import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsRegressor

from tscp_core import InputError, joint_intervals, open_project

TARGETS, FEATURES = ["a", "b"], ["x", "region"]
SITES, DAYS, NEW_ROWS = 8, 90, 3000


def table(rng, sites, days):
    """Return independent rows, so that every way of holding rows out keeps its promise."""
    rows = pd.MultiIndex.from_product([days, sites], names=["day", "site"]).to_frame(index=False)
    x, is_south = rng.uniform(1, 5, len(rows)), rng.random(len(rows)) < 0.5
    shared = rng.normal(size=(len(rows), 1))
    noise = (shared + rng.normal(size=(len(rows), 2))) * np.where(is_south, 1.5, 0.5)[:, None]
    rows = rows.assign(x=x, region=np.where(is_south, "south", "north"))
    rows = rows.assign(a=40 + 3 * x + noise[:, 0], b=60 - x + 2 * noise[:, 1])
    return rows.assign(pa=40 + 3 * x, pb=60 - x)


EARLIER = table(np.random.default_rng(0), range(20), range(10))
FITTED = Ridge().fit(EARLIER[["x"]], EARLIER[TARGETS])
# For each question, the answers to draw from. Each answer is some keywords.
ANSWERS = {
    "holdout": [
        {"split": "random"},
        {"split": "copies"},
        {"split": "group", "split_column": "site"},
        {"split": "time", "split_column": "day", "recent": False},
    ],
    "calibrator": [
        *({"method": key} for key in ("tscp", "tscp-exact", "train-shaped", "unscaled")),
        {"every_row": True},
        {"every_row": True},
        {"track": True},
        {"track": True, "delay": 2, "window": 150, "method": "bonferroni"},
    ],
    "model": [
        {"model": "least-squares", "features": FEATURES},
        {"model": "ridge", "features": FEATURES},
        {"model": Ridge(50), "features": FEATURES},
        {"model": {"a": Ridge(), "b": KNeighborsRegressor(20)}, "features": ["x"]},
        {"model": FITTED, "prefit": True},
        {"prediction": ["pa", "pb"]},
    ],
    "residual": [{"residual": key} for key in ("absolute", "absolute", "relative", "auto")],
    "group": [{}, {"group": "region"}],
    "level": [{"confidence_level": 0.9}, {"confidence_level": 0.8}],
    "sides": [{}, {"only": {"b": "upper"}}],
    "total": [{}, {"total": {"both": TARGETS}}],
    "goal": [{}, {"goal": {"a": (48, None)}, "shortlist": 0.2}],
    "blanks": [{"partial": False}, {"partial": True}],
}
HISTORY = [{}, {}, {"recent": True, "series": "site"}]


def drawn(rng):
    answers = {question: each[rng.integers(len(each))] for question, each in ANSWERS.items()}
    # Most draws with tracking would otherwise be refused for the order of their rows.
    if "track" in answers["calibrator"] and rng.random() < 0.8:
        answers["holdout"] = ANSWERS["holdout"][-1] | HISTORY[rng.integers(len(HISTORY))]
    return answers


def keywords_of(answers):
    return {name: value for answer in answers.values() for name, value in answer.items()}


def reason_to_refuse(given):
    """Return a part of the message for the first pair that makes no statistical sense."""
    in_time = given["split"] == "time"
    reasons = {
        "predictions already": given.get("recent") and "prediction" in given,
        "needs the rows in time order": given.get("track") and not in_time,
        "in time order cannot be used": given.get("every_row") and in_time,
        "cannot serve": given.get("recent") and given.get("prefit"),
    }
    return next((words for words, holds in reasons.items() if holds), None)


def ends_of(frame):
    return frame.filter(regex="_(lower|upper)$|^chance$").reset_index(drop=True)


def check(seed, folder):
    """Return the coverage of one draw less its level, or None if it was refused."""
    rng = np.random.default_rng(seed)
    answers, days = drawn(rng), pd.date_range("2024-01-01", periods=DAYS + 1)
    given = keywords_of(answers)
    known = table(rng, [f"site {k}" for k in range(SITES)], days[:-1])
    known.loc[rng.random(len(known)) < 0.1, "b"] = np.nan
    sites = [f"site {k % SITES if given.get('recent') else k + SITES}" for k in range(NEW_ROWS)]
    truth = table(rng, sites, days[-1:])
    # In every other row to predict, one target is in already.
    new = truth.assign(a=truth.a.where(truth.index % 2 == 0), b=np.nan)
    if reason := reason_to_refuse(given):
        with pytest.raises(InputError, match=reason):
            joint_intervals(known, TARGETS, **given)
        return None

    result = joint_intervals(known, TARGETS, **given)
    later = result.predict(new)
    frame = later.frame
    assert later.verdict.word
    check_obeyed(rng, answers, known, new, frame)
    assert pickle.loads(pickle.dumps(result)).predict(new).frame.equals(frame)
    if isinstance(given.get("model", ""), str):
        result.save(folder / "p.tscp")
        assert ends_of(open_project(folder / "p.tscp").predict(new).frame).equals(ends_of(frame))
    return check_covered(given, truth.assign(both=truth.a + truth.b), frame)


def check_obeyed(rng, answers, known, new, frame):
    """A setting that is ignored would give the same intervals with another value."""
    given = keywords_of(answers)
    assert ("both_upper" in frame, "chance" in frame) == ("total" in given, "goal" in given)
    assert np.isinf(frame.b_lower).all() == ("only" in given)
    assert (
        frame.a_lower.equals(frame.a_upper.where(new.a.notna(), frame.a_lower)) == given["partial"]
    )
    question = rng.choice(["calibrator", "model", "residual", "group", "level"])
    rivals = [each for each in ANSWERS[question] if each is not answers[question]]
    rivals = [keywords_of(answers | {question: each}) for each in rivals]
    rivals = [each for each in rivals if each != given and not reason_to_refuse(each)]
    # TSCP-Exact often agrees with TSCP, and Automatic may choose the plain band.
    rivals = [each for each in rivals if not may_agree(given, each)]
    if rivals:
        other = joint_intervals(known, TARGETS, new=new, **rivals[rng.integers(len(rivals))])
        assert not ends_of(other.frame).equals(ends_of(frame)), question


def may_agree(first, second):
    methods = {each.get("method", "tscp") for each in (first, second)}
    return methods == {"tscp", "tscp-exact"} or {first["residual"], second["residual"]} == {
        "auto",
        "absolute",
    }


def check_covered(given, truth, frame):
    """Each group that has the promise must be within four SDs of it, by its calibration rows."""
    names = [name for name in (*TARGETS, "both") if f"{name}_lower" in frame]
    inside = [truth[name].between(frame[f"{name}_lower"], frame[f"{name}_upper"]) for name in names]
    covered, level = pd.Series(np.all(inside, axis=0)), given["confidence_level"]
    assert np.isfinite(frame.b_upper).all()
    shares = covered.groupby(truth.region if "group" in given else np.zeros(len(truth))).mean()
    rows = 0.9 * SITES * DAYS / 5 / len(shares)
    assert shares.min() > level - 4 * np.sqrt(level * (1 - level) / rows), shares
    return covered.mean() - level


@pytest.mark.slow
@pytest.mark.parametrize(
    "first", [0, *(pytest.param(n, marks=pytest.mark.thorough) for n in (20, 40))]
)
def test_any_settings_work_together_or_are_refused_with_their_reason(first, tmp_path):
    gaps = [check(seed, tmp_path) for seed in range(first, first + 20)]
    worked = [gap for gap in gaps if gap is not None]
    assert len(worked) >= 12
    # One draw has an SD of about 3 points, so the mean of a dozen has one of about 1.
    assert np.mean(worked) > -0.03


if __name__ == "__main__":
    start, count = map(int, sys.argv[1:])
    for each in range(start, start + count):
        with tempfile.TemporaryDirectory() as place:
            print(each, check(each, Path(place)), flush=True)
