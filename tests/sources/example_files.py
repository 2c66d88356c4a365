"""Makes the example files in data/: `python -m tests.sources.example_files`."""

import numpy as np
import pandas as pd

from tscp_core.locations import DATA_FOLDER
from tscp_core.modeling.regressors import LeastSquares
from tscp_core.sources.simulator import Simulator

ROWS, BLANK_ROWS, SEED = 400, 10, 1


def forecasts(origins=160, series=(("North", 40), ("South", 900)), steps=7, every=7, seed=SEED):
    """Daily sales whose noise grows, with bands that never do. The last forecast is still open."""
    rng, parts = np.random.default_rng(seed), []
    days = pd.date_range("2023-01-02", periods=origins * every + steps)
    for name, size in series:
        expected = size * (1 + 0.3 * np.sin(2 * np.pi * np.arange(len(days)) / 7))
        actual = expected * (1 + 0.04 * np.linspace(1, 3, len(days)) * rng.normal(size=len(days)))
        actual[(origins - 1) * every + 1 :] = np.nan
        made = np.repeat(np.arange(origins) * every, steps)
        rows = made + np.tile(np.arange(1, steps + 1), origins)
        times = {"unique_id": name, "ds": days[rows], "cutoff": days[made], "y": actual[rows]}
        bands = {
            f"Weekly{end}": expected[rows] * share
            for end, share in (("", 1), ("-lo-90", 0.87), ("-hi-90", 1.13))
        }
        parts.append(pd.DataFrame(times | bands))
    return pd.concat(parts, ignore_index=True)


def sales(stores=600, seed=SEED):
    """A few stores sell a hundred times what most do. The last ones have not opened yet."""
    rng = np.random.default_rng(seed)
    area, footfall = rng.lognormal([[5], [6]], [[0.8], [0.6]], (2, stores)).round()
    kind = rng.choice(["high street", "mall", "station"], stores)
    expected = area**0.9 * footfall**0.6 * np.where(kind == "mall", 0.09, 0.06)
    noise = rng.lognormal(0, 0.25, (stores, 1)) * rng.lognormal(0, 0.15, (stores, 2))
    sold = pd.DataFrame(expected[:, None] * [1, 0.3] * noise, columns=["food", "drink"]).round()
    sold.iloc[-BLANK_ROWS:] = np.nan
    names = [f"S{number:03d}" for number in range(1, stores + 1)]
    return pd.DataFrame({"store": names, "kind": kind, "area": area, "footfall": footfall, **sold})


def recipes(made=900, untried=120, seed=SEED):
    """A rubber compound. Filler makes it strong but stiff, and rubber helps both, at a cost."""
    rng, count = np.random.default_rng(seed), made + untried
    rubber = rng.uniform(40, 80, count)
    # Nobody has tried much of both, or little of both.
    filler = 62 - 0.6 * rubber + rng.normal(0, 4, count)
    oil, oven = rng.uniform(0, 12, count), rng.integers(140, 191, count)
    grade = rng.choice(["economy", "standard", "premium"], count)
    quality = pd.Series(grade).map({"economy": -1, "standard": 0, "premium": 1}).to_numpy()
    cure, mixing = ((oven - 168) / 20) ** 2, rng.normal(size=count)
    strength = 2 + 0.3 * rubber + 0.55 * filler - 0.6 * oil - 4 * cure + 1.5 * quality
    stretch = 330 + 1.6 * rubber - 5 * filler + 11 * oil - 1.2 * (oven - 165)
    cost = 0.9 + 0.035 * rubber + 0.004 * filler + 0.01 * oil + 0.25 * quality
    properties = pd.DataFrame(
        {
            "strength": (strength + 0.9 * mixing + 0.8 * rng.normal(size=count)).round(1),
            "stretch": (stretch * (1 + 0.02 * mixing + 0.035 * rng.normal(size=count))).round(),
            "cost": (cost + 0.06 * rng.normal(size=count)).round(2),
        }
    )
    properties.iloc[made:] = np.nan
    names = [f"R{number:04d}" for number in range(1, count + 1)]
    mix = {"rubber": rubber.round(1), "filler": filler.round(1), "oil": oil.round(1)}
    return pd.DataFrame({"recipe": names, **mix, "oven": oven, "grade": grade, **properties})


def seals(count=420, made=400):
    """A number, a label, a grade, and a concentration that is often below its detection limit."""
    rng = np.random.default_rng(SEED)
    heat, pressure, recycled = rng.uniform([150, 1, 0], [210, 4, 40], (count, 3)).T
    flaw = rng.normal(size=count)
    strength = 8 + 0.15 * heat + 2.5 * pressure - 0.08 * recycled - 1.2 * flaw
    leak = (
        2.6 * (2.1 - pressure) + 0.03 * (recycled - 20) + 0.6 * flaw + 0.5 * rng.normal(size=count)
    )
    finish = (heat - 180) / 9 - (recycled - 20) / 15 + 0.6 * rng.normal(size=count)
    lead = np.exp(-3.6 + 0.05 * recycled + 0.25 * rng.normal(size=count))
    results = pd.DataFrame(
        {
            "strength": (strength + 0.8 * rng.normal(size=count)).round(1),
            "lead": np.where(lead < 0.05, "<0.05", lead.round(3).astype(str)),
            "leak_test": np.where(leak > 0, "fail", "pass"),
            "finish": np.array(["poor", "fair", "good"])[np.digitize(finish, [-1.2, 1.2])],
        }
    )
    results.iloc[made:] = np.nan
    names = [f"S{number:03d}" for number in range(1, count + 1)]
    inputs = {"heat": heat.round(), "pressure": pressure.round(2), "recycled": recycled.round()}
    return pd.DataFrame({"seal": names, **inputs, **results})


def example_files():
    simulator = Simulator(growth=0.5)
    features, truth = simulator.draw(ROWS, SEED, "calibration")
    # Noise grows with x1, so these groups differ in how wide their intervals need to be.
    region = pd.cut(features.x1, [-np.inf, -0.4, 0.4, np.inf], labels=["North", "Centre", "South"])
    actual = pd.DataFrame(truth, columns=["Y1", "Y2"])
    actual.iloc[-BLANK_ROWS:] = np.nan
    other_features, other_truth = simulator.draw(1000, SEED, "training")
    predicted = LeastSquares(other_features.to_numpy(), other_truth, 1).predict(features.to_numpy())
    tables = {
        "example_features.csv": [features, actual],
        "example_predictions.csv": [
            actual,
            pd.DataFrame(predicted, columns=actual.columns + "_prediction"),
        ],
    }
    backtest = forecasts().to_csv(index=False, float_format="%.1f", lineterminator="\n")
    skewed = sales().to_csv(index=False, float_format="%.0f", lineterminator="\n")
    mixes = recipes().to_csv(index=False, float_format="%g", lineterminator="\n")
    named = {"forecasts": backtest, "sales": skewed, "recipes": mixes}
    named["labels"] = seals().to_csv(index=False, float_format="%g", lineterminator="\n")
    return {f"example_{name}.csv": text for name, text in named.items()} | {
        name: pd.concat([region.rename("region"), *parts], axis=1).to_csv(
            index=False, float_format="%.2f", lineterminator="\n"
        )
        for name, parts in tables.items()
    }


if __name__ == "__main__":
    for name, text in example_files().items():
        (DATA_FOLDER / name).write_text(text)
