"""What users of release 1.0 may have written: calls, command lines and links."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

COMMIT, LINK_VERSION = "935e24b", 1
METHODS = (
    *("tscp", "tscp-gwc", "tscp-lwc", "tscp-split", "naive", "oracle", "unscaled", "bonferroni"),
    *("point-chr", "copula", "marginal", "tscp-exact", "tscp-robust", "train-shaped"),
)


def residual_matrices():
    rng = np.random.default_rng(0)
    plain, training = rng.exponential(size=(2, 45, 3)) * [1, 2, 3]

    def extras(d):
        return {"training_residuals": training[:, :d], "population": ([1, 2, 3][:d], [1, 2, 3][:d])}

    return {
        "plain": (plain, extras(3)),
        "named": (pd.DataFrame(plain, columns=list("abc")), extras(3) | {"alpha": 0.3, "seed": 4}),
        "one target": (plain[:, 0], extras(1)),
        "ties": (plain.round(), extras(3)),
        "signed": (plain - 1, extras(3) | {"signed": True}),
        "too few": (plain[:5], extras(3)),
    }


def rows():
    """Training, calibration and new rows."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.uniform(1, 5, (300, 3)), columns=["u", "v", "w"])
    Y = pd.DataFrame(X[["u", "v"]].to_numpy() * rng.normal(3, 1, (300, 2)), columns=["a", "b"])
    return [(X[part], Y[part]) for part in (slice(150), slice(150, 270), slice(270, None))]


def estimators():
    from sklearn.ensemble import GradientBoostingRegressor, RandomForestRegressor
    from sklearn.linear_model import QuantileRegressor, Ridge
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVR

    training = rows()[0]
    forest = RandomForestRegressor(15, random_state=0)
    boosting = GradientBoostingRegressor(loss="quantile", n_estimators=10, random_state=0)
    pair = tuple(QuantileRegressor(quantile=level, alpha=0) for level in (0.1, 0.9))
    shaped = {"method": "train-shaped", "seed": 3}
    return {
        "absolute": (Ridge(), {}),
        "one for each target": (make_pipeline(StandardScaler(), SVR()), {"confidence_level": 0.8}),
        "union": (Ridge(), {"method": "tscp-lwc"}),
        "out of bag": (forest, shaped),
        "normalized": (Ridge(), {"residual": "normalized"}),
        "normalized forest": (forest, shaped | {"residual": "normalized"}),
        "quantile": (boosting, {"residual": "quantile", "quantiles": (0.1, 0.8)}),
        "quantile pair": (pair, shaped | {"residual": "quantile"}),
        "prefit": (Ridge().fit(*training), {"prefit": True}),
        "prefit normalized": (Ridge().fit(*training), {"prefit": True, "residual": "normalized"}),
    }


def cross_estimators():
    return {}


def tracking_calls():
    return {}


def write_files(root):
    shutil.copy(root / "data" / "example_features.csv", "features.csv")
    rng = np.random.default_rng(0)
    x, region = rng.uniform(1, 5, 240), rng.choice(["north", "süd"], 240)
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.permutation(240), "D")
    plain = pd.DataFrame({"region": region, "town": np.arange(240) % 12, "day": days, "x": x})
    plain = plain.assign(Y1=x * rng.normal(9, 1, 240), Y2=rng.normal(x, 2))
    plain.loc[[7, 100], "Y1"] = np.nan
    plain.to_csv("plain.csv", index=False)
    plain[["x", "day", "town", "region"]][:9].assign(x=x[:9] + 0.01).to_csv("new.csv", index=False)
    plain[:9].assign(day=days[:9] + pd.Timedelta(days=366)).to_csv("next-year.csv", index=False)
    own = plain.assign(Y1_prediction=9 * x, Y2_prediction=x, Y1_scale=x, Y2_scale=2.0)
    own = own.assign(Y1_lower=8 * x, Y1_upper=10.5 * x, Y2_lower=x - 5, Y2_upper=x + 4)
    own.to_csv("own.csv", index=False)
    text = plain.to_csv(sep=";", decimal=",", index=False, na_rep="-200")
    Path("european.csv").write_text(f"Title\n{text}", encoding="cp1252")
    with pd.ExcelWriter("book.xlsx") as book:
        plain[:60].to_excel(book, sheet_name="first", index=False)
        plain.to_excel(book, sheet_name="second", index=False)


