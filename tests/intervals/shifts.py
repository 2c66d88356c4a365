"""Rows to predict that differ from their table, in ways that break the intervals or do not.

Each function takes a generator and the table's and the new rows, and returns both as they are
handed over. The new rows keep their true targets, which the verdict is never shown.
"""

import numpy as np
import pandas as pd

from tests.intervals.ordinary_tables import TARGETS
from tests.intervals.truth import Situation


def kiln(rng, rows):
    heat, feed = rng.normal(900, 40, rows), rng.uniform(2, 8, rows)
    frame = pd.DataFrame(
        {
            "line": rng.choice(["A", "B", "C"], rows),
            "heat": heat,
            "exhaust": 0.5 * heat + rng.normal(0, 18, rows),
            "feed": feed,
            "moisture": rng.gamma(4, 1.5, rows),
            "grit": rng.normal(50, 10, rows),
            "room": rng.normal(20, 4, rows),
        }
    ).round(2)
    first = 0.1 * frame.heat - 2 * frame.feed + 0.9 * frame.moisture + 5 * (frame.line == "B")
    second = 0.4 * frame.grit + 1.5 * frame.feed - 0.02 * frame.heat
    noise = rng.normal(0, 1.5, (rows, 2))
    return frame.assign(**{TARGETS[0]: first + noise[:, 0], TARGETS[1]: second + noise[:, 1]})


def changed(change):
    """Return a situation in which `change` makes the new rows out of 2,000 ordinary ones."""

    def make(rng):
        return kiln(rng, 600), change(rng, kiln(rng, 2000))[:200]

    return Situation(make, {"model": "ridge"})


def partly(rng, column, other, share):
    return column.mask(rng.random(len(column)) < share, other)


def noisier_by_line(rng):
    table, new = (kiln(rng, rows) for rows in (600, 600))
    for rows in (table, new):
        rows[TARGETS] += rng.normal(0, 5, (len(rows), 2)) * (rows.line == "C").to_numpy()[:, None]
    return table, new[new.line == "C"]


BROKEN = {
    "A column has slipped by a row": changed(lambda r, n: n.assign(heat=np.roll(n.heat, 1))),
    "A sensor reads high": changed(lambda r, n: n.assign(heat=n.heat + 30)),
    "A sensor has become noisy": changed(
        lambda r, n: n.assign(grit=n.grit + r.normal(0, 11, len(n)))
    ),
    "A default stands in for a third": changed(
        lambda r, n: n.assign(grit=partly(r, n.grit, 50, 0.35))
    ),
    "An input is rounded to tens": changed(lambda r, n: n.assign(grit=(n.grit / 20).round() * 20)),
    "Two columns are swapped": changed(lambda r, n: n.assign(feed=n.moisture, moisture=n.feed)),
    "An input is capped": changed(lambda r, n: n.assign(heat=n.heat.clip(upper=900))),
    "One line is the noisy one": Situation(noisier_by_line, {"model": "ridge"}),
    "Zero stands for missing": changed(
        lambda r, n: n.assign(moisture=partly(r, n.moisture, 0, 0.4))
    ),
    "An input is smoothed": changed(
        lambda r, n: n.assign(heat=n.heat.rolling(4, min_periods=1).mean())
    ),
}
SOUND = {
    "Nothing has changed": changed(lambda r, n: n),
    "One line only": changed(lambda r, n: n[n.line == "C"]),
    "Only the hotter half": changed(lambda r, n: n[n.heat > 900]),
    "An idle input has moved": changed(lambda r, n: n.assign(room=n.room + 3)),
    "Sorted by an input": changed(lambda r, n: n[:200].sort_values("feed")),
    "Each row is asked for twice": changed(lambda r, n: n.iloc[np.arange(200) // 2]),
    "Mostly one line": changed(lambda r, n: n[(n.line == "A") | (r.random(len(n)) < 0.2)]),
}
