"""What users of release 1.2 may have written or saved, beyond what 1.1 allowed."""

import shutil

import numpy as np
import pandas as pd

# The program imports this file by itself, and the tests as part of their package.
if __package__:
    from tests.released import cases_1_1 as second
else:
    import cases_1_1 as second

COMMIT, LINK_VERSION = "1afbe9f", 2
METHODS, FEW_TRIALS = second.METHODS, second.FEW_TRIALS
residual_matrices, tracking_calls, rows = (
    second.residual_matrices,
    second.tracking_calls,
    second.rows,
)
estimators, cross_estimators = second.estimators, second.cross_estimators


def write_files(root):
    second.write_files(root)
    shutil.copy(root / "data" / "example_recipes.csv", "recipes.csv")
    rng = np.random.default_rng(2)

    x, shared = rng.uniform(1, 5, 300), rng.normal(size=300)
    lab = pd.DataFrame({"sample": [f"S{k:03}" for k in range(300)], "x": x})
    lab["site"] = rng.choice([f"site {k}" for k in range(30)], 300)
    for j, name in enumerate("ABC", 1):
        lab[name] = j * x + shared + 0.3 * rng.normal(size=300)
    lab.to_csv("complete.csv", index=False)
    scattered = lab.assign(**{name: lab[name].mask(rng.random(300) < 0.15) for name in "ABC"})
    scattered.to_csv("blanks.csv", index=False)
    is_even = np.arange(300) % 2 == 0
    lab.assign(A=lab.A.mask(is_even), B=lab.B.mask(~is_even)).to_csv("apart.csv", index=False)

    days = pd.date_range("2024-01-01", periods=120)
    shops = pd.DataFrame({"day": days.repeat(3), "shop": ["north", "south", "west"] * 120})
    levels = 50 + rng.normal(size=(120, 3)).cumsum(axis=0).ravel()
    shops = shops.assign(price=rng.uniform(1, 2, 360), sales=levels + rng.normal(size=360))
    shops["visits"] = 3 * levels + rng.normal(size=360)
    shops.loc[357:, ["sales", "visits"]] = np.nan
    shops.to_csv("shops.csv", index=False)
    shops.dropna().drop(columns="price").to_csv("history.csv", index=False)


def calls():
    """By name: the table, the targets and the keywords of `joint_intervals`."""
    import polars as pl
    from sklearn.linear_model import Ridge

    lab, plain = pd.read_csv("complete.csv", index_col="sample"), pd.read_csv("plain.csv")
    two, three = ["Y1", "Y2"], ["A", "B", "C"]
    ridge = {"model": "ridge", "residual": "absolute", "method": "tscp", "split": "random"}
    own = {"prediction": ["Y1_prediction", "Y2_prediction"], "method": "tscp"}
    rules = {
        "limit": {"A": (-9, None)},
        "only": {"B": "upper"},
        "total": {"Both": ["A", "B"], "Net": {"A": 1, "B": -0.5}, "Gap": "C - 2*A"},
    }
    european = {"separator": ";", "decimal": ",", "encoding": "cp1252", "header_row": 2}
    return {
        "a frame with an index": (lab[:250], three, ridge | {"new": lab[250:]}),
        "Polars": (pl.read_csv("complete.csv"), three, ridge | {"features": ["x"], "seed": 3}),
        "a level": (plain, two, ridge | {"confidence_level": 0.8, "calibration_size": 60}),
        "alpha": (plain, "Y1", ridge | {"alpha": 0.2, "method": "tscp-exact", "group": "region"}),
        "automatic": (lab, three, ridge | {"model": "auto", "residual": "auto"}),
        "own regressor": (lab, three, ridge | {"model": Ridge(3), "features": "x"}),
        "rules": (lab, three, ridge | rules),
        "whole": ("whole.csv", two, ridge | {"whole": "Y1"}),
        "goals": (
            lab,
            three,
            ridge | {"goal": {"A": (2, None), "C": (None, 14)}, "shortlist": 0.2},
        ),
        "every row": (
            lab[:80],
            three,
            {"model": "ridge", "residual": "absolute", "every_row": True},
        ),
        "by group": (
            lab,
            three,
            ridge | {"split": "group", "split_column": "site", "features": "x"},
        ),
        "partial": ("blanks.csv", three, ridge | {"partial": True}),
        "own scales": ("own.csv", two, own | {"scale": ["Y1_scale", "Y2_scale"]}),
        "own quantiles": (
            "own.csv",
            two,
            {
                "lower": ["Y1_lower", "Y2_lower"],
                "upper": ["Y1_upper", "Y2_upper"],
                "method": "tscp",
            },
        ),
        "tracked": (
            "dated.csv",
            two,
            ridge
            | {"split": "time", "split_column": "day", "track": True, "delay": 2, "window": 50},
        ),
        "recent": ("shops.csv", ["sales", "visits"], {"recent": True, "series": "shop"}),
        "ahead": ("history.csv", "sales", {"ahead": 3, "series": "shop", "features": []}),
        "forecasts": (
            "renamed.csv",
            "sales",
            {"origin": "made", "time": "day", "series": "shop", "prediction": "Flat"},
        ),
        "reading": ("european.csv", two, ridge | european | {"missing": ["-200"]}),
        "a sheet": ("book.xlsx", two, ridge | {"sheet": "second"}),
        "day first": ("slashes.csv", two, ridge | {"day_first": True}),
    }


