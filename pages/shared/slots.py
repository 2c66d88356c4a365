"""From settings to the values of the controls that stand for them."""

from typing import Any

from pages.shared import controls, uploads
from pages.shared.setup import Setup
from pages.shared.state import visit
from tscp_core.intervals.rules import About
from tscp_core.intervals.settings import Settings
from tscp_core.methods.registry import EVERY_ROW
from tscp_core.modeling.models import MODELS

MOST_TOTALS_IN_THE_MENU = 5
USUAL_SHORTLIST = 10.0
BEYOND_THE_MENU = "rules beyond the menu"
# Setting: its link key, label and help.
SIZE_CONTROLS = {
    "calibration_size": (
        "rows",
        "Calibration rows",
        "Rows held back from fitting. Their errors set the widths.",
    ),
    "test_size": ("test", "Test rows", "Rows used only to check the intervals."),
    "training_size": ("train", "Training rows", "Rows that the model is fitted to."),
}
# Their controls belong to one table, and have the setting's own name as their key.
_BY_NAME = ("partial", "recent", "ahead", "split", "group", "track", "delay", "window")


def change(setup: Setup, before: Settings, after: Settings) -> None:
    """Set the controls in which the two differ. A setting left open takes its control's default."""
    scopes = setup.upload, setup.scope, setup.shared_scope
    old, new = slots_of(before, *scopes), slots_of(after, *scopes)
    for slot in old.keys() - new.keys():
        visit().values.pop(slot, None)
    controls.assign(**{slot: value for slot, value in new.items() if value != old.get(slot)})


def slots_of(
    settings: Settings, upload: uploads.Upload | None, scope: str, shared_scope: str
) -> dict[str, Any]:
    own = {name: getattr(settings, name) for name in _BY_NAME} | _roles(settings) | _rules(settings)
    for name, (key, _, _) in SIZE_CONTROLS.items():
        own[f"{own['mode']}/{key}" if scope else key] = getattr(settings, name)
    shared = {"method": EVERY_ROW if settings.every_row else settings.method}
    methods = dict.fromkeys(settings.methods)
    if not (settings.every_row and methods):
        methods[settings.method] = None
    tuning = {}
    if isinstance(settings.model, str):
        shared |= {"model": settings.model, "residual": settings.residual_kind}
        tuning = {parameter.key: parameter.default for parameter in MODELS[settings.model].settings}
    return {
        **(uploads.reading_slots(upload, settings.reading) if upload else {}),
        **{scope + key: value for key, value in own.items() if value is not None},
        **{scope + key: value for key, value in _goals(settings).items()},
        **{shared_scope + key: value for key, value in shared.items()},
        **tuning,
        **settings.model_settings,
        "quantiles": f"{100 * settings.quantiles[0]:g}",
        "coverage": f"{100 * (1 - settings.alpha):.10g}",
        "seed": settings.seed,
        "methods": list(methods),
    }


def about_slots(target: str, j: int, **values: Any) -> dict[str, Any]:
    """For the jth target, from 1: controls by their names in the link, such as lower_limit."""
    return {f"{target}/{name}{j}": value for name, value in values.items()}


def _roles(settings: Settings) -> dict[str, Any]:
    lists = {"targets": list(settings.targets), "features": list(settings.features or ()) or None}
    if settings.holds_forecasts:
        series = next(iter(settings.series or ()), "")
        roles = {"origin": settings.origin, "time": settings.time, "series": series}
        roles |= {"actual": settings.targets[0], "model": settings.prediction[0]}
        roles |= {"kind": settings.residual}
        return lists | {"mode": "forecasts"} | {f"forecast_{r}": name for r, name in roles.items()}
    slots: dict[str, Any] = {
        "mode": "features",
        "series": None if settings.series is None else list(settings.series),
        f"{settings.split}_column": settings.split_column or "",
    }
    for role, names in settings.own_columns.items():
        slots |= {"mode": "predictions", "given": settings.residual}
        for j, (target, name) in enumerate(zip(settings.targets, names, strict=True), 1):
            slots |= about_slots(target, j, **{role: name})
    return lists | slots


def _rules(settings: Settings) -> dict[str, Any]:
    about, totals = dict(settings.about), settings.total
    slots: dict[str, Any] = {"limited": [name for name in about if name in settings.targets]}
    for j, target in enumerate(settings.targets, 1):
        low, high = settings.limit.get(target, (None, None))
        rules = about.pop(target, About())
        slots |= about_slots(
            target, j, lower_limit=low, upper_limit=high, whole=rules.whole, side=rules.side
        )
    weights = {weight for total in totals for _, weight in total.weights}
    fit_the_menu = weights <= {1, -1} and len(totals) <= MOST_TOTALS_IN_THE_MENU
    if about or not fit_the_menu or len(settings.targets) < 2:
        return slots | {BEYOND_THE_MENU: (tuple(about.items()), totals)}
    for k, total in enumerate(totals, 1):
        slots[f"total{k}"] = total.name
        for sign, wanted in (("add", 1), ("subtract", -1)):
            slots[f"{sign}{k}"] = [name for name, weight in total.weights if weight == wanted]
    return slots


def _goals(settings: Settings) -> dict[str, Any]:
    if not settings.goal:
        return {}
    names = [*settings.targets, *(total.name for total in settings.total)]
    percent = settings.shortlist and float(f"{100 * settings.shortlist:.10g}")
    slots: dict[str, Any] = {"aimed": list(settings.goal), "shortlist": percent}
    for j, name in enumerate(names, 1):
        low, high = settings.goal.get(name, (None, None))
        slots |= about_slots(name, j, at_least=low, at_most=high)
    return slots
