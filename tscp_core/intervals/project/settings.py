"""Every setting of a job as plain values, with columns by name."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.intervals.job import Job
from tscp_core.intervals.rules import About, Total
from tscp_core.modeling.splits import spare_rows


@dataclass(frozen=True)
class Settings:
    """As docs/formats.md describes them. A count of None follows the size of the table."""

    targets: list[str]
    features: list[str]
    predictions: dict[str, list[str]]
    forecast: dict[str, str | None] | None
    split: str
    split_column: str | None
    calibration_rows: int | None
    test_rows: int | None
    training_rows: int | None
    model: str
    model_settings: dict[str, float]
    residual: str
    quantiles: list[float]
    alpha: float
    seed: int
    method: str
    methods: list[str]
    group: str | None
    about: dict[str, dict[str, Any]]
    totals: list[dict[str, Any]]
    tracking: dict[str, int | None] | None

    @classmethod
    def of(cls, job: Job) -> "Settings":
        scenario, source = job.scenario, job.scenario.source
        sizes, usual, given, paths = (
            scenario.sizes,
            source.usual_sizes(),
            source.predictions,
            source.paths,
        )
        left = spare_rows(source.row_count or 0, trains=scenario.trains) - sizes.calibration
        usual_test = min(usual.test, left) if scenario.trains else left
        return cls(
            list(source.measures),
            list(source.features),
            {}
            if paths or not given
            else dict(zip(given.kind.roles, map(list, given.by_role), strict=True)),
            asdict(paths.columns) if paths else None,
            source.split_kind,
            None if paths else source.split_column,
            None if sizes.calibration == usual.calibration else sizes.calibration,
            None if sizes.test == usual_test else sizes.test,
            sizes.training,
            scenario.model.key,
            dict(scenario.model.settings),
            # Several series are scaled by themselves, which is no choice of the user's.
            "absolute" if paths and not scenario.kind.uneven else scenario.kind.key,
            list(scenario.model.quantiles),
            scenario.alpha,
            scenario.seed,
            job.method,
            list(scenario.methods),
            job.group_column,
            {
                name: {
                    key: None if value in (math.inf, -math.inf) else value
                    for key, value in asdict(about).items()
                }
                for name, about in job.about
            },
            [{"name": total.name, "weights": dict(total.weights)} for total in job.totals],
            asdict(job.tracking) if job.tracking else None,
        )

    @property
    def about_targets(self) -> tuple[tuple[str, About], ...]:
        return tuple(
            (name, About(**{k: v for k, v in fields.items() if v is not None}))
            for name, fields in self.about.items()
        )

    @property
    def sums(self) -> tuple[Total, ...]:
        return tuple(Total(total["name"], tuple(total["weights"].items())) for total in self.totals)

    @property
    def columns(self) -> list[str]:
        """Those that have a role."""
        given = (name for names in self.predictions.values() for name in names)
        named = [
            *self.targets,
            *self.features,
            *given,
            *(self.forecast or {}).values(),
            self.split_column,
            self.group,
        ]
        return [name for name in dict.fromkeys(named) if name is not None]

    def fitted_to(self, frame: pd.DataFrame, before: pd.DataFrame) -> tuple["Settings", list[str]]:
        """For an updated table: the settings that still fit, and what does not, in sentences."""
        lost = [name for name in self.columns if name not in frame.columns]
        kept = [
            j
            for j, target in enumerate(self.targets)
            if not {target, *(names[j] for names in self.predictions.values())} & set(lost)
        ]
        if not kept or (self.forecast and lost):
            raise InputError(
                f"The updated table lacks {wording.names(lost)}, which leaves nothing to predict. "
                "Give the columns the names that they had."
            )
        targets = [self.targets[j] for j in kept]
        totals = [total for total in self.totals if set(total["weights"]) <= set(targets)]
        names = {*targets, *(total["name"] for total in totals)}
        fitting = replace(
            self,
            targets=targets,
            features=[name for name in self.features if name not in lost],
            predictions={
                role: [names_[j] for j in kept] for role, names_ in self.predictions.items()
            },
            split="random" if self.split == "group" and self.split_column in lost else self.split,
            split_column=None if self.split_column in lost else self.split_column,
            group=None if self.group in lost else self.group,
            about={name: fields for name, fields in self.about.items() if name in names},
            totals=totals,
        )
        changes = {
            "Not in the updated table, so no longer targets": [
                n for n in self.targets if n not in targets
            ],
            "Not in the updated table, so no longer features": [
                n for n in self.features if n in lost
            ],
            "Not in the updated table, so no longer used to split or group": [
                n for n in (self.split_column, self.group) if n and n in lost
            ],
            "Totals that have lost a part, and are dropped": [
                t["name"] for t in self.totals if t not in totals
            ],
            "New in the updated table, and not used": [
                n for n in frame.columns if n not in before.columns
            ],
        }
        return fitting, [
            f"{what}: {wording.names(which, 20)}." for what, which in changes.items() if which
        ]
