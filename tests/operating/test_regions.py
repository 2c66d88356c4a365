"""The search, the map and the window, on processes whose truth is known."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from tests.figures import check_figure
from tests.operating import processes
from tests.operating.processes import SHARES, true_rate
from tscp_core import InputError, joint_intervals

KNOBS = ["heat", "minutes", "catalyst"]


def fit(process, goals, rows=400, **keywords):
    table = process(np.random.default_rng(0), rows)
    return joint_intervals(table, list(goals), goal=goals, model="quadratic", **keywords)


@pytest.fixture(scope="module")
def reactor():
    return fit(processes.reactor, processes.REACTOR_GOALS)


@pytest.fixture(scope="module")
def blend():
    return fit(processes.blend, processes.BLEND_GOALS)


@pytest.fixture(scope="module")
def oven():
    return fit(processes.oven, processes.OVEN_GOALS)


def test_the_search_gives_what_predict_gives_and_holds_the_rest(reactor):
    found = reactor.search(["heat", "minutes"], row={"catalyst": 1.5, "stirring": 300})
    assert found[["catalyst", "stirring"]].drop_duplicates().to_numpy().tolist() == [[1.5, 300]]
    assert found.chance.is_monotonic_decreasing
    again = reactor.predict(found[[*KNOBS, "stirring"]]).frame
    for column in ("chance", "yield_lower", "purity_upper"):
        assert found[column].tolist() == pytest.approx(again[column].tolist())
    runs = processes.reactor(np.random.default_rng(1), 500, **found.iloc[0][KNOBS])
    assert processes.met(runs, processes.REACTOR_GOALS).mean() > 0.97


@pytest.mark.parametrize(
    ("constraints", "holds"),
    [
        (["heat + 2*minutes <= 240"], "heat + 2*minutes <= 240"),
        (["heat + 3*minutes = 300", "heat is whole"], "heat + 3*minutes == 300 and heat % 1 == 0"),
        (["1.2341 <= catalyst <= 1.2342"], "1.2341 <= catalyst <= 1.2342"),
        (["catalyst is whole", "minutes < 30"], "catalyst % 1 == 0 and minutes <= 29"),
        (["heat in (160, 175.5)", "heat + minutes > 222"], "heat == 175.5 and minutes >= 47"),
        (["heat - minutes = 140", "heat + minutes = 215"], "heat == 177.5 and minutes == 37.5"),
        (["214.99 <= heat + minutes <= 215.01"], "abs(heat + minutes - 215) < 0.011"),
    ],
)
def test_every_setting_found_obeys_the_constraints(reactor, constraints, holds):
    assert reactor.search(KNOBS, constraints).eval(holds).all()


def test_constraints_that_nothing_satisfies_come_with_the_nearest_miss(reactor):
    with pytest.raises(InputError, match=r'nearest has minutes at 60, and misses ".*" by 5\.'):
        reactor.search(KNOBS, ["minutes >= 65"])
    with pytest.raises(InputError, match="No setting satisfies the constraints"):
        reactor.window(KNOBS, ["catalyst is whole", "1.2 <= catalyst <= 1.8"])
    with pytest.raises(InputError, match="with stirring at 300 held"):
        reactor.search(KNOBS, ["stirring >= 400"], {"stirring": 300})


def test_goals_that_nothing_meets_come_with_the_nearest_miss():
    result = fit(processes.reactor, {"yield": (95, None), "purity": (80, None)})
    assert "No setting was found" in result.search(KNOBS).warning[0]
    window = result.window(KNOBS)
    assert (bool(window), window.frame.empty, window.lowest_chance) == (False, True, None)
    assert "likeliest miss is yield too low" in str(window)
    assert "No part of this map" in result.map("heat", "minutes").layout.title.text


def test_in_a_mixture_the_shares_keep_their_sum(blend):
    row = {"light": 40.0, "heavy": 20.0, "ethanol": 40.0}
    one, two, three = (blend.search(SHARES[:count], row=row) for count in (1, 2, 3))
    for found in (one, two, three):
        assert found[SHARES].sum(axis=1).tolist() == pytest.approx([100] * len(found))
    assert (one.ethanol / one.heavy).tolist() == pytest.approx([2] * len(one))
    assert set(two.ethanol) == {40}
    assert "no row like this" not in blend.profile({"light": 60}).layout.title.text


@pytest.mark.parametrize(
    ("name", "inputs", "constraints"),
    [
        ("reactor", KNOBS, ["heat + 2*minutes <= 265"]),
        ("blend", [*SHARES, "additive"], ["ethanol <= 30"]),
        ("oven", ["speed", "flow", "nozzle"], []),
    ],
)
def test_runs_within_a_window_meet_the_goals(request, name, inputs, constraints):
    result = request.getfixturevalue(name)
    window = result.window(inputs, constraints)
    goals, process = getattr(processes, f"{name.upper()}_GOALS"), getattr(processes, name)
    assert true_rate(process, goals, window, {}) >= 0.9
    runs = processes.settings_within(window, np.random.default_rng(0), 300)
    assert all(runs.eval(text).all() for text in constraints)
    assert (runs.select_dtypes("number").std() > 0).all()
    assert "estimate" in str(window)


def test_a_window_is_safe_at_its_corners_and_could_not_be_much_wider(reactor):
    row = {"catalyst": 1.5, "stirring": 400}
    window = reactor.window(["heat", "minutes"], row=row)
    box = window.frame[["lowest", "highest"]].to_numpy(float)

    def lowest_chance(ends):
        corners = pd.DataFrame(product(*ends), columns=["heat", "minutes"]).assign(**row)
        return reactor.predict(corners).frame.chance.min()

    assert lowest_chance(box) >= 0.9
    for side, end in product((0, 1), repeat=2):
        wider = box.copy()
        wider[side, end] += 0.2 * (box[side, end] - box[side, 1 - end])
        assert lowest_chance(wider) < 0.9
    table = processes.reactor(np.random.default_rng(0), 400)
    assert window.rows == (table.heat.between(*box[0]) & table.minutes.between(*box[1])).sum()


def test_one_share_in_whole_percents_has_a_range_though_the_others_become_fractions():
    table = processes.blend(np.random.default_rng(0), 300).round({"light": 0, "heavy": 0})
    table["ethanol"] = 100 - table.light - table.heavy
    goals = {"octane": (90, None), "cost": (None, 1.7)}
    result = joint_intervals(table, list(goals), goal=goals, model="ridge")
    own = result.window("light", row={"light": 30, "heavy": 37, "ethanol": 33}).frame.loc["light"]
    assert own.highest - own.lowest > 20


def test_a_design_that_cannot_show_which_input_bends_is_named():
    corners = [*product((-1, 1), repeat=3)] * 2
    design = pd.DataFrame([*corners, *[(0, 0, 0)] * 4], columns=list("ABC"))
    noise = np.random.default_rng(0).normal(0, 0.5, 20)
    table = design.assign(Y=90 - 10 * design.A**2 + design.B + noise)
    result = joint_intervals(table, "Y", goal={"Y": (85, None)})
    assert 'cannot tell which of "A", "B" and "C"' in str(result.window(list("ABC")))


def test_tiny_units_and_odd_held_values(capfd):
    table = processes.reactor(np.random.default_rng(0), 200).eval("catalyst = catalyst * 1e-12")
    result = joint_intervals(
        table, ["yield", "purity"], goal=processes.REACTOR_GOALS, model="ridge"
    )
    found = result.search(KNOBS, ["catalyst = 1.234e-12", "heat is whole"])
    assert found.catalyst.to_numpy() * 1e12 == pytest.approx(1.234)
    assert capfd.readouterr().out == ""
    with pytest.raises(InputError, match="nothing like stirring at 5000"):
        result.search(KNOBS, row={"stirring": 5000})


def test_a_window_lists_the_categories_that_are_safe(oven):
    inputs = ["speed", "flow", "nozzle"]
    assert "worn" not in oven.window(inputs).frame.options["nozzle"]
    assert oven.window(inputs, "nozzle = fine").frame.options["nozzle"] == ["fine"]


def test_the_map_holds_the_chances_that_predict_gives(reactor):
    row = {"catalyst": 1.5, "stirring": 400}
    figure = reactor.map("heat", "minutes", row, constraints="heat <= 200")
    check_figure(figure)
    heat = figure.data[0]
    grid = pd.DataFrame(product(heat.y, heat.x), columns=["minutes", "heat"]).assign(**row)
    assert np.ravel(heat.z) == pytest.approx(reactor.predict(grid).frame.chance, abs=6e-4)
    named = {shape.name for shape in figure.layout.shapes}
    assert {"Chance ≥ 90%", "Outside the data", "Ruled out"} <= named
    labels = {each.text: each for each in figure.layout.annotations}
    assert labels["yield too low"].x < labels["purity too low"].x


def test_three_shares_make_a_triangle(blend):
    figure = blend.map("light", "heavy")
    check_figure(figure)
    corners = {each.text for each in figure.layout.annotations}
    assert {f"<b>{name} = 100</b>" for name in SHARES} <= corners


def test_without_goals_a_map_shows_a_target_or_its_width():
    table = processes.oven(np.random.default_rng(0), 600).rename(columns={"flow": "<b>%{x}"})
    table["test"] = np.where(table.flaws > 3, "fail", "pass")
    result = joint_intervals(table, ["thickness", "test"], features=["speed", "<b>%{x}", "nozzle"])
    figure = result.map("speed", "<b>%{x}")
    assert "&lt;b&gt;&#37;{x}" in figure.layout.yaxis.title.text
    assert np.mean(figure.data[0].z[-1]) > np.mean(figure.data[0].z[0]) + 5
    widths = np.array(result.map("speed", "nozzle", shows="width of thickness").data[0].z)
    assert widths[:, -8].mean() > 1.5 * widths[:, 8].mean()
    labels = result.map("speed", "nozzle", shows="test").data[0]
    assert labels.colorbar.ticktext == ("fail", "pass")
    for refused in (
        lambda: result.search("speed"),
        lambda: result.map("speed", "nozzle", shows="chance"),
    ):
        with pytest.raises(InputError, match="goal"):
            refused()


def test_a_forecasts_inputs_can_be_mapped_and_searched():
    rng, days = np.random.default_rng(0), 400
    price = rng.uniform(1, 3, days)
    table = pd.DataFrame({"day": pd.date_range("2030-01-01", periods=days), "price": price})
    table["sold"] = 100 - 20 * price + rng.normal(0, 2, days)
    table.loc[days - 2 :, "sold"] = np.nan
    result = joint_intervals(table, "sold", features="price", ahead=2, goal={"sold": (60, None)})
    steps = ["price, step 1", "price, step 2"]
    check_figure(result.map(*steps))
    assert result.window(steps).frame.highest.between(1.5, 2).all()
    found = result.search(steps, "price, step 1 + price, step 2 = 3")
    assert found[steps].sum(axis=1).tolist() == pytest.approx([3] * len(found))
