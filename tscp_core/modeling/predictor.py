"""The names that version 1 pickles of the estimator hold, and their upgrade."""

from types import SimpleNamespace

from tscp_core.modeling import kinds, training
from tscp_core.modeling.conformal import FittedModel
from tscp_core.modeling.scale import ScaleModel
from tscp_core.modeling.wrapped import InTargetOrder

_ScaleModel = ScaleModel
_BANDS = {"absolute": kinds.Absolute, "normalized": kinds.Normalized, "quantile": kinds.Quantile}


class Training(SimpleNamespace):
    """The training rows and learner that a version 1 pickle holds."""

    pass


class Predictor(SimpleNamespace):
    """The fitted model that a version 1 pickle holds."""

    def upgraded(self, quantiles: tuple[float, float]) -> FittedModel:
        """Return this old pickle's model as a current `FittedModel`.

        Nothing is fitted again, so it predicts what it did.
        """
        old = self._given_training
        prefit = [InTargetOrder(model, None) for model in self._regressors if self._is_prefit]
        levels = self._levels if self.kind == "quantile" else quantiles
        rows = training.Rows(old.features, old.truth)
        new = training.Training(old.learner, rows, old.seed, levels, prefit)
        pairs = zip(self._levels, self._regressors, strict=True)
        parts = [training.Fitted(new, *pair) for pair in pairs]
        scale = [self._scale] if self._scale else []
        bands = _BANDS[self.kind](*parts, *scale)
        return FittedModel(kinds.find_kind(self.kind), new, bands)