_LAB = "--target A --target B --target C --model ridge"
_RECIPES = "recipes.csv --target strength --target stretch --target cost --model ridge"
PROJECTS = {
    "goals": f"{_RECIPES} --goal strength=26: --goal cost=:3.7 --shortlist 0.1",
    "goal-of-a-total": f"complete.csv {_LAB} --total T=A+B --goal T=8: --limit C=-5:",
    "partial": f"blanks.csv {_LAB} --partial",
    "apart": f"apart.csv {_LAB} --partial",
    "every-group": f"complete.csv {_LAB} --feature x --every-row --split group --split-column site",
    "recent": "shops.csv --target sales --target visits --recent --series shop",
    "ahead": "history.csv --target sales --ahead 3 --series shop",
    "typed": "codes.csv --target Y1 --target Y2 --feature x",
}
PAGE_PROJECTS = {
    "goals-on-the-page": "model=ridge&residual=absolute&at_least1=20&at_most2=5&shortlist=20",
    "total-on-the-page": "model=lasso&residual=absolute&partial=1&add1=1&subtract1=2&total1=Gap",
}
WITH_A_PROJECT = [
    "--project goals.tscp --goal stretch=350: --out out.xlsx",
    "--project goals.tscp --out out.html",
    "--project every-group.tscp --split random",
    "complete.csv --project partial.tscp",
]
COMMANDS = [
    *(f"intervals {flags}" for flags in PROJECTS.values()),
    f"intervals complete.csv {_LAB} --auto --residual absolute --method tscp",
    f"intervals complete.csv {_LAB} --every-row",
    f"intervals complete.csv {_LAB} --new blanks.csv --partial --warnings --out out.csv",
    "intervals history.csv --target sales --target visits --ahead 2 --out out.xlsx",
]

SIMULATOR_LINKS = [
    (link, {})
    for link in (
        *(f"learn?lesson={key}&guess=0" for key in ("rank", "5", "global", "local", "ellipse")),
        "learn?lesson=rank&guess=none",
        "learn?lesson=global&guess=skipped&l5_row=2&l5_x=3&l5_y=1",
        "compare?spread=20&rows=50&methods=tscp.unscaled&compare=targets&story=scales",
        "geometry?geometry=boxes&rows=40&moved=-1_40_&methods=tscp.tscp-robust&story=outlier"
        "&layers=residuals.local.gwc.lwc.others",
        "overview?methods=marginal.tscp",
        "intervals?methods=marginal.unscaled&rows=50",
        "intervals?intervals=goals&rows=200&at_least1=0&at_most2=1&shortlist=",
        "intervals?d=10&rows=99&limited=2.9&side9=upper&aimed=10&at_most10=3&intervals=goals",
        "what_if?what_if=profile&edit=1.3",
        "what_if?sweep=pair&rival=ridge&train=200",
    )
]
_RIDGE = "model=ridge&residual=absolute"
TABLE_LINKS = [
    (f"{link}&source=upload", uploads)
    for link, uploads in (
        (
            f"intervals?example=recipes&{_RIDGE}&targets=5.6.7&intervals=goals&at_least1=26"
            "&at_most3=3.7&add1=1.2&at_least4=380&shortlist=20",
            {},
        ),
        (
            f"what_if?example=recipes&{_RIDGE}&targets=5.6.7&what_if=profile&from=7&edit=2.3"
            "&at_least2=350&controlled=2",
            {},
        ),
        (f"intervals?{_RIDGE}&targets=2.3.4&partial=1", {"file": "blanks.csv"}),
        (f"intervals?{_RIDGE}&targets=4.2&features=2&partial=0", {"file": "blanks.csv"}),
        (f"intervals?{_RIDGE}&targets=2.3.4&partial=1", {"file": "apart.csv"}),
        (
            f"intervals?{_RIDGE}&targets=2.3&split=group&group_column=4&features=2&method=cross",
            {"file": "complete.csv"},
        ),
        ("intervals?targets=2.3&split=time&time_column=2&recent=1&series=1", {"file": "shops.csv"}),
        (
            "intervals?targets=1.2&split=time&time_column=2&ahead=2&measure=2&features=1.2",
            {"file": "history.csv"},
        ),
        ("data?ask=1", {"file": "complete.csv"}),
    )
]
SAVED, SAVED_HOLDS = {}, {}
