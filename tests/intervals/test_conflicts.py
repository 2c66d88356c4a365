"""Every pair of settings that is refused, and its nearest neighbours that are not."""

import pytest
from sklearn.linear_model import Ridge

from tscp_core import InputError
from tscp_core.modeling.own_model import OwnModel
from tscp_core.settings import conflicts
from tscp_core.settings.settings import Settings

PREFIT = OwnModel(Ridge(), is_prefit=True)
BACKTEST = {"origin": "cutoff", "time": "ds", "prediction": ("p",)}
OWN = {"prediction": ("p",)}
REFUSED = [
    ({"control": ("x",)}, "Set one with `goal`"),
    ({"map_shows": "y"}, "no effect without a map"),
    (OWN | {"per": "day"}, "make new rows"),
    (BACKTEST | {"gaps": "zero"}, "make new rows"),
    ({"recent": True, **OWN}, "predictions already"),
    ({"ahead": 2, "origin": "cutoff"}, "predictions already"),
    ({"recent": True, "split": "random"}, "Recent values need the rows in time order"),
    ({"ahead": 2, "split": "group"}, "Recent values need the rows in time order"),
    ({"ahead": 2, "delay": 3}, "With `ahead` a forecast is known"),
    (BACKTEST | {"series": ("a", "b")}, "takes one column for `series`"),
    *(
        (BACKTEST | unfit, "forecasts already")
        for unfit in ({"features": ("x",)}, {"model": "ridge"})
    ),
    *(
        (BACKTEST | {role: ("s",)}, "give only `prediction`")
        for role in ("scale", "lower", "upper")
    ),
    *(
        (BACKTEST | unfit, "in the order of its origins")
        for unfit in ({"split": "random"}, {"split_column": "x"}, {"every_row": True})
    ),
    (BACKTEST | {"delay": 2}, "^A forecast is known"),
    ({"track": True, "split": "copies"}, "`track` needs"),
    ({"every_row": True, "split": "time"}, "cannot be used with `every_row`"),
    ({"every_row": True, "track": True}, "cannot be used with `every_row`"),
    ({"split": "time", "delay": 2}, "are for tracking"),
    ({"split": "time", "window": 50}, "are for tracking"),
    ({"split_column": "x"}, "no effect at random"),
    ({"split": "copies", "split_column": "x"}, "no effect at random"),
    ({"cover": "each", "method": "bonferroni"}, "nothing to share out"),
    ({"level": (50.0, 80.0)}, "that of the highest"),
    ({"rollup": ()}, "adds up the forecasts"),
    ({"model": OwnModel(print)}, "nothing but histories"),
    ({"shortlist": 0.1}, "Set one with `goal`"),
    ({"model": PREFIT, "recent": True}, "fitted before cannot serve"),
    ({"model": PREFIT, "ahead": 2}, "fitted before cannot serve"),
    ({"model": PREFIT, "residual": "quantile"}, "need two predictions"),
    (OWN | {"model": "ridge"}, "Your own predictions need no fitting"),
    (OWN | {"features": ("x",)}, "Your own predictions need no fitting"),
    (OWN | {"residual": "normalized"}, "These settings do not go together"),
    ({"lower": ("l",)}, "These settings do not go together"),
    ({"model": "ridge", "residual": "quantile"}, "Quantile residuals take"),
    ({"model": "linear-quantile"}, "Quantile residuals take"),
]
ALLOWED = [
    {"group": "g", "track": True},
    {"group": "g", "every_row": True},
    {"group": "g", "recent": True, "delay": 3},
    {"ahead": 2, "model": "ridge", "partial": True, "window": 50},
    {"every_row": True, "split": "group", "split_column": "x"},
    {"model": PREFIT, "track": True, "residual": "normalized"},
    {"shortlist": 0.1, "goal": {"y": (0, None)}},
    BACKTEST | {"series": ("a",), "split": "time", "window": 50},
    OWN | {"scale": ("s",), "track": True},
]


@pytest.mark.parametrize(("given", "reason"), REFUSED)
def test_a_pair_that_makes_no_sense_is_refused_with_its_reason(given, reason):
    with pytest.raises(InputError, match=reason):
        Settings(**given).check()


@pytest.mark.parametrize("given", ALLOWED)
def test_its_neighbours_are_allowed(given):
    assert conflicts.conflict_in(Settings(**given)) is None


def test_every_rule_has_a_case():
    met = {conflicts.conflict_in(Settings(**given)) for given, _ in REFUSED}
    assert met == set(conflicts.CONFLICTS)
