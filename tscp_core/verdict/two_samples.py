"""Whether two sets of rows differ in any way: a forest tries to tell them apart.

Each row is scored only by trees that did not learn from it. If the two sets are alike, a new row
then gets a higher score than an old one half of the time, which a rank test checks.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.encoding import holds_text, labels
from tscp_core.runs.dependence import likeness, worth_in_rows

_TREES, _FEWEST_IN_A_LEAF, _MOST_LEAVES = 60, 8, 25
_MOST_CATEGORIES, _MOST_TO_RELATE = 12, 40
# Inputs that correlate less than this have no relation that could break.
_RELATED = 0.25
# An input is named if chance would hardly part the two sets so clearly by it.
_NAMED = 0.01
# With many rows any difference is significant. A new row must also rank higher in so many pairs.
_NOTABLE = 0.56
_VALUE, _BLANK, _TIES, _RELATION = "value", "blank", "ties", "relation"


class Aspect(NamedTuple):
    """One way to look at an input, with a number for each row.

    `about` is the category that it marks, or the input that it is most closely related to.
    """

    name: str
    kind: str
    values: Array
    about: str = ""


@dataclass(frozen=True, eq=False)
class TwoSamples:
    """Old and new rows with the same columns.

    `clusters` numbers the old and then the new rows, such that rows that may be alike for belonging
    together share a number. A tree learns from all of those or from none.
    """

    old: pd.DataFrame
    new: pd.DataFrame
    clusters: Index

    def only(self, old_rows: Index, names: list[str]) -> "TwoSamples":
        """Return some of the old rows and all the new ones, with some of the columns."""
        clusters = np.r_[self.clusters[old_rows], self.clusters[len(self.old) :]]
        return TwoSamples(self.old.iloc[old_rows][names], self.new[names], clusters)

    @cached_property
    def is_new(self) -> np.ndarray:
        return np.arange(len(self.old) + len(self.new)) >= len(self.old)

    @cached_property
    def aspects(self) -> list[Aspect]:
        """All the ways to look at the inputs. None of them knows which rows are new."""
        both = pd.concat([self.old, self.new], ignore_index=True)
        # Rows that belong together, or are the same throughout, share their values for that reason.
        hashes = pd.util.hash_pandas_object(both, index=False).to_numpy()
        units = pd.Series(self.clusters).groupby(hashes).transform("first").to_numpy()
        found = [each for name, column in both.items() for each in _aspects_of(name, column, units)]
        return [*found, *_relations([each for each in found if each.kind == _VALUE])]

    @cached_property
    def scores(self) -> Array:
        """For each row, the probability of being new if both sets were equally large."""
        from sklearn.tree import DecisionTreeClassifier

        is_new, rng = self.is_new, np.random.default_rng(0)
        sums, counts = np.full(len(is_new), 0.5), np.ones(len(is_new))
        if not self.aspects:
            return sums
        matrix = np.column_stack([each.values for each in self.aspects]).astype(np.float32)
        units = [np.unique(self.clusters[side]) for side in (~is_new, is_new)]
        leaf = max(_FEWEST_IN_A_LEAF, len(is_new) // 2 // _MOST_LEAVES)
        for seed in range(_TREES):
            chosen = [rng.permutation(own)[: (len(own) + 1) // 2] for own in units]
            learns = np.isin(self.clusters, np.concatenate(chosen))
            if learns.all():
                break
            tree = DecisionTreeClassifier(
                min_samples_leaf=leaf, max_features=0.6, random_state=seed
            )
            share = is_new[learns].mean()
            weights = np.where(is_new[learns], 1 / share, 1 / (1 - share))
            tree.fit(matrix[learns], is_new[learns], weights)
            sums[~learns] += tree.predict_proba(matrix[~learns])[:, 1]
            counts[~learns] += 1
        return sums / counts

    @cached_property
    def chance(self) -> float:
        """How likely luck is to part the sets so clearly: by the trees, or by any one aspect."""
        share, deviations = self._ranked(self.scores)
        # Two neighbours each raise the other's score, which up to doubles the share's variance.
        tests = [(share, _beyond(deviations / np.sqrt(2)))]
        # An aspect may differ upward, downward, or in its spread in either direction.
        tries = 4 * len(self.aspects)
        tests += [(share, tries * _beyond(z)) for share, z in map(self._clearest, self.aspects)]
        return 2 * min((chance for share, chance in tests if share > _NOTABLE), default=0.5)

    def differences(self) -> list[tuple[Aspect, str]]:
        """Return the aspects in which the sets differ, the clearest first, and words for how."""
        ranked = [(self._clarity(each), place) for place, each in enumerate(self.aspects)]
        ranked.sort(reverse=True)
        clear = [p for clarity, p in ranked if _beyond(clarity) < _NAMED / len(ranked)]
        found: dict[str, Aspect] = {}
        for aspect in (self.aspects[place] for place in clear):
            # An input that has moved has also left its partners, which is no news.
            if aspect.kind != _RELATION:
                found.setdefault(aspect.name, aspect)
        relations = [self.aspects[p] for p in clear if self.aspects[p].kind == _RELATION]
        chosen = list(found.values()) or relations[:1]
        return [(aspect, self._in_words(aspect)) for aspect in chosen]

    def _clarity(self, aspect: Aspect) -> float:
        """Return how far the new rows are higher, lower or more spread out, in standard errors."""
        return self._clearest(aspect)[1]

    def _clearest(self, aspect: Aspect) -> tuple[float, float]:
        """Return what `_ranked` does, for the way in which an aspect differs the most."""
        shift = self._ranked(aspect.values)
        if aspect.about or aspect.kind != _VALUE:
            return shift
        ranks = pd.Series(aspect.values).rank().to_numpy()
        spread = self._ranked(np.abs(ranks - ranks.mean()))
        share, deviations = max(shift, spread, key=lambda found: abs(found[1]))
        return max(share, 1 - share), abs(deviations)

    def _ranked(self, values: Array) -> tuple[float, float]:
        """Return the share of pairs in which the new row is higher, and that in standard errors."""
        ranks, is_new = pd.Series(values).rank(pct=True).to_numpy(), self.is_new
        gap = ranks[is_new].mean() - ranks[~is_new].mean()
        counts = [float(side.sum()) for side in (~is_new, is_new)]
        if len(np.unique(self.clusters)) < len(ranks):
            within = ranks - np.where(is_new, ranks[is_new].mean(), ranks[~is_new].mean())
            alike = float(likeness(within[:, None], self.clusters)[0][0])
            counts = [worth_in_rows(self.clusters[side], alike) for side in (~is_new, is_new)]
        error = ranks.std() * np.sqrt(1 / counts[0] + 1 / counts[1])
        return float(0.5 + gap), float(gap / error) if error else 0.0

    def _in_words(self, aspect: Aspect) -> str:
        """Return a phrase for how the new rows differ from the old ones in this aspect."""
        old, new = aspect.values[~self.is_new], aspect.values[self.is_new]
        against = f"in {new.mean():.0%} of rows, against {old.mean():.0%}"
        if aspect.kind == _RELATION:
            return f"no longer goes with {wording.quoted(aspect.about)} as it did"
        if aspect.kind == _BLANK:
            return f"blank {against}"
        if aspect.kind == _TIES:
            return "many equal values, as if rounded or filled in"
        if aspect.about:
            return f"{wording.quoted(aspect.about)} {against}"
        shift = self._ranked(aspect.values)[1]
        if abs(shift) < self._clarity(aspect):
            return "more spread out" if new.std() > old.std() else "less spread out"
        return "more high values" if shift > 0 else "more low values"


def _aspects_of(name: str, column: pd.Series, units: Index) -> list[Aspect]:
    """Return the ways to look at one input. Rows of one unit count once among equal values."""
    if holds_text(column):
        cells = labels(column)
        common = pd.Series(cells).value_counts().index[:_MOST_CATEGORIES]
        found = [Aspect(name, _VALUE, (cells == label).astype(float), label) for label in common]
        return found if len(common) > 1 else []
    values = column.to_numpy(np.float64, na_value=np.nan)
    is_blank = ~np.isfinite(values)
    if is_blank.all():
        return []
    codes = np.unique(values, return_inverse=True)[1]
    counts = pd.Series(units).groupby(codes).nunique().to_numpy()
    filled = np.where(is_blank, np.median(values[~is_blank]), values).clip(-1e30, 1e30)
    found = [Aspect(name, _VALUE, filled), Aspect(name, _BLANK, is_blank.astype(float))]
    if len(counts) > _MOST_CATEGORIES:
        found.append(Aspect(name, _TIES, np.where(is_blank, 1.0, counts[codes])))
    return [each for each in found if np.ptp(each.values)]


def _relations(aspects: list[Aspect]) -> list[Aspect]:
    """Return how far each input lies from what the others suggest, where they suggest anything."""
    aspects = aspects[:_MOST_TO_RELATE]
    if len({each.name for each in aspects}) < 2:
        return []
    ranks = pd.DataFrame(np.column_stack([each.values for each in aspects])).rank()
    matrix, found = ((ranks - ranks.mean()) / ranks.std(ddof=0)).to_numpy(), []
    for place, aspect in enumerate(aspects):
        others = np.flatnonzero([each.name != aspect.name for each in aspects])
        own = matrix[:, place]
        links = np.abs(own @ matrix[:, others]) / len(own)
        if not aspect.about and links.max() > _RELATED and len(own) > 5 * len(others):
            errors = own - matrix[:, others] @ np.linalg.lstsq(matrix[:, others], own)[0]
            partner = aspects[others[links.argmax()]].name
            found.append(Aspect(aspect.name, _RELATION, np.abs(errors), partner))
    return found


def _beyond(deviations: float) -> float:
    """Return the probability that a standard normal variable exceeds this value."""
    from scipy.special import ndtr

    return float(ndtr(-deviations))
