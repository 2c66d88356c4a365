"""A table's columns and their roles. The sidebar and the Data page each draw some of these."""

from dataclasses import dataclass
from functools import cached_property

from pages.shared import controls
from pages.shared.choices import Scope, Slot
from pages.shared.links import peek
from pages.shared.state import chosen, is_chosen, notify
from tscp_core.choosing.guesses import Guesses
from tscp_core.modeling.encoding import holds_text
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.sources import predictions
from tscp_core.sources.catalogue import PublicTable
from tscp_core.sources.data_set import MAX_TARGETS, DataSet
from tscp_core.sources.holdout import HOLDOUTS
from tscp_core.sources.layouts.arranged import Arranged
from tscp_core.sources.predictions import PredictionColumns
from tscp_core.sources.reading import Table
from tscp_core.wording import names

RESIDUAL_HELP = (
    "Absolute gives every row the same width. Normalized and quantile residuals widen the "
    "intervals where the model is less sure. Errors in percent suit skewed, positive targets. "
    "Automatic chooses for each target, on the training rows."
)
RESIDUAL_LABELS = {key: kind.label for key, kind in RESIDUAL_KINDS.items()}
_NONE = ""
# A guess of hundreds of columns is left out of the link, until someone changes it.
_MOST_GUESSES_LINKED = 20


@dataclass(frozen=True, eq=False)
class OpenTable:
    """The table that is in use, with its name and its layout.

    `identity` changes with the way in which the file is read. `scope`, which holds its controls,
    does not.
    """

    name: str
    identity: str
    scope: Scope
    arranged: Arranged
    layout: str | None = None
    data_set: PublicTable | None = None

    @property
    def table(self) -> Table:
        return self.arranged.under(self.layout)

    @cached_property
    def guesses(self) -> Guesses:
        return Guesses(self.table)

    @property
    def columns(self) -> list[str]:
        return self.guesses.columns

    @property
    def usual_features(self) -> list[str]:
        return list(self.data_set.features) if self.data_set else self.guesses.features


def mode(opened: OpenTable, *, may_guess_forecasts: bool) -> str:
    """Declare what the file holds, and return "features", "predictions" or "forecasts"."""
    if opened.data_set:
        return "features"
    usual = "predictions" if opened.guesses.predicted else "features"
    return controls.choice(
        "mode",
        "The file holds",
        "Features, to which a model is fitted here; your own model's predictions; or a backtest "
        "of forecasts, with one step a row.",
        {"features": "Features", "predictions": "Predictions", "forecasts": "Forecasts"},
        "forecasts" if may_guess_forecasts and opened.guesses.forecast else usual,
        form="buttons",
        scope=opened.scope,
        always_linked=True,
    )


def given_kind(opened: OpenTable) -> str:
    """Declare the residual kind of the file's own predictions, and return its key."""
    usual = next(iter(opened.guesses.predicted), None)
    return controls.choice(
        "given", "Residuals", RESIDUAL_HELP, RESIDUAL_LABELS, usual, scope=opened.scope
    )


def targets(opened: OpenTable, kind: str | None, *, by_family: bool) -> tuple[str, ...]:
    """Declare the choice of targets, and return them."""
    numeric = opened.guesses.numeric
    guess = opened.guesses.targets(kind, by_family=by_family)
    usual = opened.data_set.targets if opened.data_set else guess

    def with_features(after: list[str]) -> dict[Slot, list[str]]:
        return {} if kind else _features_after(opened, before, after)

    before: tuple[str, ...] = controls.choices(
        "targets",
        "Targets",
        "The columns of actual values to predict. A number gets an interval, and a label a set.",
        # Other columns come last, which keeps links' positions. Choosing one explains its fault.
        controls.names(numeric)
        | {
            name: name if name in opened.guesses.other_targets else f"{name} (not suitable)"
            for name in opened.columns
            if name not in numeric
        },
        usual,
        most=MAX_TARGETS,
        scope=opened.scope,
        by_position=True,
        always_linked=_is_worth_linking(Slot("targets", opened.scope), len(usual)),
        also=with_features,
    )
    return before


def _is_worth_linking(slot: Slot, guessed: int) -> bool:
    """Return whether a list of columns goes in the link even while it is at its default."""
    return guessed <= _MOST_GUESSES_LINKED or peek(slot) is not None


def _features_after(
    opened: OpenTable, before: tuple[str, ...], after: list[str]
) -> dict[Slot, list[str]]:
    """Return the change of features that goes with a change of targets.

    What was a target may well be unknown for a new row, and would flatter the intervals.
    """
    slot = Slot("features", opened.scope)
    dropped = [name for name in before if name not in after and name in opened.usual_features]
    if dropped:
        notify(
            f"No longer a target, and not a feature unless you add it on Data: {names(dropped)}."
        )
    if not (dropped or is_chosen(slot)):
        return {}
    current = chosen(slot, opened.usual_features)
    return {slot: [name for name in current if name not in (*dropped, *after)]}


