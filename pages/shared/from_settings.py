"""Turning `Settings`, such as a project's or a remedy's, into the choices that stand for them."""

from typing import Any

from pages.shared import uploads
from pages.shared.choices import UNSET, Scope, Slot
from pages.shared.meaning_controls import NOT_SAID
from pages.shared.setup import SIZE_CONTROLS, Setup, residual_control
from pages.shared.state import choose
from pages.shared.target_controls import GIVEN_GOAL, MOST_TOTALS_IN_THE_MENU, PROJECT_TOTALS
from tscp_core.methods.registry import EVERY_ROW
from tscp_core.modeling.models import MODELS
from tscp_core.operating import region
from tscp_core.settings.remedy import Remedy
from tscp_core.settings.rules import About
from tscp_core.settings.settings import USUAL, Settings
from tscp_core.settings.statement import ANSWERED_BY_NAMING

# The controls of these settings belong to one table, and have the setting's own name.
_BY_NAME = ("partial", "recent", "ahead", "split", "group", "track", "delay", "window")


def change_settings(setup: Setup, after: Settings) -> None:
    """Choose whatever differs from the present settings. One that is left open is unset."""
    scopes = setup.upload, setup.scope, setup.shared_scope
    old, new = choices_of(setup.settings, *scopes), choices_of(after, *scopes)
    changed = {slot: value for slot, value in new.items() if value != old.get(slot, UNSET)}
    choose(dict.fromkeys(old.keys() - new.keys(), UNSET) | changed)


def apply_remedy(setup: Setup, remedy: Remedy) -> None:
    """Make a remedy's changes. Naming a setting also answers any question about it."""
    change_settings(setup, remedy.applied_to(setup.settings))
    if answered := remedy.changes.keys() & ANSWERED_BY_NAMING:
        choose({Slot("settled", setup.scope): sorted(setup.answered | answered)})


def choices_of(
    settings: Settings, upload: uploads.Upload | None, table: Scope, shared: Scope
) -> dict[Slot, Any]:
    """Return the choices from which the controls would make these settings again.

    `table` is the scope of the table's own choices, and `shared` that of the model and the method.
    """
    named = {name: getattr(settings, name) for name in _BY_NAME} | _roles(settings)
    named |= {name: getattr(settings, name) or NOT_SAID for name in ("layout", "per", "gaps")}
    named |= {"shares": list(settings.shares), "label": list(settings.label)}
    named |= {"rollup": settings.rollup is not None, "rollup_by": list(settings.rollup or ())}
    values = {Slot(name, table): value for name, value in named.items()}
    values |= {Slot("order", table, name): list(each) for name, each in settings.order.items()}
    for name, limit in settings.detection_limit.items():
        values[Slot("detection_limit", table, name)] = limit
    for setting, (name, _, _) in SIZE_CONTROLS.items():
        values[Slot(name, table, named["mode"] if table.part else "")] = getattr(settings, setting)
    for role, columns in settings.own_columns.items():
        for target, column in zip(settings.targets, columns, strict=True):
            values[Slot(role, table, target)] = column
    values |= _rules_and_goals(settings, table) | _region(settings, table)
    values = {slot: value for slot, value in values.items() if value is not None}
    if settings.goal:
        # Here None is a choice: it stands for no shortlist.
        percent = settings.shortlist and float(f"{100 * settings.shortlist:.10g}")
        values[Slot("shortlist", table)] = percent
    values |= {Slot(name, shared): value for name, value in _fitting(settings).items()}
    return values | (uploads.reading_choices(upload, settings.reading) if upload else {})


def _region(settings: Settings, table: Scope) -> dict[Slot, Any]:
    """Return the choices on What if that stand for a map, a window and constraints."""
    given = {name: v for name, v in settings.unlike(USUAL).items() if name in region.SETTINGS}
    if not given:
        return {}
    named = {
        "region": given,
        **dict(zip(("across", "up"), settings.map, strict=False)),
        "colour" if settings.goal else "colour_without_goals": settings.map_shows,
        "controlled": list(settings.control) or None,
        "operating_window": bool(settings.control),
        "constraints": "\n".join(settings.constraint),
        "chance": float(f"{100 * settings.chance:.10g}"),
    }
    values: dict[Slot, Any] = {Slot(name, table): value for name, value in named.items()}
    return values | {Slot("held", table): dict(settings.hold) or None}


def _fitting(settings: Settings) -> dict[str, Any]:
    """Return the values of the controls for the model, the method and the level, by name."""
    methods = dict.fromkeys(settings.methods)
    if not (settings.every_row and methods):
        methods[settings.method] = None
    named: dict[str, Any] = {
        "method": EVERY_ROW if settings.every_row else settings.method,
        "methods": list(methods),
        "quantiles": f"{100 * settings.quantiles[0]:g}",
        "coverage": f"{100 * (1 - settings.alpha):.10g}",
        "cover": settings.cover,
        "levels": [f"{level:.10g}".replace(".", "_") for level in settings.level[:-1]],
        "seed": settings.seed,
    }
    if isinstance(settings.model, str):
        named |= {"model": settings.model, residual_control(settings): settings.residual_kind}
        named |= {each.key: each.default for each in MODELS[settings.model].settings}
    return named | dict(settings.model_settings)


def _roles(settings: Settings) -> dict[str, Any]:
    """Return the values of the controls for the columns' roles, by name."""
    if settings.holds_forecasts:
        return {
            "mode": "forecasts",
            "forecast_origin": settings.origin,
            "forecast_time": settings.time,
            "forecast_series": next(iter(settings.series or ()), ""),
            "forecast_actual": settings.targets[0],
            "forecast_more": list(settings.targets[1:]),
            "forecast_model": settings.prediction[0],
            "forecast_kind": settings.residual,
        }
    return {
        "mode": "predictions" if settings.own_columns else "features",
        "given": settings.residual if settings.own_columns else None,
        "targets": list(settings.targets),
        "features": None if settings.features is None else list(settings.features),
        "series": None if settings.series is None else list(settings.series),
        f"{settings.split}_column": settings.split_column or "",
    }


def _rules_and_goals(settings: Settings, table: Scope) -> dict[Slot, Any]:
    """Return the choices that stand for the settings' limits, totals and goals."""
    about, totals = dict(settings.about), settings.total
    values: dict[Slot, Any] = {
        Slot("limited", table): [name for name in about if name in settings.targets],
        Slot("aimed", table): list(settings.goal),
    }
    for target in settings.targets:
        rules = about.pop(target, About())
        low, high = rules.limits
        named = {"lower_limit": low, "upper_limit": high, "whole": rules.whole, "side": rules.side}
        values |= {Slot(name, table, target): value for name, value in named.items()}

    weights = {weight for total in totals for _, weight in total.weights}
    fit_the_menu = weights <= {1, -1} and len(totals) <= MOST_TOTALS_IN_THE_MENU
    lines: dict[str, int] = {}
    if about or not fit_the_menu or len(settings.targets) < 2:
        values[Slot(PROJECT_TOTALS, table)] = tuple(about.items()), totals
    else:
        for line, total in enumerate(totals, 1):
            lines[total.name] = line
            values[Slot("total", table, line)] = total.name
            for name, sign in (("add", 1), ("subtract", -1)):
                values[Slot(name, table, line)] = [t for t, w in total.weights if w == sign]

    for name, ends in settings.goal.items():
        subject = lines.get(name, name)
        values[Slot(GIVEN_GOAL, table, subject)] = ends
        for control, end in zip(("at_least", "at_most"), ends, strict=True):
            values[Slot(control, table, subject)] = None if isinstance(end, str) else end
    return values
