"""A user's own classifier, as a model that predicts a probability for each of a target's labels."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.encoding import labels
from tscp_core.modeling.regressors import clone


def is_a_classifier(estimator: Any) -> bool:
    """Return whether an estimator predicts probabilities, or is tagged as a classifier."""
    from sklearn.base import is_classifier

    is_tagged = hasattr(estimator, "__sklearn_tags__") and not isinstance(estimator, type)
    return hasattr(estimator, "predict_proba") or (is_tagged and is_classifier(estimator))


def classes_of(estimator: Any) -> list[str]:
    """Return the labels that a fitted classifier knows, as text."""
    return labels(pd.Series(getattr(estimator, "classes_", ()))).tolist()


@dataclass(frozen=True, eq=False)
class Classifier:
    """A fitted classifier whose classes have these `codes`, among `count` labels.

    Its `estimator` is None if there was only one label to learn.
    """

    estimator: Any
    codes: Index
    count: int

    @classmethod
    def fitted(cls, estimator: Any, names: tuple[str, ...]) -> Self:
        """Return it for an estimator that has been fitted to some of these labels."""
        return cls(estimator, pd.Index(names).get_indexer(classes_of(estimator)), len(names))

    @classmethod
    def fit(cls, estimator: Any, features: Any, indicators: Array, names: tuple[str, ...]) -> Self:
        """Return it for a copy of an estimator, fitted to the label that each row indicates."""
        codes, places = np.unique(indicators.argmax(axis=1), return_inverse=True)
        if len(codes) == 1:
            return cls(None, codes, len(names))
        # Settings such as class_weight name the labels, but some libraries take only 0, 1, 2, ...
        with suppress(ValueError):
            own = np.array(names)[codes][places]
            return cls.fitted(clone(estimator).fit(features, _as_given(own)), names)
        return cls(clone(estimator).fit(features, places), codes, len(names))

    def predict(self, features: Any) -> Array:
        """Return each row's probability of each label, as (rows, labels)."""
        found = np.zeros((len(features), self.count))
        found[:, self.codes] = (
            1 if self.estimator is None else self.estimator.predict_proba(features)
        )
        return found


def _as_given(texts: np.ndarray) -> np.ndarray:
    """Return labels as whole numbers, if that is what they all spell."""
    with suppress(ValueError, OverflowError):
        if ((numbers := texts.astype(np.int64)).astype(str) == texts).all():
            return numbers
    return texts.astype(object)
