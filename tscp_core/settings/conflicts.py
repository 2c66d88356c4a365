"""The settings that cannot go together, each with its reason."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from tscp_core.messages import Message
from tscp_core.modeling.kinds import find_kind
from tscp_core.modeling.models import MODELS, models_for
from tscp_core.settings.levels import EACH

if TYPE_CHECKING:
    from tscp_core.settings.settings import Settings

OWN_COLUMNS = ("prediction", "scale", "lower", "upper")
EACH_NEEDS_NO_METHOD = Message(
    "A `method` shares the misses out among the targets. With `cover` set to each, there is "
    "nothing to share out. Leave out one of the two."
)


class Conflict(NamedTuple):
    """A combination of settings that is refused, with the reason.

    `names` are the settings at odds, in the order in which they give way to a change.
    """

    names: tuple[str, ...]
    holds: Callable[["Settings"], object]
    message: Message


CONFLICTS = (
    Conflict(
        ("per", "gaps", "origin", *OWN_COLUMNS),
        lambda s: s.remakes_rows and (s.origin or s.own_columns),
        Message(
            "`per` and `gaps` make new rows, for which your own model has no predictions. Add the "
            "rows up and fill in the zeros before you predict, or let a model be fitted here."
        ),
    ),
    Conflict(
        ("recent", "ahead", "origin", *OWN_COLUMNS),
        lambda s: s.uses_history and (s.origin or s.own_columns),
        Message(
            "`recent` and `ahead` fit a model to a plain history, and this table has its "
            "predictions already. Leave out one or the other."
        ),
    ),
    Conflict(
        ("recent", "ahead", "split"),
        lambda s: s.uses_history and s.split_kind != "time",
        Message("Recent values need the rows in time order. Set `split` to time."),
    ),
    Conflict(
        ("rollup",),
        lambda s: s.rollup is not None and not s.ahead,
        Message("`rollup` adds up the forecasts of several series. Say how far with `ahead`."),
    ),
    Conflict(
        ("model", "features", "residual"),
        lambda s: s.has_a_function and (not s.ahead or s.features or s.residual == "quantile"),
        Message(
            "A function as the `model` gets nothing but histories, and gives one number for each "
            "step. Say how many steps with `ahead`, and leave out `features` and a quantile "
            "`residual`."
        ),
    ),
    Conflict(
        ("ahead", "delay"),
        lambda s: s.ahead and s.delay,
        Message(
            "With `ahead` a forecast is known at its last step, which sets the delay. Leave out "
            "`delay`."
        ),
    ),
    Conflict(
        ("features", "model"),
        lambda s: s.holds_forecasts and (s.features or s.model),
        Message("A backtest has its forecasts already. Leave out `model` and `features`."),
    ),
    Conflict(
        ("scale", "lower", "upper"),
        lambda s: s.holds_forecasts and (s.scale or s.lower or s.upper),
        Message(
            "The size of a forecast's errors is learned from its series' earlier errors. Leave "
            "out `scale`, `lower` and `upper`, and give only `prediction`."
        ),
    ),
    Conflict(
        ("split", "split_column", "every_row"),
        lambda s: (
            s.holds_forecasts and (s.split not in (None, "time") or s.split_column or s.every_row)
        ),
        Message(
            "A backtest is replayed in the order of its origins, so that nothing is learned from "
            "the future. Leave out `split`, `split_column` and `every_row`."
        ),
    ),
    Conflict(
        (),
        lambda s: s.holds_forecasts and len(s.series or ()) > 1,
        Message(
            "A backtest takes one column for `series`. Join these columns into one, with values "
            'such as "north, tea".'
        ),
    ),
    Conflict(
        ("delay",),
        lambda s: s.holds_forecasts and s.delay,
        Message("A forecast is known at its last step, which sets the delay. Leave out `delay`."),
    ),
    Conflict(
        ("track", "split"),
        lambda s: s.track and s.split_kind != "time",
        Message("`track` needs the rows in time order. Set `split` to time."),
    ),
    Conflict(
        ("every_row", "track", "recent", "ahead", "split"),
        lambda s: s.every_row and s.split_kind == "time",
        Message("Rows in time order cannot be used with `every_row`. Choose one of the two."),
    ),
    Conflict(
        ("delay", "window"),
        lambda s: (s.delay or s.window) and not s.keeps_up,
        Message("`delay` and `window` are for tracking. Turn on `track`."),
    ),
    Conflict(
        ("split_column",),
        lambda s: s.split_column and s.split_kind not in ("time", "group"),
        Message("`split_column` has no effect at random. Set `split` to time or group."),
    ),
    Conflict(
        ("method", "cover"),
        lambda s: s.cover == EACH and s.method not in ("tscp", "marginal"),
        EACH_NEEDS_NO_METHOD,
    ),
    Conflict(
        ("level",),
        lambda s: s.level and not math.isclose(max(s.level), 100 * (1 - s.alpha)),
        Message("`alpha` must be that of the highest `level`. Give only one of the two."),
    ),
    Conflict(
        ("shortlist",),
        lambda s: s.shortlist is not None and not s.goal,
        Message("`shortlist` picks the rows that will meet the goals. Set one with `goal`."),
    ),
    Conflict(
        ("control",),
        lambda s: s.control and not s.goal,
        Message("`control` asks where the goals will be met. Set one with `goal`."),
    ),
    Conflict(
        ("map_shows",),
        lambda s: s.map_shows and not s.map,
        Message("`map_shows` has no effect without a map. Name its two inputs with `map`."),
    ),
    Conflict(
        ("recent", "ahead", "model"),
        lambda s: s.is_prefit and s.uses_history,
        Message(
            "A model of recent values is fitted to inputs that are made here, so a `model` that "
            "was fitted before cannot serve. Leave out prefit."
        ),
    ),
    Conflict(
        ("residual", "model"),
        lambda s: s.is_prefit and find_kind(s.residual_kind).of_quantiles,
        Message(
            "Quantile residuals need two predictions for each target, and a prefit `model` makes "
            "one. Choose another `residual`, or put both in the table as `lower` and `upper`."
        ),
    ),
    Conflict(
        ("model", "features", *OWN_COLUMNS),
        lambda s: s.own_columns and (s.model or s.features),
        Message("Your own predictions need no fitting. Leave out `model` and `features`."),
    ),
    Conflict(
        ("residual", "scale", "lower", "upper", "prediction"),
        lambda s: s.own_columns and find_kind(s.residual_kind).roles != tuple(s.own_columns),
        Message(
            "These settings do not go together. Give `prediction` (absolute, relative or auto "
            "residuals), `prediction` and `scale` (normalized), or `lower` and `upper` (quantile). "
            "A backtest takes only the first of these."
        ),
    ),
    Conflict(
        ("model", "residual"),
        lambda s: s.model in MODELS and s.model not in models_for(s.residual_kind),
        Message(
            "The choices for `model` and `residual` do not go together. Quantile residuals take "
            "linear-quantile or boosting, and the others any model but linear-quantile."
        ),
    ),
)


def conflict_in(settings: "Settings") -> Conflict | None:
    """Return the first conflict among some settings, if there is any."""
    return next((conflict for conflict in CONFLICTS if conflict.holds(settings)), None)
