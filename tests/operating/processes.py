"""Simulated processes. Each can be run again at any setting, so the true chance is known."""

import numpy as np
import pandas as pd

REACTOR_GOALS = {"yield": (72, None), "purity": (93, None)}
BLEND_GOALS = {"octane": (92, None), "cost": (None, 1.62)}
OVEN_GOALS = {"thickness": (9, 13), "flaws": (None, 3.5)}
SHARES = ["light", "heavy", "ethanol"]


def reactor(rng, count, **set_to):
    """Yield peaks within the ranges, and purity falls with heat and time."""
    runs = {
        "heat": rng.uniform(150, 210, count).round(1),
        "minutes": rng.integers(20, 61, count),
        "catalyst": rng.uniform(0.5, 2.5, count).round(2),
        "stirring": rng.uniform(200, 600, count).round(),
    }
    runs = pd.DataFrame(runs).assign(**set_to)
    heat, time, catalyst = (runs.heat - 180) / 30, (runs.minutes - 40) / 20, runs.catalyst - 1.5
    made = (
        80
        + 4 * heat
        + 3 * time
        - 12 * heat**2
        - 6 * time**2
        - 5 * heat * time
        + 3 * np.sin(2 * catalyst)
    )
    purity = 96 - 2 * np.exp(heat + 0.5 * time) + 0.8 * catalyst
    return runs.assign(
        **{"yield": made + rng.normal(0, 1, count), "purity": purity + rng.normal(0, 0.3, count)}
    )


def blend(rng, count, **set_to):
    """Three shares of a fuel, which add up to 100, and an additive."""
    runs = pd.DataFrame(100 * rng.dirichlet([2, 2, 2], count), columns=SHARES)
    runs = runs.assign(additive=rng.uniform(0, 3, count)).assign(**set_to)
    octane = 0.95 * runs.light + 0.8 * runs.heavy + 1.05 * runs.ethanol + 0.6 * runs.additive
    cost = 0.016 * runs.light + 0.011 * runs.heavy + 0.02 * runs.ethanol
    return runs.assign(
        octane=octane + rng.normal(0, 0.5, count), cost=cost + rng.normal(0, 0.015, count)
    )


def oven(rng, count, **set_to):
    """A coating with skewed errors that grow with the speed, and a choice of three nozzles."""
    runs = {
        "speed": rng.uniform(1, 5, count),
        "flow": rng.uniform(10, 40, count),
        "nozzle": rng.choice(["fine", "medium", "worn"], count),
    }
    runs = pd.DataFrame(runs).assign(**set_to)
    thickness = 2 + runs.flow / (1 + 0.6 * runs.speed) + rng.normal(0, 0.15 * runs.speed)
    flaws = 0.3 * runs.speed + 3 * (runs.nozzle == "worn") + rng.exponential(0.15 * runs.speed)
    return runs.assign(thickness=thickness, flaws=flaws)


def met(runs, goals):
    """Return which runs meet every goal."""
    within = [
        runs[name].between(-np.inf if low is None else low, np.inf if high is None else high)
        for name, (low, high) in goals.items()
    ]
    return np.all(within, axis=0)


def settings_within(window, rng, count, *, at_corners=False):
    """Return settings drawn evenly from a window, or from its corners. Shares add up to 100."""
    columns = {}
    for name, own in window.frame.iterrows():
        if own.options:
            columns[name] = rng.choice(own.options, count)
        elif not own.follows:
            parts = rng.integers(2, size=count) if at_corners else rng.random(count)
            columns[name] = own.lowest + parts * (own.highest - own.lowest)
    for name in window.frame.index[window.frame.follows]:
        columns[name] = 100 - sum(columns[share] for share in SHARES if share != name)
    return pd.DataFrame(columns)


def true_rate(process, goals, window, held, *, at_corners=False):
    """Return the share of 4,000 new runs within a window that really meet the goals."""
    rng = np.random.default_rng(1)
    settings = settings_within(window, rng, 4000, at_corners=at_corners)
    return met(process(rng, 4000, **held, **settings), goals).mean()
