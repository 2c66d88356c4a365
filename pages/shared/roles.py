"""A table's columns and their roles. The sidebar and the Data page each draw some of these."""

from dataclasses import dataclass
from functools import cached_property

from pages.shared import controls
from tscp_core.modeling.encoding import holds_text
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.sources import predictions
from tscp_core.sources.catalogue import DataSet
from tscp_core.sources.predictions import PredictionColumns
from tscp_core.sources.reading import Table, is_mostly_numeric
from tscp_core.sources.table_source import MAX_TARGETS, SPLITS, usual_features

RESIDUAL_HELP = (
    "Absolute gives every row the same width. Normalized and quantile residuals widen the "
    "intervals where the model is less sure."
)
RESIDUAL_LABELS = {key: kind.label for key, kind in RESIDUAL_KINDS.items()}
_NONE = ""


@dataclass(frozen=True, eq=False)
class OpenTable:
    """`identity` changes with the way the file is read; `scope`, which holds its controls, not."""

    name: str
    identity: str
    scope: str
    table: Table
    data_set: DataSet | None = None

    @cached_property
    def columns(self) -> list[str]:
        return list(self.table.frame.columns)

    @cached_property
    def numeric(self) -> list[str]:
        return [name for name in self.columns if is_mostly_numeric(self.table.frame[name])]

    @cached_property
    def usual_features(self) -> list[str]:
        return list(self.data_set.features) if self.data_set else usual_features(self.table.frame)

    @cached_property
    def predicted(self) -> dict[str, list[str]]:
        """For each residual kind that the column names suggest, the targets that have it."""
        found = {kind: predictions.predicted_targets(kind, self.numeric) for kind in RESIDUAL_KINDS}
        return {kind: targets for kind, targets in found.items() if targets}

    def guessed_targets(self, kind: str | None) -> list[str]:
        if self.data_set:
            return list(self.data_set.targets)
        if kind and self.predicted:
            return self.predicted.get(kind) or next(iter(self.predicted.values()))
        likely = [name for name in self.numeric if name in self.usual_features] or self.numeric
        return likely[-2:] if len(self.usual_features) > 2 and not kind else likely[-1:]


def own_predictions(opened: OpenTable) -> str | None:
    """The residual kind of the file's own predictions, or None if a model is to be fitted."""
    if opened.data_set:
        return None
    mode = controls.choice(
        "mode",
        "The file holds",
        "Features, to which a model is fitted here, or your own model's predictions.",
        {"features": "Features", "predictions": "Predictions"},
        "predictions" if opened.predicted else "features",
        form="buttons",
        scope=opened.scope,
    )
    if mode == "features":
        return None
    usual = next(iter(opened.predicted), None)
    return controls.choice(
        "given", "Residuals", RESIDUAL_HELP, RESIDUAL_LABELS, usual, scope=opened.scope
    )


def targets(opened: OpenTable, kind: str | None) -> tuple[str, ...]:
    return controls.choices(
        "targets",
        "Targets",
        "The columns of actual values to predict. Each gets an interval.",
        controls.names(opened.numeric),
        opened.guessed_targets(kind),
        most=MAX_TARGETS,
        scope=opened.scope,
        by_position=True,
    )


def features(opened: OpenTable, chosen_targets: tuple[str, ...]) -> tuple[str, ...]:
    return controls.choices(
        "features",
        "Features",
        "The columns to predict from. Leave out any that would be unknown for a new row.",
        controls.names([name for name in opened.columns if name not in chosen_targets]),
        opened.usual_features,
        scope=opened.scope,
        by_position=True,
    )


def prediction_columns(
    columns: list[str], chosen_targets: tuple[str, ...], kind: str, scope: str, prefix: str = ""
) -> PredictionColumns:
    options = {_NONE: "Choose a column"} | controls.names(columns)
    guesses = predictions.paired_by_name(kind, chosen_targets, columns)
    chosen = [
        [
            controls.choice(
                f"{prefix}{role}{j}",
                f"{role.capitalize()} for {target}",
                "Paired by name where possible.",
                options,
                guess,
                scope=f"{scope}{target}/",
                by_position=True,
            )
            or None
            for j, (target, guess) in enumerate(zip(chosen_targets, row, strict=True), 1)
        ]
        for role, row in zip(RESIDUAL_KINDS[kind].roles, guesses, strict=True)
    ]
    return PredictionColumns.checked(kind, chosen_targets, chosen)


def splitting(opened: OpenTable, chosen_targets: tuple[str, ...]) -> tuple[str, str | None]:
    kind = controls.choice(
        "split",
        "Split the rows",
        "Time order tests on the latest rows. By group keeps each group's rows together.",
        SPLITS,
        form="buttons",
        scope=opened.scope,
    )
    if kind == "random":
        return kind, None
    columns = [name for name in opened.columns if name not in chosen_targets]
    if kind == "time":
        columns = [name for name in columns if not holds_text(opened.table.frame[name])]
    column = controls.choice(
        f"{kind}_column",
        "Order by" if kind == "time" else "Groups",
        "The column that holds the times, or the groups.",
        {_NONE: "The order of the file" if kind == "time" else "Choose a column"}
        | controls.names(columns),
        scope=opened.scope,
        by_position=True,
    )
    return kind, column or None