def guesses(opened: OpenTable, data: DataSet) -> str | None:
    """Return the guessed roles in words, or None once the visitor or a link has chosen any."""
    if opened.data_set or any(
        is_chosen(Slot(name, opened.scope)) for name in ("targets", "features")
    ):
        return None
    if data.paths and not data.is_given:
        return data.remarks[0]
    if paths := data.paths:
        columns = paths.columns
        return (
            f"{data.remarks[0]} {names([columns.model])} forecasts {names([columns.actual])} at "
            f"{names([columns.time])}, as made at {names([columns.origin])}."
        )
    inputs = data.predictions.names if data.predictions else data.features
    unused = [name for name in opened.columns if name not in (*data.targets, *inputs)]
    return (
        f"Guessed from the file. Targets: {names(data.targets)}. "
        f"{'Their predictions' if data.predictions else 'Features'}: {names(inputs, 12)}. "
        f"{f'Not used: {names(unused)}. ' if unused else ''}"
        "Change the targets in the sidebar, and the rest on Data."
    )


def features(opened: OpenTable, chosen_targets: tuple[str, ...]) -> tuple[str, ...]:
    """Declare the choice of features, and return them."""
    guessed = len(set(opened.usual_features) - set(chosen_targets))
    return controls.choices(
        "features",
        "Features",
        "The columns to predict from. Leave out any that would be unknown for a new row.",
        controls.names([name for name in opened.columns if name not in chosen_targets]),
        opened.usual_features,
        scope=opened.scope,
        by_position=True,
        always_linked=_is_worth_linking(Slot("features", opened.scope), guessed),
    )


def prediction_columns(
    columns: list[str],
    chosen_targets: tuple[str, ...],
    kind: str,
    scope: Scope,
    prefix: str = "",
    guesses: Guesses | None = None,
) -> PredictionColumns:
    """Declare a choice of each target's prediction columns, and return those columns."""
    options = {_NONE: "Choose a column"} | controls.names(columns)
    paired = predictions.paired_by_name(kind, chosen_targets, columns)
    paired = guesses.paired(kind, chosen_targets) if guesses else paired
    by_role = [
        [
            controls.choice(
                f"{prefix}{role}",
                f"{role.capitalize()} for {target}",
                "Paired by name where possible.",
                options,
                guess,
                scope=scope,
                subject=target,
                position=j,
                by_position=True,
            )
            or None
            for j, (target, guess) in enumerate(zip(chosen_targets, row, strict=True), 1)
        ]
        for role, row in zip(RESIDUAL_KINDS[kind].roles, paired, strict=True)
    ]
    return PredictionColumns.checked(kind, chosen_targets, by_role)


def partial(opened: OpenTable, usual: bool) -> bool:
    """Declare the switch for using partly measured rows, and return whether it is on."""
    return controls.toggle(
        "partial",
        "Use partly measured rows",
        "Each target learns from every row that has it, and a row's known targets narrow its "
        "others. Blanks must be unrelated to the values.",
        usual,
        scope=opened.scope,
        # A link without this key turns it off.
        always_linked=usual,
    )


def splitting(opened: OpenTable, chosen_targets: tuple[str, ...]) -> tuple[str, str | None]:
    """Declare how the rows are split, and return the kind of split and its column."""
    kind = controls.choice(
        "split",
        "Split the rows",
        "Split as you will predict: at random for more rows like these, in time order for later "
        "ones, and by group for new customers, sites or batches. “Copies together” splits at "
        "random, but keeps identical rows in the same part. “Repeats together” keeps rows with "
        "the same inputs in the same part, which suits predicting new settings of the inputs.",
        {key: holdout.label for key, holdout in HOLDOUTS.items()},
        form="buttons",
        scope=opened.scope,
    )
    return kind, split_column(opened, chosen_targets, kind)


def split_column(
    opened: OpenTable,
    chosen_targets: tuple[str, ...],
    kind: str,
    usual: str | None = None,
    prefix: str = "",
) -> str | None:
    """Declare the choice of the column of times or groups, and return it or None."""
    if kind not in ("time", "group"):
        return None
    columns = [name for name in opened.columns if name not in chosen_targets]
    if kind == "time":
        columns = [name for name in columns if not holds_text(opened.table.frame[name])]
        usual = usual or opened.guesses.time_column
    column = controls.choice(
        f"{prefix}{kind}_column",
        "Order by" if kind == "time" else "Groups",
        "The column that holds the times, or the groups.",
        {_NONE: "The order of the file" if kind == "time" else "Choose a column"}
        | controls.names(columns),
        usual,
        scope=opened.scope,
        by_position=True,
    )
    return column or None
