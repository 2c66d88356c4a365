"""The models that the dashboard and the command offer, and their settings."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from typing import Any

from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array
from tscp_core.modeling.blend import Blend, InStandardUnits
from tscp_core.modeling.kinds import ResidualKind, find_kind
from tscp_core.modeling.own_classifier import is_a_classifier
from tscp_core.modeling.own_model import OwnModel
from tscp_core.modeling.regressors import LeastSquares, Regressor, fit_to_targets
from tscp_core.modeling.rehearsal import Rehearsal
from tscp_core.modeling.surfaces import GaussianProcess, QuadraticSurface


@dataclass(frozen=True)
class Parameter:
    """A numeric setting of a model, with its label, default and range."""

    key: str
    label: str
    help: str
    default: float
    low: float
    high: float
    step: float = 1


@dataclass(frozen=True)
class Family:
    """A type of model that the user can choose, with its settings and what it can predict."""

    label: str
    settings: tuple[Parameter, ...]
    fits_mean: bool = True
    fits_quantiles: bool = False


# In percent: the lower of the two quantiles that can be chosen.
QUANTILE_TAILS = (1, 2.5, 5, 10, 25, 40)
_PENALTY_HELP = "Larger values pull the coefficients towards zero."
MODELS = {
    "least-squares": Family(
        "Least squares",
        (
            Parameter(
                "degree", "Degree", "1 fits straight lines; 2 adds squared features.", 1, 1, 3
            ),
        ),
    ),
    "ridge": Family(
        "Ridge", (Parameter("ridge_penalty", "Penalty", _PENALTY_HELP, 1.0, 0.001, 1e4, 1.0),)
    ),
    "lasso": Family(
        "Lasso", (Parameter("lasso_penalty", "Penalty", _PENALTY_HELP, 0.01, 1e-4, 1.0, 0.01),)
    ),
    "forest": Family(
        "Random forest",
        (
            Parameter("trees", "Trees", "More trees are steadier and slower.", 100, 10, 500, 10),
            Parameter("depth", "Tree depth", "Deeper trees follow the data closer.", 20, 1, 50),
        ),
    ),
    "linear-quantile": Family(
        "Linear quantile regression", (), fits_mean=False, fits_quantiles=True
    ),
    "boosting": Family(
        "Gradient boosting",
        (
            Parameter("rounds", "Rounds", "Each round adds one small tree.", 100, 10, 500, 10),
            Parameter("rate", "Learning rate", "How much each round counts.", 0.1, 0.01, 1.0, 0.01),
        ),
        fits_quantiles=True,
    ),
    "neighbours": Family(
        "Nearest neighbours",
        (Parameter("neighbours", "Neighbours", "How many similar rows to average.", 10, 1, 100),),
    ),
    "auto": Family("Automatic", ()),
    "gaussian-process": Family("Gaussian process", ()),
    "quadratic": Family("Quadratic response surface", ()),
}
_SURFACES: dict[str, type[GaussianProcess | QuadraticSurface]] = {
    "gaussian-process": GaussianProcess,
    "quadratic": QuadraticSurface,
}
OWN = "own"
# The paper's own models, which its experiments use and no menu lists.
_PAPER_MODELS = {
    "paper-forest": Family("Random forest", ()),
    "paper-pruned-forest": Family("Random forest", ()),
    "paper-lasso": Family("Multi-task lasso", ()),
}


def models_for(residual: str) -> dict[str, Family]:
    """Return, by key, the model families that suit this residual kind."""
    quantiles = find_kind(residual).of_quantiles
    return {
        key: family
        for key, family in MODELS.items()
        if (family.fits_quantiles if quantiles else family.fits_mean)
    }


@dataclass(frozen=True)
class Model:
    """A choice of model. `settings` holds those that differ from their defaults."""

    key: str = "least-squares"
    settings: tuple[tuple[str, float], ...] = ()
    residual: str = "absolute"
    quantiles: tuple[float, float] = (0.05, 0.95)
    own: OwnModel | None = None

    def __post_init__(self) -> None:
        """Refuse a model that does not exist, or does not suit the residual kind."""
        fitting = models_for(self.residual)
        if self.own is None and self.key not in fitting | _PAPER_MODELS:
            raise InputError(
                f"There is no model {self.key!r} for {self.residual} residuals. Choose one of: "
                f"{', '.join(fitting)}."
            )

    @property
    def kind(self) -> ResidualKind:
        return find_kind(self.residual)

    @property
    def family(self) -> Family:
        """The model's label and the settings that it takes."""
        if self.own:
            return Family(self.own.label, ())
        return (MODELS | _PAPER_MODELS)[self.key]

    @property
    def values(self) -> dict[str, Any]:
        """The value of each of the model's settings, including the defaults."""
        defaults = {setting.key: setting.default for setting in self.family.settings}
        return defaults | dict(self.settings)

    @property
    def is_prefit(self) -> bool:
        """Whether it is the user's own, and is used as it is."""
        return self.own is not None and self.own.is_prefit

    def for_targets(self, targets: Sequence[str], wanted: Sequence[str]) -> "Model":
        """Return this model as it applies to some of the targets, since each may have its own."""
        return replace(self, own=self.own.for_targets(targets, wanted)) if self.own else self

    def for_labels(self, labels: tuple[str, ...]) -> "Model":
        """Return this model as it applies to one target, which holds these labels."""
        if self.own:
            return replace(self, own=replace(self.own, labels=labels))
        return self if self.family.fits_mean else Model("ridge")

    @property
    def is_a_classifier(self) -> bool:
        """Whether it is the user's own, and gives probabilities."""
        return self.own is not None and is_a_classifier(self.own.of_target(self.own.wanted[0]))

    @contextmanager
    def one_thread(self) -> Iterator[None]:
        """Limit models to one thread within this context, where fitting and predicting belong.

        It also imports scikit-learn, if that will be needed.

        Boosting's threads wait for each other by spinning, which makes it crawl as soon as anything
        else uses a core. A forest would take over a cluster's workers, and add up its trees in
        whatever order they end.
        """
        if self.key == "least-squares" and self.kind.one_width:
            yield
            return
        from joblib import parallel_config

        with _thread_pools().limit(limits=1, user_api="openmp"), parallel_config("sequential"):
            yield

    def learn(
        self,
        seed: int,
        features: Any,
        truth: Array,
        quantile: float | None,
        rows: object = None,
        *,
        rehearsal: Rehearsal | None = None,
    ) -> Regressor:
        """Fit this model to the rows, and return a regressor of their mean or of a quantile."""
        if self.own:
            return self.own.learn(features, truth, quantile, seed)
        if self.key == "least-squares":
            return LeastSquares(features, truth, self.values["degree"])
        if self.key == "auto":
            return Blend(features, truth, seed, rehearsal)
        if self.key in _SURFACES:
            return InStandardUnits(_SURFACES[self.key], features, truth, rehearsal)
        from sklearn.exceptions import ConvergenceWarning

        with warnings.catch_warnings():
            # A fit that stops early is only a poorer model: the guarantee holds for any.
            warnings.simplefilter("ignore", ConvergenceWarning)
            estimator = self._estimator(seed % 2**32, len(truth), quantile)
            return fit_to_targets(estimator, features, truth)

    def _estimator(self, seed: int, rows: int, quantile: float | None) -> Any:
        """Return the unfitted scikit-learn estimator for this model and its settings."""
        from sklearn import ensemble, linear_model
        from sklearn.neighbors import KNeighborsRegressor

        values = self.values
        match self.key:
            case "ridge":
                return _standardized(linear_model.Ridge(values["ridge_penalty"]))
            case "lasso":
                return _standardized(linear_model.Lasso(values["lasso_penalty"]))
            case "linear-quantile":
                return _standardized(
                    linear_model.QuantileRegressor(quantile=quantile, alpha=0, solver="highs-ipm")
                )
            case "neighbours":
                return _standardized(KNeighborsRegressor(min(values["neighbours"], rows)))
            case "boosting":
                return ensemble.HistGradientBoostingRegressor(
                    loss="squared_error" if quantile is None else "quantile",
                    quantile=quantile,
                    max_iter=values["rounds"],
                    learning_rate=values["rate"],
                    max_leaf_nodes=15,
                    min_samples_leaf=min(20, max(1, rows // 10)),
                    random_state=seed,
                )
            case "forest":
                return ensemble.RandomForestRegressor(
                    values["trees"], max_depth=values["depth"], random_state=seed
                )
            case "paper-forest":
                return ensemble.RandomForestRegressor(200, random_state=seed)
            case "paper-pruned-forest":
                return ensemble.RandomForestRegressor(
                    200,
                    max_depth=16,
                    min_samples_split=5,
                    min_samples_leaf=2,
                    max_features="sqrt",
                    random_state=seed,
                )
        return linear_model.MultiTaskLasso(alpha=1e-4)


AUTOMATIC = Model("auto", residual="auto")


def without_blas_threads() -> AbstractContextManager[Any]:
    """Return a context that limits BLAS to one thread, for predicting a few rows.

    More threads would gain nothing, and then spin for a while. On a small machine that takes the
    core that the browser needs to follow a drag.
    """
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> Any:
    """Return the controller of native thread pools, made once scikit-learn's are loaded."""
    from threadpoolctl import ThreadpoolController

    import_module("sklearn.ensemble")
    return ThreadpoolController()


def _standardized(estimator: Any) -> Any:
    """Wrap an estimator so that it learns from standardized features and targets.

    A penalty or a distance then means the same for any table.
    """
    from sklearn.compose import TransformedTargetRegressor
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    pipeline = make_pipeline(StandardScaler(), estimator)
    return TransformedTargetRegressor(pipeline, transformer=StandardScaler(), check_inverse=False)
