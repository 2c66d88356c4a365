"""A model that the user has fitted already, and that gets its features as it knows them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods.checks import as_matrix, column_names, in_named_order
from tscp_core.methods.ranks import Array
from tscp_core.modeling.encoding import labels
from tscp_core.modeling.own_classifier import Classifier

UNSEEN_BY_PREFIT = (
    "Your model is used as it is. It is assumed that it never saw any row of this table: if it "
    "did, the intervals are too narrow, and no check can be relied on to notice."
)


@dataclass(frozen=True, eq=False)
class Prefit:
    """Predicts the `wanted` ones among the `targets` that an estimator was fitted to."""

    estimator: Any
    dtypes: Mapping[str, Any]
    targets: tuple[str, ...]
    wanted: tuple[str, ...]

    def predict(self, features: pd.DataFrame) -> Array:
        """Return the fitted estimator's predictions of the wanted targets."""
        predictions = _predicted(self.estimator.predict, self.estimator, features, self.dtypes)
        if not set(column_names(predictions) or ()).isdisjoint(self.targets):
            predictions = in_named_order(predictions, self.targets, "predictions")
        matrix = as_matrix(predictions, "predictions")
        if matrix.shape[1] != len(self.targets):
            raise InputError(
                f"Your model predicts {wording.counted(matrix.shape[1], 'number')} a row, and is "
                f"to predict {wording.names(self.targets)}. Name its own targets in their order, "
                "or give a dict with one model for each target."
            )
        return matrix[:, [self.targets.index(name) for name in self.wanted]]


@dataclass(frozen=True, eq=False)
class PrefitClassifier:
    """Predicts the probability of each of one target's labels."""

    classifier: Classifier
    dtypes: Mapping[str, Any]

    def predict(self, features: pd.DataFrame) -> Array:
        """Return each row's probability of each label."""
        return _predicted(self.classifier.predict, self.classifier.estimator, features, self.dtypes)


def _predicted(
    predict: Callable[[Any], Any], estimator: Any, features: pd.DataFrame, dtypes: Mapping[str, Any]
) -> Any:
    """Return what `predict` gives for the features, in the form that an estimator knows."""
    inputs = with_types(features, dtypes)
    if names := feature_names(estimator):
        inputs = inputs[names]
    elif hasattr(estimator, "n_features_in_"):
        # It was fitted to an array, and scikit-learn would warn of the columns' names.
        inputs = inputs.to_numpy()
    try:
        return predict(inputs)
    except Exception as refusal:
        if blank := list(features.columns[features.isna().any()]):
            first_line, *_ = str(refusal).split("\n")
            raise InputError(
                f"Your model cannot predict from rows with a blank in {wording.names(blank)}. Fill "
                "those in or leave the rows out, or put an imputer in front of the model. It "
                f"said: {first_line}"
            ) from refusal
        raise InputError(
            f"Your model cannot predict from {wording.names(features.columns)}: {refusal}"
        ) from refusal


def feature_names(estimator: Any) -> list[str]:
    """Return the columns that an estimator was fitted on, or none if they had no names."""
    names = getattr(estimator, "feature_names_in_", None)
    names = [] if names is None else list(map(str, names))
    # LightGBM makes these up for an array.
    return [] if names == [f"Column_{j}" for j in range(len(names))] else names


def with_types(features: pd.DataFrame, dtypes: Mapping[str, Any]) -> pd.DataFrame:
    """Undo what the reader does to a frame's booleans, categories and time zones."""
    changed = {}
    for name, dtype in features.dtypes.items():
        wanted = dtypes.get(name, dtype)
        if isinstance(wanted, pd.CategoricalDtype):
            codes = pd.Index(labels(pd.Series(wanted.categories))).get_indexer(
                labels(features[name])
            )
            changed[name] = pd.Categorical.from_codes(codes, dtype=wanted)
        elif pd.api.types.is_bool_dtype(wanted):
            values = features[name].map({"True": True, "False": False})
            changed[name] = values.astype("boolean" if values.hasnans else wanted)
        elif isinstance(wanted, pd.DatetimeTZDtype):
            changed[name] = features[name].dt.tz_localize("UTC").astype(wanted)
        elif isinstance(dtype, pd.StringDtype) and features[name].hasnans:
            # scikit-learn's encoders know a blank as NaN, and fail on pandas' own mark for one.
            changed[name] = features[name].astype(object).where(features[name].notna(), np.nan)
    if not changed:
        return features
    features = features.copy(deep=False)
    for name, values in changed.items():
        features[name] = values
    return features


def check_unchanged(given: pd.DataFrame, read: pd.DataFrame) -> None:
    """Refuse features that the reader has changed beyond what `with_types` can undo."""
    restored = with_types(read, dict(given.dtypes))
    for name in read:
        before, after = (frame[name].reset_index(drop=True) for frame in (given, restored))
        is_same = (before.astype(object) == after.astype(object)) | (before.isna() & after.isna())
        if not is_same.all():
            row = int(is_same.argmin())
            raise InputError(
                f"In {wording.quoted(name)}, {wording.quoted(before[row])} would be read as "
                f"{wording.quoted(after[row])}, which is not what your fitted model knows. Give "
                "that column the type category, which keeps its values as they are."
            )
