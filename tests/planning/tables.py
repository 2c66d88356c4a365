"""A weekly sales history, with the weeks that followed it."""

import numpy as np
import pandas as pd

STEPS = 4
AHEAD = {"ahead": STEPS, "series": "shop", "model": "ridge"}


def weekly_sales(weeks=110, shops=12, seed=0):
    """Return the history and the next weeks. Levels wander, so later steps err more."""
    rng, count = np.random.default_rng(seed), weeks + STEPS
    sizes = rng.uniform(50, 400, shops)
    wander = rng.normal(0, 0.03, (count, shops)).cumsum(axis=0)
    sales = sizes * np.exp(wander + rng.normal(0, 0.03, (count, shops)))
    table = pd.DataFrame(
        {
            "week": np.repeat(pd.date_range("2022-01-03", periods=count, freq="7D"), shops),
            "region": np.tile(np.where(np.arange(shops) % 3, "north", "south"), count),
            "shop": np.tile([f"S{number:02d}" for number in range(shops)], count),
            "sales": sales.round(1).ravel(),
        }
    )
    return table[: weeks * shops], table[weeks * shops :].reset_index(drop=True)
