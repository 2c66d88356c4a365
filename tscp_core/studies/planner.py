"""How many calibration rows a goal needs."""

import numpy as np
import pandas as pd

from tscp_core.methods.registry import METHODS, beta_law, minimum_rows, sizes_on_half
from tscp_core.runs.coverage_law import rows_for_margin


def plan(alpha: float, d: int, margin: float) -> pd.DataFrame:
    steady, rows = rows_for_margin(alpha, margin), []
    for key, method in METHODS.items():
        finite = minimum_rows(key, alpha, d)
        needed = max(finite, steady * (2 if sizes_on_half(key) else 1))
        if not method.guarantee:
            needed, remark = 0, "None: it does not aim at the joint level"
        elif beta_law(key) == "none":
            needed, remark = 0, "None: it can stay above the level however many rows it has"
        elif beta_law(key) == "exact":
            remark = "Exact if no two scores tie"
        else:
            remark = "Approximate: it covers a little more on few rows"
        rows.append((key, finite, needed or np.nan, remark))
    return pd.DataFrame(rows, columns=["method", "rows_for_finite", "rows_for_margin", "accuracy"])
