"""Everything that decides a result."""

from dataclasses import dataclass, field, replace

from tscp_core import wording
from tscp_core.messages import Setting
from tscp_core.methods import checks
from tscp_core.methods.own_method import OwnMethod
from tscp_core.methods.ranks import complement
from tscp_core.methods.registry import find_method
from tscp_core.modeling.kinds import ResidualKind
from tscp_core.modeling.models import AUTOMATIC, Model
from tscp_core.modeling.splits import Sizes
from tscp_core.runs.series_models import kind_for_series
from tscp_core.sources.data_set import DataSet
from tscp_core.sources.simulator import Simulator
from tscp_core.sources.source import Source

USUAL_METHODS = ("tscp", "tscp-gwc", "unscaled", "bonferroni", "point-chr", "marginal")


@dataclass(frozen=True)
class Scenario:
    """The source, model, split sizes, level, methods and seed that decide a result.

    The defaults are the dashboard's. At this seed the GWC and LWC boxes visibly differ.
    """

    source: Source = field(default_factory=Simulator)
    model: Model = field(default_factory=Model)
    sizes: Sizes = field(default_factory=Simulator().usual_sizes)
    alpha: float = 0.1
    methods: tuple[str, ...] = USUAL_METHODS
    seed: int = 11
    # A study runs these beside `methods`.
    own_methods: tuple[OwnMethod, ...] = ()

    def __post_init__(self) -> None:
        """Refuse an unusable α or seed, or an unknown method."""
        checks.as_fraction(self.alpha, Setting("alpha"), 0.1)
        checks.as_seed(self.seed)
        for method in self.methods:
            find_method(method)

    @property
    def data(self) -> DataSet:
        return self.source.data

    @property
    def coverage(self) -> float:
        """The target coverage, 1 − α."""
        return complement(self.alpha)

    @property
    def trains(self) -> bool:
        """Whether a model must be trained, because the table has no predictions of its own."""
        return self.data.predictions is None

    @property
    def kind(self) -> ResidualKind:
        """The residual kind in effect, which given predictions or series may decide."""
        if self.data.series is not None:
            return kind_for_series(self.model)
        return (self.data.predictions or self.model).kind

    def rows_set_aside(self, method: str) -> int:
        """Return how many calibration rows are set aside for this method to learn from.

        A table of predictions has no training rows, so some calibration rows may stand in.
        """
        learns = self.kind.uneven or find_method(method).needs == "training_residuals"
        return self.sizes.calibration // 3 if learns and not self.trains else 0

    @property
    def sampling(self) -> "Scenario":
        """This scenario without its level and methods, which do not affect the residuals."""
        return replace(self, alpha=0.1, methods=(), own_methods=())

    def with_calibration_rows(self, rows: int) -> "Scenario":
        return replace(self, sizes=replace(self.sizes, calibration=rows))

    def with_source(self, **changes: object) -> "Scenario":
        """Return this scenario with some fields of its source changed."""
        return replace(self, source=replace(self.source, **changes))  # type: ignore[type-var]

    def settings(self) -> dict[str, str]:
        """Return the scenario's settings in words, for comparing two or keeping beside a table."""
        described: dict[str, object] = {
            "Data": self.data.name,
            **self.source.settings(),
            "Model": self.model.family.label if self.trains else "Predictions in the file",
        }
        if not (self.trains or self.data.is_given):
            is_small = self.model.key == AUTOMATIC.key
            label = "Ridge and trees" if is_small else self.model.family.label
            described["Model"] = f"{label}, refitted"
        if not self.data.is_given:
            values = self.model.values
            described |= {s.label: values[s.key] for s in self.model.family.settings}
            if self.trains:
                described["Training rows"] = self.sizes.training or "the rest"
            if self.kind.of_quantiles:
                described["Quantiles"] = " and ".join(map(wording.level, self.model.quantiles))
        described |= {
            "Residuals": self.kind.label,
            "Calibration rows": self.sizes.calibration,
            "Test rows": self.sizes.test,
            "Target coverage": wording.level(self.coverage),
            "Seed": self.seed,
        }
        return {name: str(value) for name, value in described.items()}
