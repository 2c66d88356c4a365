import io
from decimal import Decimal
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import polars as pl
import pytest
from IPython.core.formatters import DisplayFormatter
from sklearn.compose import make_column_transformer
from sklearn.ensemble import RandomForestRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression, LogisticRegression, QuantileRegressor, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from tests.figures import check_figure
from tests.sources.example_files import forecasts
from tests.tables import FILES, shops
from tscp_core import InputError, joint_intervals, open_project, read_table
from tscp_core.cli.main import main
from tscp_core.runs.table_model import TableModel

TARGETS = ["sales", "cost"]
PLAIN = {"model": "least-squares", "residual": "absolute"}
ENDS = [f"{target}_{part}" for target in TARGETS for part in ("prediction", "lower", "upper")]
TABLE, NEW = shops(300), shops(2000, seed=1)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def plain(table=TABLE, targets=TARGETS, **settings):
    return joint_intervals(table, targets, **PLAIN | settings)


def coverage(frame, truth=NEW):
    inside = [
        (frame[f"{t}_lower"].to_numpy() <= truth[t]) & (truth[t] <= frame[f"{t}_upper"].to_numpy())
        for t in TARGETS
    ]
    return np.all(inside, axis=0).mean()


INDEXES = {
    "backwards": lambda n: pd.Index(np.arange(n)[::-1]),
    "repeated": lambda n: pd.Index(np.arange(n) % 7),
    "text": lambda n: pd.Index([f"shop {k}" for k in range(n)], name="shop"),
    "a column's name": lambda n: pd.Index(np.arange(n) + 0.5, name="size"),
    "zoned": lambda n: pd.date_range("2024-01-01", periods=n, tz="Asia/Tokyo", name="day"),
    "periods": lambda n: pd.period_range("2000-01", periods=n, freq="M"),
    "two levels": lambda n: pd.MultiIndex.from_arrays([np.arange(n) // 2, ["a", "b"] * (n // 2)]),
    "intervals": lambda n: pd.interval_range(0, n),
    "categories": lambda n: pd.CategoricalIndex([1, None] * (n // 2)),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", INDEXES)
def test_any_index_comes_back_and_changes_no_number(kind):
    table, new = TABLE.set_axis(INDEXES[kind](300)), NEW[:10].set_axis(INDEXES[kind](10))
    expected, result = plain(), plain(table, split="random")
    assert result.frame.equals(expected.frame.set_axis(table.index[expected.frame.index]))
    assert result.predict(new).frame.equals(expected.predict(NEW[:10]).frame.set_axis(new.index))
    result.save("p.tscp")
    again = open_project("p.tscp").frame
    assert np.array_equal(again[ENDS], result.frame[ENDS])
    assert (list(again), again.index.names) == (list(result.frame), table.index.names)
    assert "<svg" in result._repr_html_()


def test_the_verdict_is_about_the_rows_and_they_are_covered():
    result = plain(shops(3000), new=NEW)
    assert result.verdict.word == "sound"
    assert result.verdict.coverage == coverage(result.frame) == pytest.approx(0.9, abs=0.04)
    shifted = result.predict(NEW.assign(sales=NEW.sales + 20)).verdict
    assert (shifted.word, result.verdict.word) == ("not to be relied on", "sound")
    assert "Coverage of the rows to predict" in shifted.findings


def test_predicting_fits_nothing_and_a_later_change_to_the_input_reaches_no_result():
    table = TABLE.copy()
    result = joint_intervals(table, TARGETS)
    table.iloc[:, 1:] = 0.0
    with patch.object(TableModel, "__init__", side_effect=AssertionError):
        assert len(result.predict(NEW[["size", "region"]][:5]).frame) == 5
    assert result.frame[list(TABLE)].equals(TABLE.loc[result.frame.index])


def test_rows_with_a_blank_target_are_the_ones_predicted():
    table = TABLE.assign(cost=TABLE.cost.mask(TABLE.index % 100 == 5), warning=1)
    frame = plain(table.set_axis(TABLE.index + 1000)).frame
    assert frame.index.tolist() == [1005, 1105, 1205]
    assert list(frame)[4:] == ["warning (input)", *ENDS, "warning"]


@pytest.mark.slow
def test_every_kind_of_input_gives_the_same_numbers():
    table = TABLE.assign(day=pd.date_range("2024-01-01", periods=300), is_big=TABLE["size"] > 5)
    table.to_csv("t.csv", index=False)
    polars = pl.from_pandas(table)
    inputs = [
        "t.csv",
        Path("t.csv"),
        io.BytesIO(Path("t.csv").read_bytes()),
        read_table("t.csv"),
        pd.read_csv("t.csv"),
        table.convert_dtypes(),
        table.convert_dtypes(dtype_backend="pyarrow"),
        table.astype({"region": "category", "size": object}).assign(day=table.day.dt.date),
        table.assign(cost=[Decimal(repr(value)) for value in table.cost]),
        polars,
        polars.with_columns(pl.col("region").cast(pl.Categorical), pl.col("day").cast(pl.Date)),
    ]
    expected = plain(table).frame[ENDS]
    for each in inputs:
        result = plain(each)
        pd.testing.assert_frame_equal(result.frame[ENDS], expected, check_index_type=False)
        assert np.allclose(result.predict(polars).frame.loc[expected.index, ENDS], expected)


def test_awkward_columns_pass_through_untouched():
    table = TABLE.assign(
        lists=[[k] for k in range(300)],
        mixed=[1, "a", None] * 100,
        huge=[10**30 + k for k in range(300)],
        waves=1j,
        nothing=None,
        lasted=pd.Timedelta(hours=1),
        raw=b"\xff",
    )
    result = plain(table, features=["region", "size"])
    assert result.frame[list(table)].equals(table.loc[result.frame.index])
    result.to_excel("o.xlsx"), result.to_html("o.html"), result.save("p.tscp")
    ids = pl.Series("id", [None, *range(2**60, 2**60 + 299)])
    frame = plain(pl.from_pandas(TABLE).with_columns(ids), features="size").frame
    assert frame["id"].iloc[-1] == ids[int(frame.index[-1])]


@pytest.mark.parametrize("labels", [range(4), pd.MultiIndex.from_product([["in", "out"], [1, 2]])])
def test_columns_need_not_be_named_by_text(labels):
    table = TABLE.set_axis(labels, axis=1)
    frame = plain(table, table.columns[2:], limit={table.columns[2]: (0, None)}).frame
    assert np.array_equal(frame.iloc[:, 4:10], plain().frame[ENDS])


@pytest.mark.parametrize("dtype", ["category", str])
def test_numbers_that_were_made_labels_stay_labels(dtype):
    code = TABLE.index % 3
    table = TABLE.assign(sales=TABLE.sales + 100 * (code == 1), code=code).astype({"code": dtype})
    result = plain(table)
    assert (result.frame.sales_upper - result.frame.sales_lower).max() < 30
    new = pd.DataFrame({"region": "north", "size": 0.0, "code": [0, 1]})
    assert np.allclose(result.predict(new).frame.sales_prediction, [100, 200], atol=2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--alpha 0.2 --seed 3", {"confidence_level": 0.8, "seed": 3}),
        ("--alpha 0.3 --method tscp-exact", {"alpha": 0.3, "method": "tscp-exact"}),
        ("--split cross --feature size", {"split": "cross", "features": "size"}),
        ("--group region --calibration-size 150", {"group": "region", "calibration_size": 150}),
        ("--track --delay 2 --window 40", {"track": True, "delay": 2, "window": 40}),
        (
            "--limit cost=:50 --only sales=lower",
            {"limit": {"cost": (None, 50)}, "only": {"sales": "lower"}},
        ),
        ("--total t=sales+cost", {"total": {"t": TARGETS}}),
        ("--total t=sales-2*cost", {"total": {"t": {"sales": 1, "cost": -2}}}),
        ("--total t=sales-2*cost", {"total": {"t": "sales - 2*cost"}}),
    ],
)
def test_keywords_mean_what_the_flags_do(flags, keywords):
    TABLE.to_csv("t.csv", index=False)
    main(f"intervals t.csv --target sales --target cost {flags} --out o.csv".split())
    written = pd.read_csv("o.csv", index_col="data_row").replace("unbounded", np.inf)
    written = written.iloc[:, 4:].astype(float)
    assert np.allclose(plain(**keywords).frame[list(written)], written)


def test_your_own_regressor_is_copied_and_gets_columns_it_can_take():
    by_name = make_column_transformer((OneHotEncoder(), ["region"]), remainder="passthrough")
    new, expected = NEW[:50], plain().predict(NEW[:50]).frame[ENDS]
    for model in (LinearRegression(), make_pipeline(by_name, LinearRegression())):
        assert np.allclose(plain(model=model, new=new).frame[ENDS], expected)
        assert not hasattr(model, "n_features_in_")
    blank = pd.DataFrame({"size": [np.nan]})
    assert plain(model=Ridge(), features="size", new=blank).frame.warning[0] == '"size" is blank'


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"model": RandomForestRegressor(10, min_samples_leaf=5, random_state=0)},
        {"model": QuantileRegressor(alpha=0), "residual": "quantile", "method": "tscp-exact"},
        {"model": Ridge(), "every_row": True, "residual": "normalized"},
    ],
)
def test_your_own_regressor_covers_but_cannot_be_saved(settings):
    result = joint_intervals(shops(1000), TARGETS, new=NEW[["size", "region"]], **settings)
    assert coverage(result.frame) == pytest.approx(0.9, abs=0.06)
    result.to_html("o.html")
    assert type(settings["model"]).__name__ in Path("o.html").read_text()
    with pytest.raises(InputError, match="cannot hold your own regressor"):
        result.save("p.tscp")
    assert not Path("p.tscp").exists()


def test_forecasts_come_back_in_their_own_rows():
    table = forecasts(60).sample(frac=1, random_state=0)
    table.index = [f"r{label}" for label in table.index]
    future = table[table.y.isna()]
    result = joint_intervals(table, "y", total={"Week": "y"})
    assert result.frame[list(table)].equals(future)
    assert np.allclose(result.frame.y_prediction, future.Weekly)
    later = joint_intervals(table.dropna(), total={"Week": "y"}).predict(future.drop(columns="y"))
    assert later.frame.Week_upper.equals(result.frame.Week_upper)
    revised = result.predict(future.assign(Weekly=future.Weekly + 1)).frame
    assert np.allclose(revised.y_prediction, future.Weekly + 1)
    check_figure(result.plot().to_json())


def test_a_notebook_shows_the_verdict_and_a_figure_with_users_text_as_text():
    name = "<script>$x$"
    result = plain(TABLE.rename(columns={"cost": name}), ["sales", name], method="marginal")
    for shown, has_figure in ((result, True), (result.verdict, False)):
        bundle, _ = DisplayFormatter().format(shown)
        assert all("Doubtful." in form and "does not promise" in form for form in bundle.values())
        assert ("<svg" in bundle["text/html"], "<script" in bundle["text/html"]) == (
            has_figure,
            False,
        )
    assert "method='tscp'" in result.verdict.findings["Guarantee"]
    figure = result.plot()
    check_figure(figure.to_json())
    assert np.allclose(figure.data[1].y, result.frame.sales_prediction[:25])


def test_files_are_the_commands_and_never_replace_an_input_or_a_project():
    TABLE.to_csv("t.csv", index=False)
    result = plain("t.csv")
    result.to_html("a.html"), result.save("p.tscp")
    main(["intervals", "--project", "p.tscp", "--out", "b.html"])
    assert Path("a.html").read_text().partition("Data and")[0] in Path("b.html").read_text()
    for write, name in [
        (result.to_html, "t.csv"),
        (result.to_html, "p.tscp"),
        (result.to_excel, "o.csv"),
        (result.save, "t.csv"),
        (result.to_html, "absent/o.html"),
        (result.to_html, None),
    ]:
        with pytest.raises(InputError):
            write(name)
    assert open_project("p.tscp").frame.equals(result.frame)


def test_a_released_project_opens():
    assert "net_upper" in open_project(FILES / "project_v1.tscp").frame


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"table": TABLE.to_numpy()}, "ndarray is no table"),
        ({"table": pl.from_pandas(TABLE).lazy()}, "collect"),
        ({"table": TABLE[:0]}, "empty"),
        ({"table": TABLE[["size", "size", *TARGETS]]}, "Several columns"),
        ({"table": "p.tscp"}, "open_project"),
        ({"new": NEW[:0]}, "empty"),
        ({"new": NEW[["size"]]}, 'no column "region"'),
        ({"new": NEW.iloc[0]}, "Series is no table"),
        ({"targets": []}, "No target"),
        ({"targets": ["profit"]}, 'no column "profit"'),
        ({"targets": TABLE[TARGETS]}, "list of names"),
        ({"features": []}, "No feature"),
        ({"confidence_level": 90}, "confidence_level"),
        ({"confidence_level": 0.9, "alpha": 0.3}, "only one"),
        ({"feature": "size"}, "Did you mean features"),
        ({"seed": 1.5}, "whole number"),
        ({"track": "yes"}, "True or False"),
        ({"split": "sideways"}, "one of"),
        ({"delay": 3}, "Turn on `track`"),
        ({"limit": {"sales": 0}}, "such as"),
        ({"limit": {"sales": (np.nan, None)}}, "not below"),
        ({"only": "upper"}, "such as"),
        ({"total": {"t": "sales * cost"}}, "cannot be read"),
        ({"model": "deep"}, "no model"),
        ({"model": Ridge}, "such as Ridge"),
        ({"model": LogisticRegression()}, "a regressor"),
        ({"model": FrozenEstimator(Ridge())}, "can be fitted"),
        ({"model": Ridge(alpha=-1)}, "Your model cannot be fitted"),
    ],
)
def test_bad_input_names_its_cause(settings, message):
    with pytest.raises(InputError, match=message):
        plain(**settings)


def test_an_index_of_dates_in_order_is_tested_on_its_latest_rows():
    table = TABLE.set_axis(pd.date_range("2024-01-01", periods=len(TABLE), name="day"))
    result = plain(table)
    assert result.frame.index.equals(table.index[-60:])
    assert 'tested for later rows, since the table is in the order of "day"' in str(result.notes)
