"""Files and a short program that reproduce a box with the library's public names."""

import numpy as np
import pandas as pd

from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array
from tscp_core.modeling.encoding import labels
from tscp_core.runs.run import Run

_RESIDUALS = "residuals.csv"
_TRAINING = "training_residuals.csv"


def residual_tables(run: Run, box: Calibration) -> dict[str, pd.DataFrame]:
    """Return the calibration residuals, and any training ones that are used, by file name."""

    def frame(residuals: Array) -> pd.DataFrame:
        return pd.DataFrame(residuals, columns=list(run.targets))

    residuals = frame(run.calibration.residuals)
    if box.group_column is not None:
        residuals[box.group_column] = labels(run.calibration.frame[box.group_column])
    files = {_RESIDUALS: residuals}
    training = run.method_inputs(box.method).get("training_residuals")
    if training is not None:
        files[_TRAINING] = frame(training)
    return files


def snippet(run: Run, box: Calibration) -> str:
    """Return a short program that computes this box from the files of `residual_tables`.

    It holds no text of the user's, so that it is safe to run whatever the columns are called.
    """
    extras, d = run.method_inputs(box.method), len(run.targets)
    options = [f"alpha={box.alpha!r}", f'method="{box.method}"', f"seed={run.seed}"]
    as_text = "" if box.group_column is None else f", dtype={{{d}: str}}, na_filter=False"
    lines = [
        "import pandas as pd",
        "from tscp_core import calibrate",
        "",
        f'residuals = pd.read_csv("{_RESIDUALS}"{as_text})',
    ]
    if box.signed:
        options.append("signed=True")
    if "training_residuals" in extras:
        lines.append(f'training = pd.read_csv("{_TRAINING}")')
        options.append("training_residuals=training")
    if "population" in extras:
        lines.append(f"population = {np.array(extras['population']).tolist()!r}")
        options.append("population=population")
    if box.group_column is None:
        lines += [f"box = calibrate(residuals, {', '.join(options)})", "print(box.thresholds)"]
    else:
        lines += [
            "for group, rows in residuals.groupby(residuals.columns[-1]):",
            "    if len(rows) > 1:  # a single row leaves its group unbounded",
            f"        box = calibrate(rows.iloc[:, :-1], {', '.join(options)})",
            "        print(group, box.thresholds)",
        ]
    return "\n".join(lines) + "\n"
