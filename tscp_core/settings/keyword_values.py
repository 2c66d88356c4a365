"""Reading the values of keywords that name columns or give a model."""

from collections.abc import Iterable, Mapping
from typing import Any

from tscp_core.messages import Message
from tscp_core.modeling.own_classifier import is_a_classifier
from tscp_core.modeling.own_model import OwnModel
from tscp_core.sources.reading.frames import column_name


class Unfit(Exception):
    """Raised for a keyword's unusable value. Its argument says what the keyword takes."""

    @property
    def advice(self) -> Message:
        """A sentence that tells the user what to give instead."""
        return Message("Give {what}.", what=self.args[0])


def as_list(value: Any) -> list[Any]:
    """Return an iterable as a list, and a string or any other single value as a list of one."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def read_column(value: Any) -> str:
    """Return a keyword's value as one column name, and refuse a collection."""
    if isinstance(value, Iterable) and not isinstance(value, str | tuple):
        raise Unfit("the name of one column")
    return column_name(value)


def read_columns(value: Any) -> tuple[str, ...]:
    """Return one column name or a list of them as a tuple of names."""
    if len(getattr(value, "shape", ())) > 1 or isinstance(value, set | frozenset):
        raise Unfit("the name of a column, or a list of names")
    return tuple(map(read_column, as_list(value)))


def read_model(value: Any, *, is_prefit: bool = False) -> str | OwnModel:
    """Read `model` as the name of a model, or as the user's own estimators or function."""
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        value = {read_column(name): estimator for name, estimator in value.items()}
    model = OwnModel(value, is_prefit)
    if model.is_a_function:
        return model
    for estimator in model.estimators or [None]:
        (_check_fitted if is_prefit else _check_learns)(estimator)
    return model


def _is_a_model(estimator: Any, *methods: str) -> bool:
    """Return whether this is an instance with all these methods.

    A classifier without `predict_proba` is refused.
    """
    if isinstance(estimator, type):
        return False
    if is_a_classifier(estimator) and not hasattr(estimator, "predict_proba"):
        raise Unfit("a classifier that has predict_proba, such as CalibratedClassifierCV(yours)")
    return all(hasattr(estimator, name) for name in methods)


def _check_learns(estimator: Any) -> None:
    """Refuse an estimator that cannot be fitted."""
    from tscp_core.modeling.wrapped import is_frozen

    if not _is_a_model(estimator, "fit", "predict", "get_params"):
        raise Unfit(
            'the name of a model, such as "forest", or a regressor, such as Ridge(), or a dict '
            "with a regressor for each target, or a classifier for one of labels"
        )
    if is_frozen(estimator):
        raise Unfit(
            Message(
                "one that can be fitted, or add prefit=True, or name its predictions' columns with "
                "`prediction`"
            )
        )


def _check_fitted(estimator: Any) -> None:
    """Refuse an estimator that cannot predict, or is known not to have been fitted.

    Only scikit-learn's own estimators are sure to tell whether they have been fitted.
    """
    from sklearn.exceptions import NotFittedError
    from sklearn.utils.validation import check_is_fitted

    if not _is_a_model(estimator, "predict"):
        raise Unfit("a fitted regressor or classifier, or a dict with one for each target")
    if type(estimator).__module__.startswith("sklearn."):
        try:
            check_is_fitted(estimator)
        except NotFittedError:
            raise Unfit("one that has been fitted, or leave out prefit") from None
