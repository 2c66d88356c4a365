"""Everything that decides a result."""

from dataclasses import dataclass, field, replace

from tscp_core import formats
from tscp_core.methods import checks
from tscp_core.methods.ranks import complement
from tscp_core.methods.registry import find_method
from tscp_core.modeling.forecast import RESIDUAL_KINDS
from tscp_core.modeling.models import Model
from tscp_core.modeling.splits import Sizes
from tscp_core.sources.simulator import Simulator
from tscp_core.studies.table_source import SPLITS, TableSource

SIMULATED_ROWS = 1000
USUAL_METHODS = ("tscp", "tscp-gwc", "unscaled", "bonferroni", "point-chr", "marginal")


@dataclass(frozen=True)
class Scenario:
    """The defaults are the dashboard's. At this seed the GWC and LWC boxes visibly differ."""

    source: Simulator | TableSource = field(default_factory=Simulator)
    model: Model = field(default_factory=Model)
    sizes: Sizes = field(default_factory=lambda: Sizes(20, SIMULATED_ROWS, SIMULATED_ROWS))
    alpha: float = 0.1
    methods: tuple[str, ...] = USUAL_METHODS
    seed: int = 11

    def __post_init__(self) -> None:
        checks.as_fraction(self.alpha, "alpha", 0.1)
        checks.as_seed(self.seed)
        for method in self.methods:
            find_method(method)

    @property
    def coverage(self) -> float:
        return complement(self.alpha)

    @property
    def trains(self) -> bool:
        return isinstance(self.source, Simulator) or self.source.trains

    @property
    def residual_kind(self) -> str:
        given = self.source.predictions if isinstance(self.source, TableSource) else None
        return given.kind if given else self.model.residual

    @property
    def sampling(self) -> "Scenario":
        """What decides the residuals: the same for any level and methods."""
        return replace(self, alpha=0.1, methods=())

    def with_calibration_rows(self, rows: int) -> "Scenario":
        return replace(self, sizes=replace(self.sizes, calibration=rows))

    def with_source(self, **changes: object) -> "Scenario":
        return replace(self, source=replace(self.source, **changes))  # type: ignore[arg-type]

    def settings(self) -> dict[str, str]:
        """The scenario in words, for comparing two and for keeping beside a table."""
        described: dict[str, object] = {
            "Data": self.source.name,
            **_source_settings(self.source),
            "Model": self.model.family.label if self.trains else "Predictions in the file",
        }
        if self.trains:
            values = self.model.values
            described |= {s.label: values[s.key] for s in self.model.family.settings}
            described["Training rows"] = self.sizes.training or "the rest"
            if self.residual_kind == "quantile":
                described["Quantiles"] = " and ".join(map(formats.level, self.model.quantiles))
        described |= {
            "Residuals": RESIDUAL_KINDS[self.residual_kind],
            "Calibration rows": self.sizes.calibration,
            "Test rows": self.sizes.test,
            "Target coverage": formats.level(self.coverage),
            "Seed": self.seed,
        }
        return {name: str(value) for name, value in described.items()}


def _source_settings(source: Simulator | TableSource) -> dict[str, object]:
    if isinstance(source, TableSource):
        by = f" ({source.split_column})" if source.split_column else ""
        return {
            "Usable rows": len(source.usable_rows),
            "Targets": ", ".join(source.targets),
            "Inputs": ", ".join(
                source.predictions.names if source.predictions else source.features
            ),
            "Split": SPLITS[source.split_kind] + by,
        }
    tails = {"Degrees of freedom": f"{source.degrees_of_freedom:g}"} if source.noise == "t" else {}
    return {
        "Targets": source.target_count,
        "Scale spread": f"{source.spread:g}",
        "Correlation": f"{source.correlation:g}",
        **tails,
        "Outlier rate": formats.level(source.outlier_rate),
        "Noise growth": f"{source.growth:g}",
        "Drift": formats.level(source.drift),
    }
