"""Profiles of a row, and the search for good settings."""

import numpy as np
import pandas as pd
import pytest

from tests.figures import check_figure
from tests.intervals.ordinary_tables import TARGETS, plain
from tscp_core import InputError, joint_intervals
from tscp_core.analysis import Analysis
from tscp_core.operating.search import best_settings
from tscp_core.operating.space import Space
from tscp_core.profiler.profile import Profiler
from tscp_core.reports import goal_words
from tscp_core.sources.reading import Table


def mixes():
    """`d` follows `a`, so the two can leave the data together while each is in its range."""
    rng = np.random.default_rng(0)
    table = plain(rng, 600)
    table["d"] = table.a + 0.05 * table.d
    table["kind"] = rng.choice(["<b>x</b>", "y"], 600)
    table["v"] += 4 * (table.kind == "y")
    return table


TABLE = mixes()


def profiler_of(table=TABLE, **settings):
    analysis = Analysis(Table(table), "", {"targets": tuple(TARGETS)} | settings)
    verdict = analysis.verdict(advice=False)
    goal_chances = analysis.goal_chances(verdict)
    return Profiler(verdict.fitted, goal_chances and goal_chances.assessor)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"residual": "normalized"},
        {"residual": "relative"},
        {"residual": "quantile"},
        {"residual": "auto"},
        {"every_row": True},
        {"track": True, "split": "time"},
        {"group": "kind"},
        {"total": ("t=u-v",), "limit": {"u": (0, 40)}},
    ],
    ids=str,
)
def test_a_curve_holds_the_intervals_of_those_very_rows(settings):
    profiler, row = profiler_of(**settings), TABLE.iloc[[3]]
    dials = [profiler.dial(name) for name in ("b", "kind")]
    profile = profiler.profile(profiler.values_of(row), dials)
    for dial, curve in zip(dials, profile.curves, strict=True):
        rows = pd.concat([row.assign(**{dial.name: dial.value_at(x)}) for x in dial.grid])
        assert curve.intervals.ends == pytest.approx(profiler.fitted.predict(rows).ends)
    assert profile.row.intervals.ends == pytest.approx(profiler.fitted.predict(row).ends)


def test_the_inputs_that_matter_come_first_among_many():
    rng = np.random.default_rng(0)
    idle = pd.DataFrame(rng.normal(size=(1500, 196))).add_prefix("x")
    assert profiler_of(idle.join(plain(rng, 1500))).ranked[:3] in (list("acb"), list("cab"))


def test_a_row_leaves_the_data_alone_or_in_combination():
    profiler = profiler_of()

    def is_outside(**changes):
        dials = [profiler.dial(name) for name in changes]
        return profiler.profile(profiler.typical | changes, dials).row.outside[0]

    assert not is_outside(a=1.5, d=1.5)
    assert is_outside(a=1.5, d=-1.5)
    assert is_outside(b=TABLE.b.max() + 0.1)


def test_the_sentence_gives_each_targets_change():
    profiler = profiler_of(features=tuple("abc"))
    values = profiler.typical | {"b": 0.0}
    start, now = (profiler.profile(row, []) for row in (values, values | {"b": 2.0}))
    before, after = (each.row.intervals.point[0, 0] for each in (start, now))
    assert after - before == pytest.approx(2, abs=0.3)
    expected = f"With b at 2, u rises by {after - before:.1f}, reaching {after:.1f} ("
    assert expected in goal_words.change(start, now)


def test_the_search_moves_only_what_is_controlled_and_stays_within_the_data():
    profiler = profiler_of(goal={"u": (23, None), "v": (None, 9)})
    start = profiler.typical | {"kind": "y"}
    found = best_settings(Space(profiler, start, ["a", "d", "kind", "c"])).values
    assert (found["b"], found["kind"]) == (start["b"], "<b>x</b>")
    assert 20 + 3 * found["a"] + found["b"] > 24.5
    assert 10 + 2 * found["c"] < 7.5
    assert not profiler.profile(found, []).row.outside[0]
    with pytest.raises(InputError, match="no setting of these lies within the data"):
        best_settings(Space(profiler, start | {"b": 50.0}, ["c"]))


@pytest.fixture(scope="module")
def result():
    table = TABLE.set_axis([f"r{k}" for k in range(600)])
    return joint_intervals(table, TARGETS, model="ridge", goal={"u": (23, None)})


@pytest.mark.parametrize("row", ["r7", TABLE.iloc[7], TABLE.iloc[[7]], TABLE.iloc[7].to_dict()])
def test_python_draws_a_row_however_it_is_given(result, row):
    figure = result.profile(row, ["b"])
    check_figure(figure)
    marks = next(trace for trace in figure.data if trace.mode == "markers")
    expected = result.predict(TABLE.iloc[[7]]).frame.u_prediction.iloc[0]
    assert (marks.x[1], marks.y[1]) == pytest.approx((TABLE.b[7], expected))
    assert [shape.y0 for shape in figure.layout.shapes if shape.type == "line"] == [23]


def test_python_does_not_vouch_for_a_row_outside_the_data(result):
    assert "Verdict" in result.profile().layout.title.text
    assert "no row like this" in result.profile({"b": 40}).layout.title.text


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["r999"], "No row has the label"),
        ([{"z": 1}], '"z" is no input'),
        ([TABLE[:2]], "one row"),
        ([None, ["u"]], '"u" is no input'),
    ],
)
def test_a_row_or_input_that_is_not_there_is_named(result, arguments, said):
    with pytest.raises(InputError, match=said):
        result.profile(*arguments)


def test_a_table_of_predictions_has_no_inputs():
    table = TABLE.assign(u_prediction=20 + 3 * TABLE.a)
    with pytest.raises(InputError, match="no inputs to move"):
        joint_intervals(table, "u").profile()


def test_the_ranking_of_inputs_does_not_depend_on_a_targets_unit():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(600, 4)), columns=["weak", "strong", "u", "v"])
    # The weak input explains little of u, but u is measured in far larger numbers.
    table = table.assign(u=1000 * (table.u + 0.5 * table.weak), v=0.1 * table.v + table.strong)
    assert profiler_of(table).ranked == ["strong", "weak"]
