"""Further rows to predict that differ from their table, as in `shifts.py` but of other kinds.

Four of the broken kinds change only a category that goes with no other input. Their inputs are
then those of an honest part of the table, so no check can doubt them and spare such a part.
"""

import numpy as np
import pandas as pd

from tests.intervals.ordinary_tables import TARGETS
from tests.intervals.shifts import partly
from tests.intervals.truth import Situation


def homes(rng, rows):
    area = rng.lognormal(4.5, 0.35, rows).round()
    frame = pd.DataFrame(
        {
            "town": rng.choice(["Ash", "Birch", "Cedar", "Elm"], rows, p=[0.4, 0.3, 0.2, 0.1]),
            "area": area,
            "rooms": np.clip((area / 25 + rng.normal(0, 0.7, rows)).round(), 1, None),
            "age": rng.uniform(0, 80, rows).round(),
            "distance": rng.exponential(5, rows).round(1),
            "garden": rng.random(rows) < 0.3,
            "month": rng.integers(1, 13, rows),
        }
    ).astype({"garden": int})
    bonus = frame.town.map({"Ash": 0, "Birch": 40, "Cedar": -30, "Elm": 80})
    price = 2 * area + 8 * frame.rooms - 0.9 * frame.age - 4 * frame.distance + bonus
    heating = 0.8 * area + 0.7 * frame.age + 25 * frame.garden
    noise = rng.normal(0, [14, 8], (rows, 2))
    return frame.assign(**{TARGETS[0]: price + noise[:, 0], TARGETS[1]: heating + noise[:, 1]})


def changed(change, rows=150):
    def make(rng):
        return homes(rng, 500), change(rng, homes(rng, 3000))[:rows]

    return Situation(make, {"model": "ridge"})


def shuffled(rng, column):
    return rng.permutation(column.to_numpy())


BROKEN = {
    "Miles in place of kilometres": changed(lambda r, n: n.assign(distance=n.distance / 1.6)),
    "Net in place of gross area": changed(lambda r, n: n.assign(area=(0.8 * n.area).round())),
    "Yes and no are swapped": changed(lambda r, n: n.assign(garden=1 - n.garden)),
    "Two labels are swapped": changed(
        lambda r, n: n.assign(town=n.town.replace({"Ash": "Elm", "Elm": "Ash"}))
    ),
    "One column was sorted alone": changed(
        lambda r, n: n[:150].assign(area=np.sort(n.area[:150].to_numpy()))
    ),
    "Ages come in bands": changed(lambda r, n: n.assign(age=n.age // 40 * 40)),
    "A value is carried down": changed(
        lambda r, n: n.assign(age=n.age.where(np.arange(len(n)) % 3 == 0).ffill())
    ),
    "Every label is the commonest": changed(lambda r, n: n.assign(town="Ash")),
    "A flag is no longer set": changed(lambda r, n: n.assign(garden=0)),
    "Half are from other rows": changed(
        lambda r, n: n.assign(area=partly(r, n.area, shuffled(r, n.area), 0.5))
    ),
    "One column copies another": changed(lambda r, n: n.assign(distance=n.rooms)),
    "Ages are estimated": changed(
        lambda r, n: n.assign(age=(20 + 0.5 * n.age + r.normal(0, 10, len(n))).round())
    ),
}
SOUND = {
    "One month": changed(lambda r, n: n[n.month == 6]),
    "Only with a garden": changed(lambda r, n: n[n.garden == 1]),
    "Only newer ones": changed(lambda r, n: n[n.age < 30]),
    "Two towns, near the centre": changed(
        lambda r, n: n[n.town.isin(["Ash", "Birch"]) & (n.distance < 6)]
    ),
    "A small batch": changed(lambda r, n: n, rows=25),
    "Four rooms or more": changed(lambda r, n: n[n.rooms >= 4]),
}
