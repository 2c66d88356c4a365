"""What users of release 1.1 may have written or saved, beyond what 1.0 allowed."""

import shutil

import numpy as np
import pandas as pd

# The program imports this file by itself, and the tests as part of their package.
if __package__:
    from tests.released import cases_1_0 as first
else:
    import cases_1_0 as first

COMMIT, LINK_VERSION = "327adf9", 2
METHODS, FEW_TRIALS = first.METHODS, first.FEW_TRIALS
residual_matrices, rows = first.residual_matrices, first.rows


def tracking_calls():
    growing = np.random.default_rng(0).exponential(size=(300, 2)) * np.linspace(1, 4, 300)[:, None]
    other = {"alpha": 0.2, "method": "tscp-exact", "delay": 7, "window": 60, "signed": True}
    return {
        "track": (growing, {"start": 50}),
        "track with every option": (growing - 1, {"start": 30, **other}),
    }


def estimators():
    from sklearn.linear_model import Ridge

    return first.estimators() | {
        "relative": (Ridge(), {"residual": "relative"}),
        "automatic band": (Ridge(), {"residual": "auto"}),
        "automatic": ("auto", {"residual": "auto", "method": "train-shaped", "seed": 2}),
    }


def cross_estimators():
    from sklearn.linear_model import QuantileRegressor, Ridge
    from sklearn.model_selection import KFold

    return {
        "cross": (Ridge(), {}),
        "cross by a splitter": (Ridge(), {"cv": KFold(4), "confidence_level": 0.8}),
        "cross quantile": (QuantileRegressor(alpha=0), {"cv": 3, "residual": "quantile"}),
        "cross automatic": ("auto", {"cv": 3, "residual": "auto", "seed": 5}),
    }


def write_files(root):
    first.write_files(root)
    shutil.copy(root / "tests" / "files" / "stacked-header.csv", "stacked.csv")
    plain = pd.read_csv("plain.csv", parse_dates=["day"])
    plain[:60].to_csv("small.csv", index=False)
    plain.round().to_csv("whole.csv", index=False)
    plain[:200].drop(columns="town").to_csv("updated.csv", index=False)
    plain.assign(day=plain.day.clip(upper="2024-01-12")).to_csv(
        "slashes.csv", index=False, date_format="%d/%m/%Y"
    )
    pd.concat([plain[:70]] * 3).to_csv("copies.csv", index=False)
    plain.assign(code=[f"{k}B" for k in range(len(plain))]).to_csv("codes.csv", index=False)
    dated = plain.dropna().sort_values("day")
    dated.iloc[-3:, -2:] = np.nan
    dated.to_csv("dated.csv", index=False)
    long = pd.read_csv(root / "data" / "example_forecasts.csv")
    long = long[long.cutoff.isin(long.cutoff.unique()[-60:])]
    long.to_csv("long.csv", index=False)
    long.dropna().to_csv("past.csv", index=False)
    long[long.y.isna()].drop(columns=["y", "cutoff"]).to_csv("future.csv", index=False)
    names = {"unique_id": "shop", "ds": "day", "cutoff": "made", "y": "sales"}
    long.rename(columns=names).assign(Flat=50).to_csv("renamed.csv", index=False)


