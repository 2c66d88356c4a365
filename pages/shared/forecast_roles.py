"""The roles of the columns of a table with one forecast step a row."""

from pages.shared import controls
from pages.shared.patience import Waiting
from pages.shared.roles import RESIDUAL_HELP, RESIDUAL_LABELS, OpenTable, prediction_columns
from tscp_core.sources.forecast_columns import likeliest_model, model_columns
from tscp_core.sources.forecast_source import FORECAST_KINDS

_ROLES = {
    "origin": (
        "Made at",
        "When the forecast was made. All steps of one forecast have the same value here.",
    ),
    "time": ("Forecast for", "The time of each step."),
    "actual": ("Actual values", "What happened. Blank for a forecast that is still to come true."),
    "series": ("Series", "Tells series apart, if there are several."),
}
LAYOUT_KEYS = [f"forecast_{role}" for role in _ROLES]


def layout(opened: OpenTable) -> dict[str, str]:
    """Declare a control for each role in a backtest, and return the chosen columns by role.

    An empty name is a role that is not filled.
    """
    return {
        role: controls.choice(
            f"forecast_{role}",
            label,
            help,
            {"": "Only one" if role == "series" else "Choose a column"}
            | controls.names(opened.columns),
            getattr(opened.guesses.forecast, role, None),
            scope=opened.scope,
            by_position=True,
        )
        for role, (label, help) in _ROLES.items()
    }


def model(opened: OpenTable, roles: dict[str, str]) -> str:
    """Declare the choice of the column of forecasts, and return that column."""
    models = model_columns(opened.table.frame.iloc[:1000], *roles.values())
    if not (roles["origin"] and roles["time"] and roles["actual"] and models):
        raise Waiting(
            "On the Data page, say which columns hold the forecasts' origins, times and actual "
            "values."
        )
    usual = getattr(opened.guesses.forecast, "model", None)
    usual = usual or likeliest_model(opened.table.frame, roles["actual"], models)
    help = "The column with the model's forecasts."
    return controls.choice(
        "forecast_model",
        "Forecast",
        help,
        controls.names(models),
        usual,
        scope=opened.scope,
        by_position=True,
    )


def more_measures(opened: OpenTable, roles: dict[str, str], model: str) -> dict[str, str]:
    """Map each further column of actual values to the column of its forecasts."""
    free = [name for name in opened.guesses.numeric if name not in (*roles.values(), model)]
    actuals = controls.choices(
        "forecast_more",
        "More actual values",
        "Other quantities that were forecast for the same steps. All of them hold together.",
        controls.names(free),
        (),
        scope=opened.scope,
        by_position=True,
    )
    forecasts = prediction_columns(free, actuals, "absolute", opened.scope).names
    return dict(zip(actuals, forecasts, strict=True))


def kind(opened: OpenTable) -> str:
    """Declare the choice of residual kind for a backtest, and return its key."""
    options = {key: RESIDUAL_LABELS[key] for key in FORECAST_KINDS}
    return controls.choice("forecast_kind", "Residuals", RESIDUAL_HELP, options, scope=opened.scope)
