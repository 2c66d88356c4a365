"""Whether one scenario's intervals are narrower than another's, over the same splits."""

import math
from dataclasses import dataclass

import numpy as np

from tscp_core import wording
from tscp_core.studies.study import Study


@dataclass(frozen=True)
class Paired:
    """A comparison of two scenarios' widths and coverages over the same splits.

    `ratio` is the first's width over the second's, with its 95% interval.
    """

    trials: int
    ratio: float
    interval: tuple[float, float]
    wins: int
    coverages: tuple[float, float]

    @classmethod
    def of(cls, first: Study, second: Study) -> "Paired | None":
        """Compare two studies trial by trial, by the first method that both have.

        The result is None without two trials in which both have a width.
        """
        from scipy.special import stdtrit

        method = next((key for key in first.methods if key in second.series), first.reference)
        ours, theirs = first.series[method], second.series[method]
        usable = np.isfinite(ours.log_volume) & np.isfinite(theirs.log_volume)
        logs = (ours.log_volume[usable] - theirs.log_volume[usable]) / ours.half_widths.shape[1]
        if len(logs) < 2:
            return None
        # Splits of one table share their rows, so more of them never settle everything. This is
        # Nadeau and Bengio's (2003) correction, with the rows that set the widths as held out.
        sizes, rows = first.scenario.sizes, first.scenario.data.row_count
        overlap = sizes.calibration / (rows - sizes.calibration) if rows else 0
        reach = (
            stdtrit(len(logs) - 1, 0.975) * logs.std(ddof=1) * math.sqrt(1 / len(logs) + overlap)
        )
        ratio, low, high = np.exp(logs.mean() + np.array([0, -reach, reach])).tolist()
        coverages = float(ours.coverage.mean()), float(theirs.coverage.mean())
        return cls(len(logs), ratio, (low, high), int((logs < 0).sum()), coverages)

    def sentence(self, first: str, second: str) -> str:
        """Return a sentence on which of the two named scenarios is better, and by how much."""
        low, high = self.interval
        answer = "They are too close to call"
        if high < 1 or low > 1:
            answer = f"{first if high < 1 else second} is better"
        ends = " to ".join(map(wording.width_change, self.interval))
        covers = " and ".join(map(wording.percent, self.coverages))
        return (
            f"{answer}: over the same {self.trials:,} splits, intervals from {first} are "
            f"{wording.wider_than(self.ratio, f'those from {second}')} (95% interval: {ends}) and "
            f"narrower in {self.wins:,} of them, at coverages of {covers}."
        )