_TARGETS = "--target Y1 --target Y2"
_OWN = "--prediction Y1_prediction --prediction Y2_prediction"
_RENAMED = "renamed.csv --origin made --time day --series shop --target sales"
PROJECTS = {
    "plain": f"plain.csv {_TARGETS} --model ridge --alpha 0.123 --seed 4 --calibration-size 70",
    "grouped": f"plain.csv {_TARGETS} --group region --limit Y1=0: --only Y2=upper",
    "automatic": f"plain.csv {_TARGETS} --model auto --residual auto --method train-shaped",
    "every-row": f"small.csv {_TARGETS} --split cross --residual relative --total Net=Y1-Y2",
    "copies": f"copies.csv {_TARGETS} --split copies --total t=Y1+0.5*Y2 --limit t=0:",
    "by-group": f"whole.csv {_TARGETS} --split group --split-column town --whole Y1",
    "in-order": f"dated.csv {_TARGETS} --split time --residual quantile",
    "tracked": f"dated.csv {_TARGETS} --track --split-column day --delay 3 --window 50",
    "own": f"own.csv {_TARGETS} {_OWN} --scale Y1_scale --scale Y2_scale --method tscp-exact",
    "european": f"european.csv {_TARGETS} --decimal , --missing -200",
    "forecasts": "long.csv --total Week=y --limit y=0:",
    "other-names": f"{_RENAMED} --prediction Flat --residual relative --window 40",
    "joined": "past.csv --new future.csv",
}
PAGE_PROJECTS = {
    "forest": "model=forest&trees=10&residual=absolute&test=25&train=90&methods=unscaled.tscp",
    "quantiles": "model=linear-quantile&residual=quantile&quantiles=10&coverage=80",
}
WITH_A_PROJECT = [
    "--project plain.tscp --new new.csv --out out.xlsx",
    "--project plain.tscp --model lasso --alpha 0.2 --missing 7",
    "--project plain.tscp --track --split-column day",
    "--project plain.tscp --split cross",
    "--project grouped.tscp --limit Y2=-20:",
    "--project every-row.tscp --method tscp-exact",
    "--project every-row.tscp --split random",
    "--project tracked.tscp --split random",
    "--project tracked.tscp --split time",
    "--project by-group.tscp --split time",
    "--project forest.tscp --out out.html",
    "updated.csv --project grouped.tscp",
    "updated.csv --project plain.tscp --save again.tscp",
]
COMMANDS = [
    "--version",
    *(f"intervals {flags}" for flags in PROJECTS.values()),
    *(f"intervals {flags} {_TARGETS}" for flags in first._WITH_A_FILE),
    *(
        f"intervals {flags} {_TARGETS}"
        for flags in (
            "plain.csv --new next-year.csv",
            "plain.csv --new new.csv --warnings --strict --out out.csv",
            "copies.csv --model forest --strict",
            "plain.csv --out out.xlsx",
            "codes.csv --feature x",
            "plain.csv --out out.html",
            "slashes.csv --day-first",
            "slashes.csv --month-first",
            "small.csv --split cross --method tscp-exact --calibration-size 9",
            "dated.csv --track --split-column day",
            f"own.csv {_OWN} --residual auto",
        )
    ),
    "intervals stacked.csv --target Close --alpha 0.3",
    "intervals long.csv --target y",
    "intervals long.csv --target y --track --out out.xlsx",
    f"compare dated.csv {_TARGETS} --split time --delay 2 --window 40 --out out.csv",
    f"compare copies.csv {_TARGETS} --split copies --residual relative --trials 3 --out out.csv",
    "compare long.csv --method tscp unscaled --out out.csv",
]

SIMULATOR_LINKS = [
    (link, {})
    for link in (
        "geometry?",
        "geometry?geometry=point&point_x=3&point_y=1&scores=1",
        "geometry?geometry=boxes&rows=40&moved=3_6.25_1.5~7~-1_9_",
        "compare?",
        "learn?lesson=8",
        "overview?residual=relative&train=200",
        "intervals?rows=200&trend=sudden&track=1&delay=2&window=80&intervals=time",
        "intervals?rows=200&drift=0.5",
        "intervals?side1=upper&add1=1&subtract1=2&total1=Gap&rows=50",
    )
]
TABLE_LINKS = [
    (f"{link}&source=upload", uploads)
    for link, uploads in (
        ("intervals?example=sales", {}),
        ("intervals?example=forecasts&horizon_total=1", {}),
        ("intervals?example=predictions&given=relative", {}),
        ("data?", {"file": "plain.csv"}),
        ("intervals?start=plain", {"file": "plain.csv"}),
        ("intervals?model=ridge&residual=absolute", {"file": "small.csv"}),
        ("intervals?model=ridge&method=cross&residual=relative", {"file": "plain.csv"}),
        ("intervals?model=ridge&whole1=1&lower_limit1=0&add1=1.2", {"file": "whole.csv"}),
        ("intervals?model=ridge&split=copies&intervals=trust", {"file": "copies.csv"}),
        ("intervals?model=ridge&split=time&track=1", {"file": "dated.csv"}),
        ("intervals?model=ridge&dates=month-first", {"file": "slashes.csv"}),
        ("intervals?model=ridge&intervals=row&row=2", {"file": "plain.csv"}),
        ("compare?compare=trials&split=time&delay=2&model=ridge", {"file": "dated.csv"}),
        (
            "intervals?mode=forecasts&forecast_origin=4&forecast_time=3&forecast_actual=5"
            "&forecast_series=2&forecast_model=2&forecast_kind=relative",
            {"file": "renamed.csv"},
        ),
    )
]
SAVED = {"relative": "given=relative", "grouped": first.SAVED["grouped"]}
SAVED_HOLDS = {"relative": ("version", "2"), "grouped": ("groups", "süd")}
