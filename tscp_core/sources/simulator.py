"""Linear data with a chosen kind of noise, as in the paper's simulations."""

from dataclasses import asdict, dataclass
from functools import cached_property, lru_cache, partial
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array
from tscp_core.modeling.splits import Sizes
from tscp_core.modeling.training import Rows
from tscp_core.sources.data_set import MAX_TARGETS, DataSet
from tscp_core.sources.holdout import Drifting, Holdout
from tscp_core.sources.source import Sample
from tscp_core.sources.targets.labels import Grade, Label
from tscp_core.sources.targets.number import NUMBER

NOISES = {
    "gaussian": "Gaussian",
    "laplace": "Laplace",
    "mixed": "Mixed Gaussian and Laplace",
    "gamma": "Gamma",
    "t": "Student t",
}
FEATURES = pd.Index([f"x{i}" for i in range(1, 11)])
OUTLIER_FACTOR = 10
TRENDS = {"none": "None", "sudden": "Sudden", "gradual": "Gradual"}
LAST_TARGETS = {"number": "A number", "label": "A label", "grade": "A grade"}
_KINDS = {"label": Label(("A", "B", "C")), "grade": Grade(("low", "medium", "high"))}
# A label is the third in which a hidden number falls. That has this SD apart from its noise of 1.
_SIGNAL, _THIRDS = 4.0, (-1.8, 1.8)
SUDDEN_ROW = 300
SIMULATED_ROWS = 1000
_POPULATION_ROWS = 100_000

_RANGES: dict[str, tuple[Any, float, float]] = {
    "target_count": (Integral, 1, MAX_TARGETS),
    "spread": (Real, 1e-6, 1e6),
    "correlation": (Real, 0, 1),
    "degrees_of_freedom": (Real, 0.1, 1e6),
    "outlier_rate": (Real, 0, 1),
    "growth": (Real, -10, 10),
    "drift": (Real, -1, 100),
    "first_shape": (Real, 0, 1e6),
}

Purpose = Literal["training", "calibration", "test", "population"]
# Shared links promise the same numbers in every release, so the streams' order is fixed.
_STREAMS = ("coefficients", "training", "calibration", "test", "population")


