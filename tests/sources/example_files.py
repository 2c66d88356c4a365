"""Makes the example files in data/: `python -m tests.sources.example_files`."""

import numpy as np
import pandas as pd

from tscp_core.locations import DATA_FOLDER
from tscp_core.modeling.regressors import LeastSquares
from tscp_core.sources.simulator import Simulator

ROWS, BLANK_ROWS, SEED = 400, 10, 1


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
    return {
        name: pd.concat([region.rename("region"), *parts], axis=1).to_csv(
            index=False, float_format="%.2f", lineterminator="\n"
        )
        for name, parts in tables.items()
    }


if __name__ == "__main__":
    for name, text in example_files().items():
        (DATA_FOLDER / name).write_text(text)
