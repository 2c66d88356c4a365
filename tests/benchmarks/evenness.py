"""How often Compare says that coverage is uneven: `python -m tests.benchmarks.evenness`."""

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from tscp_core.api.study_plan import Methods, points_of
from tscp_core.reports.evenness_words import unevenness
from tscp_core.studies.trials import run_trials

TABLES, TRIALS = 40, 50


def is_called_uneven(rows, growth, seed):
    rng = np.random.default_rng([seed, rows])
    table = pd.DataFrame(rng.normal(size=(rows, 4)), columns=list("abcd"))
    noise = np.exp(growth * table.a.to_numpy())[:, None] * rng.normal(size=(rows, 2))
    table[["u", "v"]] = table[["b", "c"]].to_numpy() + noise
    (point,) = points_of(table, Methods.of("tscp"), {"targets": ["u", "v"]}, None, [None])
    (study,) = run_trials([point.scenario], TRIALS)
    return bool(unevenness(study.table(), study.scenario))


def main():
    for rows in (300, 2000):
        for growth in (0, 0.5):
            jobs = (delayed(is_called_uneven)(rows, growth, seed) for seed in range(TABLES))
            print(f"{rows} rows, noise growth {growth}: {sum(Parallel(-1)(jobs))} of {TABLES}")


if __name__ == "__main__":
    main()