@dataclass(frozen=True)
class Simulator:
    """Ten standard normal features, coefficients uniform on (−10, 10), and noise.

    Pass one to `compare`. Its fields are public, and its methods are not.

    Attributes:
        noise: "gaussian", "laplace", "mixed" (half the targets of each), "gamma" or "t".
        target_count: the number of targets.
        spread: the first target's noise scale. The scales fall evenly to 1.
        correlation: between any two targets' noise, through a Gaussian copula.
        degrees_of_freedom: of Student t noise.
        outlier_rate: the share of rows in which one target's noise is ten times larger.
        growth: the noise is multiplied by exp(growth · x1).
        drift: the test rows' noise is larger by this share, which breaks exchangeability.
        first_shape: the first target's Gamma shape. Each further target's is 1 more.
        trend: how the noise grows along the test rows: "none", "sudden" or "gradual".
        last_target: what the last target holds: "number", "label" or "grade".

    >>> Simulator("gaussian", target_count=10, spread=10).target_count
    10
    """

    noise: str = "laplace"
    target_count: int = 2
    spread: float = 3.0
    correlation: float = 0.0
    degrees_of_freedom: float = 3.0
    outlier_rate: float = 0.0
    growth: float = 0.0
    drift: float = 0.0
    first_shape: float = 1.0
    trend: str = "none"
    last_target: str = "number"

    def __post_init__(self) -> None:
        for name, options in (("noise", NOISES), ("trend", TRENDS), ("last_target", LAST_TARGETS)):
            if not isinstance(value := getattr(self, name), str) or value not in options:
                raise InputError(
                    f"{name} cannot be {value!r:.40}. Give one of: {', '.join(options)}."
                )
        for name, (kind, low, high) in _RANGES.items():
            if not isinstance(value := getattr(self, name), kind) or not low <= value <= high:
                what = "a whole number" if kind is Integral else "a number"
                raise InputError(
                    f"{name} cannot be {value!r:.40}. Give {what} from {low:g} to {high:g}."
                )

    @property
    def name(self) -> str:
        return f"{NOISES[self.noise]} simulator"

    @property
    def targets(self) -> tuple[str, ...]:
        return tuple(f"Y{j}" for j in range(1, self.target_count + 1))

    @cached_property
    def data(self) -> DataSet:
        # Without drift, the order of the rows means nothing.
        holdout = Drifting() if self.drift or self.trend != "none" else Holdout()
        return _without_rows(self.name, self.targets, holdout, self.last_target)

    @property
    def dials(self) -> dict[str, float]:
        return {name: value for name, value in asdict(self).items() if not isinstance(value, str)}

    def settings(self) -> dict[str, object]:
        tails = {"Degrees of freedom": f"{self.degrees_of_freedom:g}"} if self.noise == "t" else {}
        return {
            "Targets": self.target_count,
            "Scale spread": f"{self.spread:g}",
            "Correlation": f"{self.correlation:g}",
            **tails,
            "Outlier rate": wording.level(self.outlier_rate),
            "Noise growth": f"{self.growth:g}",
            "Drift": wording.level(self.drift),
            **({} if self.trend == "none" else {"Drift along the rows": TRENDS[self.trend]}),
            **({"Last target": LAST_TARGETS[self.last_target]} if self.data.given_kinds else {}),
        }

    def usual_sizes(self, alpha: float = 0.1) -> Sizes:
        return Sizes(20, SIMULATED_ROWS, SIMULATED_ROWS)

    def sample(self, sizes: Sizes, seed: int) -> Sample:
        training = sizes.training or SIMULATED_ROWS
        held_out = (
            self.draw(sizes.calibration, seed, "calibration"),
            self.draw(sizes.test, seed, "test"),
        )
        return Sample(training, partial(self.draw, training, seed, "training"), *held_out)

    def population(self, seed: int) -> Rows:
        return self.draw(_POPULATION_ROWS, seed, "population")

    def noisiness(self, features: pd.DataFrame) -> Array:
        """Return numbers that rank rows by the size of their noise. Even noise ranks them by x1."""
        return features[FEATURES[0]].to_numpy() * (-1 if self.growth < 0 else 1)

    def draw(self, rows: int, seed: int, purpose: Purpose) -> Rows:
        """Features and (rows, d) targets. Asking for more rows keeps the earlier ones."""

        def stream(name: str, part: int) -> np.random.Generator:
            return np.random.default_rng([seed, 1 + _STREAMS.index(name), part])

        d = self.target_count
        coefficients = stream("coefficients", 1).uniform(-10, 10, (d, len(FEATURES)))
        features = stream(purpose, 1).standard_normal((rows, len(FEATURES)))
        if self.correlation:
            noise = self._correlated_noise(stream(purpose, 2), rows)
        else:
            noise = self._independent_noise(stream(purpose, 2), stream(purpose, 3), rows)
        noise *= np.linspace(self.spread, 1, d)
        if self.growth:
            noise *= np.exp(self.growth * features[:, :1])
        if self.outlier_rate:
            chance, target = stream(purpose, 4).random((rows, 2)).T
            struck = np.flatnonzero(chance < self.outlier_rate)
            noise[struck, (target[struck] * d).astype(int)] *= OUTLIER_FACTOR
        if purpose == "test":
            noise *= 1 + self.drift
        if purpose == "test" and self.trend != "none":
            row = np.arange(rows)[:, None]
            noise *= 1 + 2 * (row >= SUDDEN_ROW if self.trend == "sudden" else row / SIMULATED_ROWS)
        frame = pd.DataFrame(features, columns=FEATURES, copy=False)
        truth = features @ coefficients.T + noise
        if self.last_target in _KINDS:
            direction = coefficients[-1] / np.linalg.norm(coefficients[-1])
            truth[:, -1] = np.digitize(_SIGNAL * features @ direction + noise[:, -1], _THIRDS)
        return Rows(frame, truth)

    @property
    def _gaussian_targets(self) -> int:
        shares = {"gaussian": 1.0, "mixed": 0.5, "laplace": 0.0}
        return int(shares[self.noise] * self.target_count)

    @property
    def _shapes(self) -> Array:
        return self.first_shape + np.arange(self.target_count, dtype=np.float64)

    def _independent_noise(
        self, first: np.random.Generator, second: np.random.Generator, rows: int
    ) -> Array:
        d = self.target_count
        if self.noise == "gamma":
            return first.gamma(self._shapes, size=(rows, d))
        if self.noise == "t":
            return first.standard_t(self.degrees_of_freedom, (rows, d))
        gaussian = first.standard_normal((rows, self._gaussian_targets))
        return np.hstack([gaussian, second.laplace(size=(rows, d - self._gaussian_targets))])

    def _correlated_noise(self, stream: np.random.Generator, rows: int) -> Array:
        from scipy import special  # slow to import, and the default scenario does without

        draws = stream.standard_normal((rows, self.target_count + 1))
        normal = self.correlation**0.5 * draws[:, :1] + (1 - self.correlation) ** 0.5 * draws[:, 1:]
        if self.noise == "gamma":
            return special.gammaincinv(self._shapes, special.ndtr(normal))
        if self.noise == "t":
            return special.stdtrit(self.degrees_of_freedom, special.ndtr(normal))
        rest = normal[:, self._gaussian_targets :]
        rest[:] = -np.sign(rest) * np.log(2 * special.ndtr(-np.abs(rest)))
        return normal


# A sweep makes many simulators with the same columns, and an empty frame is slow to make.
@lru_cache(maxsize=64)
def _without_rows(name: str, targets: tuple[str, ...], holdout: Holdout, last: str) -> DataSet:
    frame = pd.DataFrame(columns=[*FEATURES, *targets], dtype=np.float64)
    kinds = (*[NUMBER] * (len(targets) - 1), _KINDS[last]) if last in _KINDS else ()
    return DataSet(
        frame,
        "",
        name,
        targets,
        tuple(FEATURES),
        holdout=holdout,
        is_simulated=True,
        given_kinds=kinds,
    )
