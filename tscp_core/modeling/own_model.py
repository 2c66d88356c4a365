"""A user's own models: one for all the targets or one for each, fitted here or beforehand."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array
from tscp_core.modeling.encoding import Encoder
from tscp_core.modeling.own_classifier import Classifier, classes_of, is_a_classifier
from tscp_core.modeling.prefit import Prefit, PrefitClassifier
from tscp_core.modeling.regressors import PerTarget, Regressor, clone, fit_to_targets


@dataclass(frozen=True, eq=False)
class OwnModel:
    """Wraps the user's estimators, since those differ in what equality and truth mean for them.

    Attributes:
        estimator: A regressor or classifier, or a mapping from each target's name to its own.
        is_prefit: Whether they are used as they are. Otherwise copies of them are fitted.
        dtypes: The types that the features had in the user's frame, which a prefit model expects.
        targets: All the targets, in order.
        wanted: Those of them that `learn` is asked for.
        labels: The labels of the one wanted target, if it holds any.
    """

    estimator: Any
    is_prefit: bool = False
    dtypes: Mapping[str, Any] = field(default_factory=dict)
    targets: tuple[str, ...] = ()
    wanted: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()

    @property
    def estimators(self) -> list[Any]:
        """The user's estimators as a list: one for each target, or the only one."""
        return list(self.estimator.values()) if self._is_by_target else [self.estimator]

    @property
    def is_a_function(self) -> bool:
        """Whether it is no estimator, but a function from histories to their forecasts."""
        is_an_estimator = isinstance(self.estimator, type) or hasattr(self.estimator, "fit")
        return callable(self.estimator) and not (is_an_estimator or self.is_prefit)

    @property
    def label(self) -> str:
        """The model's name as the user sees it, such as "Your own Ridge"."""
        if self.is_a_function:
            return "Your own forecasting function"
        names = dict.fromkeys(type(estimator).__name__ for estimator in self.estimators)
        return f"Your own {'fitted ' * self.is_prefit}{' and '.join(names)}"

    def of_target(self, name: str) -> Any:
        """Return the estimator that predicts a target, or None if a mapping lacks it."""
        return self.estimator.get(name) if self._is_by_target else self.estimator

    def known_labels(self, name: str) -> list[str]:
        """Return the labels that a prefit classifier may predict for a target."""
        return classes_of(self.of_target(name)) if self.is_prefit else []

    def for_targets(self, targets: Sequence[str], wanted: Sequence[str]) -> "OwnModel":
        """Return this model as it applies to some of a table's targets."""
        return replace(self, targets=tuple(targets), wanted=tuple(wanted))

    def learn(
        self, features: pd.DataFrame, truth: Array, level: float | None, seed: int
    ) -> Regressor:
        """Return a regressor for the wanted targets' mean, or for their quantile at `level`."""
        if self.is_prefit:
            return self.as_it_is()

        def fitted(name: str, truth: Array) -> Regressor:
            """Fit a copy of the named target's estimator to these true values."""
            estimator = _prepared(self.of_target(name), level, seed)
            if is_a_classifier(estimator):
                fit = partial(Classifier.fit, estimator, indicators=truth, names=self.labels)
                return _OnAnyColumns(fit, features)
            return _OnAnyColumns(partial(fit_to_targets, estimator, truth=truth), features)

        if len(self.wanted) == 1 or not self._is_by_target:
            return fitted(next(iter(self.wanted), ""), truth)
        return PerTarget([fitted(name, truth[:, [j]]) for j, name in enumerate(self.wanted)])

    def as_it_is(self) -> Regressor:
        """Return the prefit model as a regressor for the wanted targets, or for their labels."""
        if self.labels:
            estimator = self.of_target(self.wanted[0])
            return PrefitClassifier(Classifier.fitted(estimator, self.labels), self.dtypes)
        if not self._is_by_target:
            return Prefit(self.estimator, self.dtypes, self.targets, self.wanted)
        return PerTarget(
            [Prefit(self.estimator[name], self.dtypes, (name,), (name,)) for name in self.wanted]
        )

    @property
    def _is_by_target(self) -> bool:
        """Whether each target has an estimator of its own."""
        return isinstance(self.estimator, Mapping)


def _prepared(estimator: Any, level: float | None, seed: int) -> Any:
    """Return a copy that predicts the quantile, if any, and is seeded wherever it had no seed."""
    from tscp_core.modeling.quantile_models import at_quantile

    estimator = estimator if level is None else at_quantile(estimator, level)
    unseeded = [
        name
        for name, value in estimator.get_params().items()
        if name.rpartition("__")[2] == "random_state" and value is None
    ]
    if not unseeded:
        return estimator
    return clone(estimator).set_params(**dict.fromkeys(unseeded, seed % np.iinfo(np.int32).max))


class _OnAnyColumns:
    """A user's model, fitted to the features in whichever form it accepts.

    A pipeline may want the columns by name, and a bare regressor only numbers without blanks.

    Nothing that an estimator declares says which, and each library refuses in a way of its own.
    So it is given the columns as they are and, if it refuses those, as our own models get them.
    """

    def __init__(self, fit: Callable[[Any], Regressor], features: pd.DataFrame) -> None:
        self._training, self._encoder = features, None
        try:
            self._fitted = fit(features)
        except Exception as refusal:
            self._encoder = Encoder(features)
            try:
                self._fitted = fit(self._encoder.transform(features))
            except Exception:
                raise InputError(
                    f"Your model cannot be fitted to these features: {refusal}"
                ) from refusal

    def predict(self, features: pd.DataFrame) -> Array:
        """Predict these rows. If the model refuses blanks, they get the training medians."""
        if self._encoder:
            return self._fitted.predict(self._encoder.transform(features))
        try:
            return self._fitted.predict(features)
        except Exception as refusal:
            # The training rows may have had no blank to show that the model takes none.
            filled = features.fillna(self._training.median(numeric_only=True))
            if filled.equals(features):
                raise InputError(f"Your model cannot predict these rows: {refusal}") from refusal
            return self.predict(filled)
