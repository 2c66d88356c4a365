"""What Automatic chose for each target, in plain words, and what that gained."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.methods.ranks import Array
from tscp_core.modeling.automatic import Automatic, Shape, level_of_each, mean_widths
from tscp_core.modeling.band import Band
from tscp_core.modeling.blend import Blend
from tscp_core.modeling.conformal import FittedModel
from tscp_core.modeling.training import Fitted


class _Choices(NamedTuple):
    """What was chosen for each target.

    `weights` has a row for each part of the blend, by its name. It is None for any other model.
    """

    intervals: list[str]
    weights: pd.DataFrame | None
    width_ratios: Array


def explain(models: Sequence[FittedModel | None], targets: tuple[str, ...]) -> pd.DataFrame | None:
    """Return a table of what Automatic chose for each target, or None if it chose nothing.

    `models` holds one model, or those of all folds.
    """
    by_part = zip(*(model.parts for model in models if model), strict=False)
    tables = []
    for parts in by_part:
        own = parts[0][0]
        alike = [model for places, model in parts if np.array_equal(places, own)]
        if (table := _explain(alike, tuple(targets[j] for j in own))) is not None:
            tables.append(table.set_axis(own))
    return pd.concat(tables).sort_index() if tables else None


def _explain(models: Sequence[FittedModel], targets: tuple[str, ...]) -> pd.DataFrame | None:
    """Return the table of choices for targets that were fitted together, summed up over folds."""
    folds = [found for model in models if (found := _choices(model, len(targets)))]
    if not folds:
        return None
    table: dict[str, Sequence[str]] = {"Target": targets}
    # Folds on either side of a size limit differ in their parts.
    weights = [fold.weights for fold in folds if fold.weights is not None]
    if weights:
        shares = pd.concat(weights).groupby(level=0).sum() / len(folds)
        table["Predicted by"] = [_blend_words(column) for _, column in shares.items()]
    by_target = zip(*(fold.intervals for fold in folds), strict=True)
    table["Intervals"] = list(map(_commonest, by_target))
    ratios = np.mean([fold.width_ratios for fold in folds], axis=0)
    against = "a linear model" if weights else "one width for all rows"
    heading = f"Width compared with {against}"
    return pd.DataFrame(table | {heading: list(map(wording.width_change, ratios))})


def _choices(model: FittedModel, d: int) -> _Choices | None:
    """Return what was chosen automatically for one model's targets, or None if nothing was.

    All of it comes from the training rows.
    """
    if isinstance(model.bands, Automatic):
        plain, means = model.bands.plain, [shape.basis.mean for shape in model.bands.shapes]
        intervals = list(map(_shape_words, model.bands.shapes))
    elif isinstance(mean := getattr(model.bands, "mean", None), Fitted) and isinstance(
        mean.regressor, Blend
    ):
        plain, means, intervals = mean, [mean] * d, [model.kind.label] * d
    else:
        return None
    start = plain.regressor.plain if isinstance(plain.regressor, Blend) else plain.held_out
    rows, chosen, level = np.isfinite(start).all(axis=1), model.out_of_sample, level_of_each(d)
    before = mean_widths(
        Band.around(start[rows], knees=plain.knees), model.training.rows.truth[rows], level
    )
    after = mean_widths(chosen.band, chosen.truth, level)
    ratios = np.divide(after, before, out=np.ones_like(after), where=before > 0)
    blends = [mean.regressor for mean in means if isinstance(mean.regressor, Blend)]
    weights = [pd.Series(blend.weights[:, j], blend.names) for j, blend in enumerate(blends)]
    return _Choices(intervals, pd.concat(weights, axis=1) if weights else None, ratios)


def _commonest(choices: Sequence[str]) -> str:
    """Return the commonest choice, with the number of folds that made it if there are several."""
    ((words, count),) = Counter(choices).most_common(1)
    return words if len(choices) == 1 else f"{words} (in {count} of {len(choices)} folds)"


def _blend_words(weights: pd.Series) -> str:
    """Describe a blend by each learner's share, largest first."""
    if weights.sum() < 0.05:
        return "The mean: no feature helps"
    shares = weights / weights.sum()
    return ", ".join(
        f"{share:.0%} {part}"
        for part, share in shares.sort_values(ascending=False).items()
        if share >= 0.005
    )


def _shape_words(shape: Shape) -> str:
    """Describe a band's shape in words, such as "Errors in percent, width by row"."""
    words = ["wider for larger predictions (errors in percent)"] * shape.is_relative
    words += ["width varies by row"] * shape.is_local
    if shape.up != shape.down:
        # In percent, an interval is longer upward in any case.
        side = "upward" if shape.up > shape.down else "downward"
        apart = "lower and upper ends sized separately"
        words.append(apart if shape.is_relative else f"longer {side}")
    return (", ".join(words) or "one width for all rows").capitalize()
