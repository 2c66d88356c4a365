"""What Automatic chose for each target, in plain words, and what that gained."""

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.modeling.automatic import Automatic, Shape, level_of_each, mean_widths
from tscp_core.modeling.band import Band
from tscp_core.modeling.blend import PARTS, Blend
from tscp_core.modeling.conformal import FittedModel
from tscp_core.modeling.training import Fitted


def explain(model: FittedModel | None, targets: tuple[str, ...]) -> pd.DataFrame | None:
    """None if nothing was chosen automatically. All of it comes from the training rows."""
    if model is None:
        return None
    if isinstance(model.bands, Automatic):
        plain, means = model.bands.plain, [shape.basis.mean for shape in model.bands.shapes]
        intervals = list(map(_shape_words, model.bands.shapes))
    elif isinstance(mean := getattr(model.bands, "mean", None), Fitted) and isinstance(
        mean.regressor, Blend
    ):
        plain, means, intervals = mean, [mean] * len(targets), [model.kind.label] * len(targets)
    else:
        return None
    is_blend = isinstance(plain.regressor, Blend)
    start = plain.regressor.plain if isinstance(plain.regressor, Blend) else plain.held_out
    rows, chosen = np.isfinite(start).all(axis=1), model.out_of_sample
    level = level_of_each(len(targets))
    before = mean_widths(
        Band.around(start[rows], knees=plain.knees), model.training.rows.truth[rows], level
    )
    after = mean_widths(chosen.band, chosen.truth, level)
    ratios = np.divide(after, before, out=np.ones_like(after), where=before > 0)
    against = "straight lines" if is_blend else "one width for all rows"
    table = {
        "Target": targets,
        "Intervals": intervals,
        f"Against {against}": list(map(wording.width_change, ratios)),
    }
    models = (
        {"Predicted by": [_blend_words(mean, j) for j, mean in enumerate(means)]}
        if is_blend
        else {}
    )
    return pd.DataFrame({"Target": targets} | models | table)


def _blend_words(mean: Fitted, j: int) -> str:
    assert isinstance(mean.regressor, Blend)
    weights = mean.regressor.weights[:, j]
    if weights.sum() < 0.05:
        return "The mean: no feature helps"
    shares = pd.Series(weights / weights.sum(), PARTS[: len(weights)]).groupby(level=0).sum()
    return ", ".join(
        f"{share:.0%} {part}"
        for part, share in shares.sort_values(ascending=False).items()
        if share >= 0.005
    )


def _shape_words(shape: Shape) -> str:
    words = ["Errors in percent"] * shape.is_relative + ["width by row"] * shape.is_local
    if shape.up != shape.down:
        # In percent, an interval is longer upward in any case.
        side = "upward" if shape.up > shape.down else "downward"
        words.append("each end set by itself" if shape.is_relative else f"longer {side}")
    return (", ".join(words) or "one width for all rows").capitalize()
