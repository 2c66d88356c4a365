"""Matching the user's own regressors to the table: its targets, its features and their types."""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from typing import Any

from tscp_core import wording
from tscp_core.api.inputs import Input
from tscp_core.errors import InputError
from tscp_core.modeling.own_model import OwnModel
from tscp_core.modeling.prefit import check_unchanged, feature_names
from tscp_core.sources.feature_columns import require_columns
from tscp_core.sources.reading.frames import column_name
from tscp_core.sources.table_source import usual_features


def with_own_model(given: dict[str, Any], source: Input) -> dict[str, Any]:
    """Return the given settings, with the targets and features that an own model implies."""
    model = given.get("model")
    if not isinstance(model, OwnModel):
        return given
    given = dict(given)
    if isinstance(model.estimator, Mapping):
        _check_one_for_each(model.estimator, given.setdefault("targets", tuple(model.estimator)))
    if not model.is_prefit:
        return given
    if "targets" not in given:
        raise InputError("Name the targets, in the order in which your fitted model predicts them.")
    features = given["features"] = _features(model, given, source)
    require_columns(source.table.frame, features)
    dtypes = {}
    if source.frame is not None:
        frame = source.frame.set_axis(list(map(column_name, source.frame.columns)), axis=1)
        own = frame[[name for name in features if name in frame]]
        check_unchanged(own, source.table.frame[own.columns])
        dtypes = dict(own.dtypes)
    estimator = model.estimator
    # With a copy, fitting the model again later cannot void these intervals.
    with suppress(Exception):
        estimator = deepcopy(estimator)
    return given | {"model": replace(model, estimator=estimator, dtypes=dtypes)}


def _check_one_for_each(models: Mapping[str, Any], targets: tuple[str, ...]) -> None:
    if set(models) != set(targets):
        raise InputError(
            f"There are models for {wording.names(models)}, and the targets are "
            f"{wording.names(targets)}. Give one model for each target."
        )


def _features(model: OwnModel, given: dict[str, Any], source: Input) -> tuple[str, ...]:
    """Return the named features, or else the columns that the fitted models know by name."""
    known = [feature_names(estimator) for estimator in model.estimators]
    needed = tuple(dict.fromkeys(name for names in known for name in names))
    if "features" not in given:
        others = source.table.own_columns.drop(columns=list(given["targets"]), errors="ignore")
        return needed if all(known) else tuple(dict.fromkeys([*usual_features(others), *needed]))
    if lacking := [name for name in needed if name not in given["features"]]:
        raise InputError(
            f"Your model was fitted on {wording.names(lacking)} too. Add that to the features, or "
            "leave the features out."
        )
    return given["features"]
