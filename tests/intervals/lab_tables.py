"""Tables whose targets err together, with some of their cells hidden."""

import numpy as np
import pandas as pd


def lab(rng, n, noise=1.0, d=6, alike=0.6):
    table = pd.DataFrame(rng.normal(size=(n, 3)), columns=list("abc"))
    errors = np.sqrt(alike) * rng.normal(size=(n, 1)) + np.sqrt(1 - alike) * rng.normal(size=(n, d))
    for j in range(d):
        table[f"y{j + 1}"] = 10 + (j + 1) * (table["abc"[j % 3]] + noise * errors[:, j] / 2)
    return table


def hidden(table, targets, share, rng):
    is_blank = rng.random((len(table), len(targets))) < share
    return table.assign(**table[list(targets)].mask(is_blank))
