"""The residual kinds: each is a small class that learns a band, and a row of `RESIDUAL_KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from tscp_core.errors import InputError
from tscp_core.modeling.automatic import Automatic
from tscp_core.modeling.band import Band, knees_of
from tscp_core.modeling.scale import ScaleModel
from tscp_core.modeling.training import Fitted, Training


class BandModel(Protocol):
    """A trained model that gives a band for any rows."""

    def band(self, features: Any) -> Band:
        """Return the band that is predicted for these rows."""

    def held_out(self) -> Band:
        """Return each training row's band, as if the row had not been learned from."""


@dataclass(frozen=True, eq=False)
class Absolute:
    """The band model whose residual is the absolute error, so that all rows get one width."""

    mean: Fitted

    @classmethod
    def learn(cls, training: Training) -> "Absolute":
        """Fit the model of the mean to the training rows."""
        return cls(training.fit())

    def band(self, features: Any) -> Band:
        """Return the band around these rows' predictions."""
        return Band.around(self.mean.predict(features), knees=self.mean.knees)

    def held_out(self) -> Band:
        """Return the band around the training rows' out-of-sample predictions."""
        return Band.around(self.mean.held_out, knees=self.mean.knees)


class Relative(Absolute):
    """Absolute errors on a scale that is logarithmic away from zero."""

    @classmethod
    def learn(cls, training: Training) -> "Relative":
        """Fit the model of the mean to the training targets on the relative scale."""
        return cls(training.fit(knees=knees_of(training.rows.truth)))


@dataclass(frozen=True, eq=False)
class Normalized:
    """The band model that divides each error by its predicted size, so that widths vary by row."""

    mean: Fitted
    scale: ScaleModel

    @classmethod
    def learn(cls, training: Training) -> "Normalized":
        """Fit a model of the mean, then a model of the size of its out-of-sample errors."""
        mean, (features, truth) = training.fit(), training.rows
        errors = np.abs(truth - mean.held_out)
        return cls(mean, ScaleModel(features, errors, training.seed, training.rehearsal))

    def band(self, features: Any) -> Band:
        """Return the band around these rows' predictions, scaled by their expected errors."""
        return Band.around(self.mean.predict(features), self.scale.predict(features))

    def held_out(self) -> Band:
        """Return the training rows' band, from out-of-sample predictions and scales."""
        return Band.around(self.mean.held_out, self.scale.held_out)


@dataclass(frozen=True, eq=False)
class Quantile:
    """The band model of conformalized quantile regression, with a lower and an upper quantile."""

    lower: Fitted
    upper: Fitted

    @classmethod
    def learn(cls, training: Training) -> "Quantile":
        """Fit a model for each of the two quantiles."""
        return cls(*map(training.fit, training.quantiles))

    def band(self, features: Any) -> Band:
        """Return the band between these rows' two predicted quantiles."""
        return Band.between(self.lower.predict(features), self.upper.predict(features))

    def held_out(self) -> Band:
        """Return the band between the training rows' out-of-sample quantiles."""
        return Band.between(self.lower.held_out, self.upper.held_out)


@dataclass(frozen=True)
class ResidualKind:
    """One way to turn errors into residuals, with what the rest of the product needs to know.

    Pages, the command and the estimator know of a kind only what its row says.

    Attributes:
        roles: the columns that a table of predictions has for each target.
        of_columns: the band from those, given as one (m, d) array a role.
        one_width: whether every row gets the prediction ± the threshold.
        of_quantiles: whether the model predicts two quantiles in place of the mean.
        signed: whether residuals can be negative.
        uneven: whether intervals reach further to one side. Such a band is always learned from
            rows, also around a table's own predictions.
    """

    key: str
    label: str
    learn: Callable[[Training], BandModel]
    roles: tuple[str, ...] = ("prediction",)
    of_columns: Callable[..., Band] = Band.around
    one_width: bool = False
    of_quantiles: bool = False
    signed: bool = False
    uneven: bool = False

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle a kind by its key alone, so that kinds can gain fields."""
        return find_kind, (self.key,)


_ROWS = (
    ResidualKind("absolute", "Absolute", Absolute.learn, one_width=True),
    ResidualKind("normalized", "Normalized", Normalized.learn, ("prediction", "scale")),
    ResidualKind(
        "quantile",
        "Quantile (CQR)",
        Quantile.learn,
        ("lower", "upper"),
        Band.between,
        of_quantiles=True,
        signed=True,
    ),
    ResidualKind("relative", "Errors in percent", Relative.learn, uneven=True),
    ResidualKind("auto", "Automatic", Automatic.learn, uneven=True),
)
RESIDUAL_KINDS = {kind.key: kind for kind in _ROWS}


def find_kind(key: object) -> ResidualKind:
    """Return the residual kind with this key, and refuse an unknown one."""
    if not isinstance(key, str) or key not in RESIDUAL_KINDS:
        raise InputError(
            f"There is no residual kind {key!r}. Choose one of: {', '.join(RESIDUAL_KINDS)}."
        )
    return RESIDUAL_KINDS[key]