_TARGETS = "--target Y1 --target Y2"
_OWN = "--prediction Y1_prediction --prediction Y2_prediction"
_EUROPEAN = "--separator ; --decimal , --encoding cp1252 --missing -200 --header-row 2"
_WITH_A_FILE = [
    "features.csv",
    "plain.csv --alpha 0.2 --seed 5 --calibration-size 30 --method tscp-exact",
    "plain.csv --feature x --feature region --residual normalized",
    "plain.csv --residual quantile --method train-shaped",
    "plain.csv --split group --split-column town",
    f"own.csv {_OWN}",
    f"own.csv {_OWN} --scale Y1_scale --scale Y2_scale",
    "own.csv --lower Y1_lower --lower Y2_lower --upper Y1_upper --upper Y2_upper",
    f"european.csv {_EUROPEAN}",
    "book.xlsx --sheet second",
    "plain.csv --alpha 2",
]
_FOR_INTERVALS = [
    *(f"plain.csv --model {key}" for key in ("ridge", "lasso", "forest", "boosting", "neighbours")),
    "plain.csv --model boosting --residual quantile",
    "plain.csv --new new.csv --group region --limit Y1=0: --out out.csv",
    "plain.csv --split time",
    "plain.csv --split time --split-column day",
    "plain.csv --calibration-size 5",
    "plain.csv --new next-year.csv",
]
COMMANDS = [
    "app --port 8599 --no-browser",
    "--no-browser",
    *(f"intervals {flags} {_TARGETS}" for flags in (*_WITH_A_FILE, *_FOR_INTERVALS)),
    *(f"compare {flags} {_TARGETS} --trials 3 --out out.csv" for flags in _WITH_A_FILE),
    f"compare plain.csv {_TARGETS} --model ridge --method tscp naive --trials 4 --jobs 2",
    f"compare plain.csv {_TARGETS} --trials 3 --scheduler ADDRESS --out out.csv",
    "reproduce laplace --trials 2 --seed 1 --out out.csv",
    "reproduce heavy-tail --trials 2 --method tscp copula --scheduler ADDRESS --out out.csv",
    "reproduce gaussian --trials 2 --alpha 0.2 --model ridge --calibration-size 40 --jobs 1",
]

FEW_TRIALS = "trials=10&sweep_trials=10&paper_trials=10"
_VIEWS = [
    "overview?",
    "data?",
    *(f"geometry?geometry={v}" for v in ("boxes", "cell", "steps", "point", "edit", "outcome")),
    *(f"compare?compare={view}" for view in ("split", "targets", "trials")),
    *(f"what_if?what_if={view}" for view in ("sweep", "pins", "planner")),
    *(f"intervals?intervals={view}" for view in ("rows", "row", "trust", "save")),
]
_BUSY = (
    "noise=t&d=3&spread=5&correlation=0.4&outliers=0.02&growth=0.25&df=4&coverage=80&seed=7"
    "&methods=tscp-exact.unscaled.oracle&degree=2&rows=35&test=200&train=300&across=3&up=1&step=6"
    "&layers=residuals.lwc.full.others.test"
)
SIMULATOR_LINKS = [
    (link, {})
    for link in (
        *_VIEWS,
        *(f"{view}&{_BUSY}" for view in (*_VIEWS, "geometry?geometry=cube")),
        *(f"learn?lesson={lesson}" for lesson in (*"1234567", "glossary")),
        "paper?experiment=laplace",
        "overview?residual=normalized&train=200&present=1",
        "geometry?geometry=outcome&residual=quantile&quantiles=10&train=100",
        "compare?model=forest&trees=10&depth=4&train=100&drift=0.5",
        "intervals?limited=1&lower_limit1=-500&centred=1&from_row=30",
    )
]
TABLE_LINKS = [
    *((f"{view}&source=catalogue&data_set=diabetes", {}) for view in _VIEWS),
    *(
        (f"{link}&source=upload", uploads)
        for link, uploads in (
            ("data?", {"file": "features.csv"}),
            ("intervals?", {"file": "features.csv"}),
            ("intervals?", {"file": "book.xlsx"}),
            ("intervals?sheet=2&targets=3&features=1.4&rows=30", {"file": "book.xlsx"}),
            ("intervals?missing=-200&predict=test&group=2", {"file": "european.csv"}),
            ("intervals?predict=file", {"file": "plain.csv", "new": "new.csv"}),
            ("compare?split=time", {"file": "plain.csv"}),
            ("compare?split=time&time_column=1", {"file": "plain.csv"}),
            ("compare?split=time&time_column=3", {"file": "plain.csv"}),
            ("compare?split=group&group_column=3", {"file": "plain.csv"}),
            ("intervals?", {"file": "own.csv"}),
            ("intervals?given=normalized", {"file": "own.csv"}),
            ("intervals?given=quantile&methods=tscp-exact", {"file": "own.csv"}),
        )
    ),
]
SAVED = {
    "plain": "",
    "grouped": "group=2&limited=1&lower_limit1=0",
    "union": "methods=tscp-lwc",
    "unbounded": "rows=5",
    "normalized": "given=normalized",
    "quantile": "given=quantile&methods=tscp-exact",
}
# A field of some of those, and a text that shows it to be of the kind meant.
SAVED_HOLDS = {
    "grouped": ("groups", "süd"),
    "union": ("union_residuals", "[["),
    "unbounded": ("thresholds", "Infinity"),
}
PROJECTS, PAGE_PROJECTS, WITH_A_PROJECT = {}, {}, []
