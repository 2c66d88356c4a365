"""Looking ahead with any model and residual kind, and again from a longer history."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

from tests.intervals.dated_tables import and_the_next, backtest_of, panel
from tscp_core import InputError, joint_intervals, open_project, read_table
from tscp_core.modeling import walking
from tscp_core.profiler.forecast import profiler_for
from tscp_core.reports.command import command_line, python_call
from tscp_core.settings.settings import Settings

SHOPS = panel(np.random.default_rng(5), 4, 90)
DAYS = SHOPS.day.unique()
ENDS = ["sales_prediction", "sales_lower", "sales_upper"]
QUICK = {"model": "least-squares"}


def with_offers(table):
    offer = np.random.default_rng(3).integers(2, size=len(table))
    return table.assign(offer=offer, sales=table.sales * (1 + offer))


def with_costs(table):
    """Costs follow the sales closely, so that either tells much about the other."""
    noise = np.random.default_rng(4).lognormal(0, 0.005, len(table))
    return table.assign(cost=table.sales * noise / 2)


def before_and_after(table, days):
    is_later = table.day >= table.day.unique()[-days]
    return table[~is_later].reset_index(drop=True), table[is_later].reset_index(drop=True)


def widths(rows, name="sales"):
    return (rows[f"{name}_upper"] - rows[f"{name}_lower"]).to_numpy()


def inside(rows, actual, name="sales"):
    return actual[name].between(rows[f"{name}_lower"].array, rows[f"{name}_upper"].array)


def forbid_fitting(monkeypatch):
    monkeypatch.setattr(walking.Walk, "_fit", lambda *_: pytest.fail("A model was fitted."))


def test_each_model_gives_forecasts_of_its_own():
    models = "least-squares", "ridge", "neighbours", Ridge(1000)
    found = [joint_intervals(SHOPS, "sales", ahead=1, model=m).frame for m in models]
    assert len({tuple(rows.sales_prediction.round(6)) for rows in found}) == len(models)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"model": "ridge"},
        {"model": Ridge()},
        {"model": "least-squares", "residual": "absolute"},
        {"model": "least-squares", "residual": "relative"},
        {"residual": "quantile"},
    ],
    ids=str,
)
def test_whole_paths_that_were_never_seen_are_covered(settings):
    past, future = before_and_after(panel(np.random.default_rng(0), 60, 120), 20)
    result, hits = joint_intervals(past, "sales", ahead=2, **settings), []
    days = future.day.unique()
    for first in range(0, 20, 2):
        rows = (result.predict(future[future.day < days[first]]) if first else result).frame
        actual = future[future.day.isin(days[first : first + 2])]
        assert rows.day.tolist() == actual.day.tolist()
        hits += inside(rows, actual).groupby(actual.shop).all().tolist()
    assert np.mean(hits) == pytest.approx(0.9, abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("residual", ["absolute", "relative", "quantile"])
def test_recent_values_cover_new_rows_with_any_residual_kind(residual):
    past, future = before_and_after(panel(np.random.default_rng(0), 400, 60), 1)
    new = future.drop(columns="sales")
    result = joint_intervals(past, "sales", new=new, recent=True, residual=residual)
    assert inside(result.frame, future).mean() == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize("settings", [{"ahead": 1}, {"recent": True}], ids=str)
def test_a_named_residual_kind_is_obeyed(settings):
    # With this many times, each series could have been tracked by itself.
    past, future = before_and_after(panel(np.random.default_rng(5), 4, 260), 1)
    new = future.drop(columns="sales")
    absolute, relative, normalized, auto = (
        joint_intervals(past, "sales", new=new, residual=kind, **settings, **QUICK).frame
        for kind in ("absolute", "relative", "normalized", "auto")
    )
    assert np.ptp(widths(absolute)) < 1e-9 < np.ptp(widths(normalized))
    # Looking ahead, Automatic also learns which steps err more.
    assert normalized[ENDS].equals(auto[ENDS]) == ("recent" in settings)
    above = relative.sales_upper - relative.sales_prediction
    assert (above > 1.01 * (relative.sales_prediction - relative.sales_lower)).all()


def forecasts_of(table, **settings):
    source = joint_intervals(table, "sales", ahead=2, **settings)._judged.evidence.data
    return source.frame.set_index(["Origin", "Series"]).filter(like=" forecast")


@pytest.mark.slow
def test_a_backtested_forecast_knows_the_values_up_to_its_origin_and_no_later_one():
    before = forecasts_of(SHOPS, **QUICK)
    origins = before.index.get_level_values("Origin")
    # More days in a row than lie between two refits, so that one follows directly on a refit.
    for day in DAYS[60:71]:
        is_changed = (SHOPS.day == day) & (SHOPS.shop == 1)
        after = forecasts_of(SHOPS.assign(sales=SHOPS.sales * (1 + is_changed)), **QUICK)
        assert after[origins < day].equals(before[origins < day])
        assert (after.loc[(day, "1")] != before.loc[(day, "1")]).all()


def test_the_next_forecasts_have_learned_from_the_last_day():
    is_changed = (SHOPS.day == DAYS[-1]) & (SHOPS.shop == 1)
    tables = SHOPS, SHOPS.assign(sales=SHOPS.sales * (1 + is_changed))
    before, after = (joint_intervals(t, "sales", ahead=1, **QUICK).frame for t in tables)
    # The other shops can learn of it only through the model.
    assert (before.sales_prediction != after.sales_prediction)[before.shop > 1].all()


def test_each_step_is_forecast_by_a_model_that_learned_its_lead():
    # A wave follows exactly from its last values, by weights that differ for each lead.
    wave = pd.DataFrame({"t": np.arange(202), "y": 1000 + 10 * np.sin(0.9 * np.arange(202))})
    rows = joint_intervals(wave[:200], "y", ahead=2, split_column="t", **QUICK).frame
    assert rows.y_prediction.to_numpy() == pytest.approx(wave.y[200:], abs=0.2)


def test_the_backtest_goes_on_over_new_values_with_whole_forecasts_only():
    past, later = before_and_after(SHOPS, 5)
    result = joint_intervals(past, "sales", ahead=2, **QUICK).predict(later)
    assert result._judged.fitted.tested.frame.Origin.max() == DAYS[-3]


def test_predict_forecasts_from_new_values_and_inputs_without_fitting(monkeypatch):
    past, later = before_and_after(with_offers(SHOPS), 6)
    values, future = before_and_after(later, 3)
    result = joint_intervals(past, "sales", ahead=3, new=values.drop(columns="sales"), **QUICK)
    forbid_fitting(monkeypatch)
    new = pd.concat([values, future.drop(columns="sales")])
    rows = result.predict(new).frame
    assert rows[["shop", "day", "offer"]].equals(future[["shop", "day", "offer"]])
    assert np.abs(np.log(rows.sales_prediction / future.sales)).mean() < 0.25
    doubled = result.predict(new.assign(sales=2 * new.sales)).frame
    assert (doubled.sales_prediction > rows.sales_prediction).all()
    with pytest.raises(InputError, match='needs the future of "offer"'):
        result.predict(values)
    with pytest.raises(InputError, match='"day" must hold dates'):
        result.predict(new.assign(day=range(len(new))))


def test_a_new_series_with_an_earlier_start_changes_no_forecast_of_the_others():
    result = joint_intervals(SHOPS, "sales", ahead=2, **QUICK)
    days = pd.date_range(end=DAYS[-1], periods=800)
    rows = result.predict(pd.DataFrame({"shop": 9, "day": days, "sales": -np.arange(800.0)})).frame
    assert rows.shop.tolist() == [1, 1, 2, 2, 3, 3, 4, 4, 9, 9]
    assert rows.sales_prediction[:8].to_numpy() == pytest.approx(result.frame.sales_prediction)


def test_a_project_holds_no_new_rows_and_gives_the_same_with_them(tmp_path):
    past, later = before_and_after(with_offers(SHOPS), 4)
    new = later.assign(sales=later.sales.where(later.day < DAYS[-2]))
    result = joint_intervals(past, "sales", ahead=2, new=new, **QUICK)
    for saved in (result, result.predict(new)):
        saved.save(tmp_path / "p.tscp")
        opened = open_project(tmp_path / "p.tscp")
        assert len(opened._analysis.table.frame) == len(past)
        assert 'give the future of "offer" as new rows' in " ".join(opened.notes)
    assert opened.predict(new).frame.equals(result.frame)
    assert "give the future" not in " ".join(result.notes)


def test_a_pickled_forecaster_forecasts_without_fitting(monkeypatch):
    past, later = before_and_after(SHOPS, 2)
    result = joint_intervals(past, "sales", ahead=1, model=Ridge())
    source = result._judged.evidence.data
    forbid_fitting(monkeypatch)
    again = pickle.loads(pickle.dumps(source))
    new = read_table(later)
    assert again.followed_by(new).frame.equals(source.followed_by(new).frame)


@pytest.mark.parametrize("steps", [1, 3])
def test_one_known_cell_narrows_its_forecast_and_moves_no_other(steps):
    past, future = before_and_after(with_costs(with_offers(SHOPS)), steps)
    blank = future.assign(sales=np.nan, cost=np.nan)
    new = blank.assign(cost=future.cost[:1])
    result = joint_intervals(past, ["sales", "cost"], ahead=steps, new=blank, **QUICK)
    plain, rows = result.frame, result.predict(new).frame
    assert rows.day.equals(future.day)
    assert rows.cost_lower[0] == rows.cost_upper[0] == future.cost[0]
    assert widths(rows)[0] < 0.5 * widths(plain)[0]
    assert rows[ENDS][steps:].equals(plain[ENDS][steps:])


@pytest.mark.parametrize("steps", [1, 2])
def test_a_series_that_reports_early_makes_no_other_skip_a_day(steps):
    past, future = before_and_after(SHOPS, steps)
    rows = joint_intervals(past, "sales", ahead=steps, new=future[:1], **QUICK).frame
    assert rows.day.equals(future.day)
    assert rows.sales[0] == future.sales[0]
    assert (rows.warning == "").all()


def test_a_day_on_which_most_shops_are_always_closed_is_not_waited_for():
    table = SHOPS[(SHOPS.day.dt.day_of_week != DAYS[-1].day_of_week) | (SHOPS.shop == 1)]
    assert joint_intervals(table, "sales", ahead=1, **QUICK).frame.day.min() > DAYS[-1]


@pytest.mark.slow
def test_forecasts_that_a_known_target_has_narrowed_are_covered():
    past, future = before_and_after(with_costs(panel(np.random.default_rng(0), 400, 60)), 1)
    new = future.drop(columns="sales")
    result = joint_intervals(past, ["sales", "cost"], ahead=1, new=new, **QUICK)
    assert inside(result.frame, future).mean() == pytest.approx(0.9, abs=0.05)
    assert '"cost" stand as known' in str(result.verdict)


def test_the_seed_matters_and_both_released_defaults_give_the_same():
    first, page, other = (
        joint_intervals(SHOPS, "sales", ahead=3, seed=seed, **QUICK).frame for seed in (0, 11, 1)
    )
    assert first.equals(page)
    assert not np.allclose(first.sales_prediction, other.sales_prediction, rtol=1e-6)


def test_the_call_that_the_released_page_wrote_still_works_and_is_no_longer_written():
    released = {"ahead": 1, "recent": False, "model": "auto", "residual": "auto"}
    assert "`recent` off has no effect" in " ".join(
        joint_intervals(SHOPS, "sales", **released).notes
    )
    settings = Settings(targets=("sales",), split="time", split_column="day", **released)
    assert "recent" not in python_call("t.csv", settings, None)


def test_the_command_line_names_a_plain_model_of_series():
    settings = Settings(targets=("y",), ahead=2, model="least-squares", residual="absolute")
    assert "--model least-squares --residual absolute" in command_line("t.csv", settings)


def test_a_forecast_starts_on_its_usual_model_and_keeps_a_chosen_one_at_another_horizon():
    plain = Settings(model="forest", residual="absolute")
    assert plain.changed({"ahead": 2}) == Settings(ahead=2)
    assert Settings(ahead=2, model="forest").changed({"ahead": 3}).model == "forest"


def test_times_beyond_the_horizon_are_mentioned_with_the_remedy():
    past, future = before_and_after(SHOPS, 3)
    result = joint_intervals(past, "sales", ahead=1, new=future.drop(columns="sales"), **QUICK)
    assert "set `ahead` to 3" in " ".join(result.notes)
    assert "ahead=3" in result.verdict.findings["Times without a forecast"]
    within = result.predict(future.drop(columns="sales")[::3])
    assert "times to come" not in " ".join([*within.notes, str(within.verdict)])


@pytest.mark.parametrize(
    "shop",
    [
        SHOPS.shop,
        SHOPS.shop.astype("int8"),
        SHOPS.shop.astype("category"),
        SHOPS.shop.map("s{}".format).astype("category"),
        SHOPS.shop.map("{:02}".format),
    ],
    ids=["numbers", "small numbers", "numbered categories", "named categories", "codes"],
)
def test_series_come_back_as_they_were_given(shop):
    table = SHOPS.assign(shop=shop)
    rows = joint_intervals(table, "sales", ahead=1, series="shop", **QUICK).frame
    pd.testing.assert_series_equal(rows.shop, table.shop.drop_duplicates().reset_index(drop=True))


@pytest.mark.parametrize(("form", "first"), [("{}", 1), ("{:02}", "01")])
def test_a_files_series_come_back_as_numbers_unless_they_are_codes(form, first, tmp_path):
    SHOPS.assign(shop=SHOPS.shop.map(form.format)).to_csv(tmp_path / "t.csv", index=False)
    assert joint_intervals(tmp_path / "t.csv", "sales", ahead=1, **QUICK).frame.shop[0] == first


def two_quantities(count, origins):
    """A backtest of `y` and of `z`, whose series are noisy in one or in the other."""
    rng = np.random.default_rng(0)
    sizes = rng.lognormal(0, 1, (2, count, 1, 1))
    y, z = 100 + sizes * rng.normal(size=(2, count, origins + 1, 3))
    return and_the_next(backtest_of(y, 100).assign(z=1000 * z.ravel(), Other=100_000))


def test_a_backtest_of_two_quantities_covers_both_over_whole_new_forecasts(tmp_path):
    table, future = two_quantities(400, 12)
    new = future.drop(columns=["y", "z"])
    roles = {"origin": "cutoff", "prediction": ["Model", "Other"]}
    result = joint_intervals(table, ["y", "z"], new=new, **roles)
    hits = inside(result.frame, future, "y") & inside(result.frame, future, "z")
    assert hits.groupby(future.unique_id).all().mean() == pytest.approx(0.9, abs=0.05)
    errors = (table.z - table.Other).abs().groupby(table.unique_id).mean()[future.unique_id]
    assert np.corrcoef(np.log(errors), np.log(widths(result.frame, "z")))[0, 1] > 0.9
    result.save(tmp_path / "p.tscp")
    assert open_project(tmp_path / "p.tscp").predict(new).frame.equals(result.frame)
    with pytest.raises(InputError, match='lack "Other"'):
        result.predict(new.drop(columns="Other"))


@pytest.mark.parametrize(
    ("prediction", "said"),
    [(None, "the forecast of each"), ("Model", "2 targets and 1 prediction")],
)
def test_each_quantity_of_a_backtest_needs_its_forecast(prediction, said):
    with pytest.raises(InputError, match=said):
        joint_intervals(
            two_quantities(2, 30)[0], ["y", "z"], origin="cutoff", prediction=prediction
        )


@pytest.mark.parametrize("residual", ["auto", "relative"])
def test_the_profiler_gives_what_predict_gives_for_the_same_inputs(residual, monkeypatch):
    past, future = before_and_after(with_offers(SHOPS), 2)
    new, settings = future.drop(columns="sales"), {"total": {"both": ["sales"]}, **QUICK}
    result = joint_intervals(past, "sales", ahead=2, new=new, residual=residual, **settings)
    forbid_fitting(monkeypatch)
    profiler = profiler_for(result._judged.fitted)
    assert profiler.names == ["shop", "offer, step 1", "offer, step 2"]
    start, now = profiler.start_and_now(pd.DataFrame({"shop": [3], "offer": 0, "offer, step 2": 1}))
    changed = result.predict(new.assign(offer=[0, 1] * 4))
    assert start != now
    for values, expected in ((start, result), (now, changed)):
        ends = profiler.profile(values, []).row.intervals.ends[0]
        rows = expected.frame[expected.frame.shop == 3]
        assert ends[:2] == pytest.approx(rows[ENDS[1:]].to_numpy())
        assert ends[2, 1] == pytest.approx(rows.both_upper.iloc[0])
    assert result.profile({"shop": 3, "offer, step 2": 1}).data
    with pytest.raises(InputError, match='"7" has no forecast'):
        result.profile({"shop": 7})


def test_a_forecast_without_inputs_says_how_to_get_some_to_move():
    with pytest.raises(InputError, match="a planned price"):
        joint_intervals(SHOPS, "sales", ahead=1, **QUICK).profile()
