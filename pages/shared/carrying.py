"""Settings that come with a file: a project's own, or those of the table that it updates."""

from dataclasses import dataclass
from typing import Any

from pages.shared import controls, uploads
from pages.shared.roles import OpenTable
from pages.shared.state import UPLOADS, notify, visit
from pages.shared.uploads import Upload
from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.intervals.project.file import Project
from tscp_core.intervals.project.settings import Settings
from tscp_core.methods.registry import METHODS
from tscp_core.modeling.models import MODELS
from tscp_core.studies.pins import Pin

MOST_TOTALS_IN_THE_MENU = 5
BEYOND_THE_MENU = "rules beyond the menu"
_SHARED_COLUMNS = 0.8


@dataclass(frozen=True, eq=False)
class LastTable:
    opened: OpenTable
    reading: dict[str, Any]
    is_project: bool


def scope_of(upload: Upload, sheet: object) -> str:
    return f"{upload.digest}/{sheet}/"


def adopt(upload: Upload) -> None:
    """Once for each upload, before its controls are read."""
    kept, values = visit().kept, visit().values
    if kept.get("adopted") is upload:
        return
    last: LastTable | None = kept.get("last table")
    if upload.project:
        values |= _slots(upload, upload.project)
        kept["pins"] = list(map(Pin.from_record, upload.project.pins))
    elif last and not any(slot.startswith(upload.digest) for slot in values):
        _carry_over(last, upload)
    kept["adopted"] = upload


def remember(upload: Upload, opened: OpenTable, reading: dict[str, Any]) -> None:
    visit().kept["last table"] = LastTable(opened, reading, upload.project is not None)


def _carry_over(last: LastTable, upload: Upload) -> None:
    values, old = visit().values, last.opened
    reading = uploads.reading_slots(upload, last.reading)
    values |= reading
    try:
        with controls.drawn(False):
            options = uploads.reading_options(upload)
        columns = list(upload.read(old.table.conventions, **options).frame.columns)
    except InputError:
        columns = []
    shared = len(set(columns) & set(old.columns)) / len(old.columns)
    has_a_target = not set(columns).isdisjoint(values.get(f"{old.scope}targets", ()))
    if shared < _SHARED_COLUMNS and not (last.is_project and has_a_target):
        for slot in reading:
            del values[slot]
        return
    upload.conventions, scope = old.table.conventions, scope_of(upload, options["sheet"])
    carried = {
        scope + slot.removeprefix(old.scope): v
        for slot, v in values.items()
        if slot.startswith(old.scope)
    }
    values |= carried
    lost, new = (
        [name for name in first if name not in second]
        for first, second in ((old.columns, columns), (columns, old.columns))
    )
    if carried or any(value not in (None, (), []) for value in last.reading.values()):
        notify(f"The settings for {old.name} were kept, by column name.")
    if lost:
        notify(f"Not in this file, so no longer used: {wording.names(lost, 20)}.")
    if new and f"{scope}features" in values:
        notify(f"New in this file, and not used: {wording.names(new, 20)}.")


def _slots(upload: Upload, project: Project) -> dict[str, Any]:
    settings, scope = project.settings, scope_of(upload, None)
    mode = (
        "forecasts" if settings.forecast else "predictions" if settings.predictions else "features"
    )
    sizes = f"{'forecasts' if settings.forecast else mode == 'features'}/"
    tracking = settings.tracking or {}
    own = {
        "mode": mode,
        "targets": settings.targets,
        "features": settings.features or None,
        "given": settings.residual if settings.predictions else None,
        "forecast_kind": settings.residual if settings.forecast else None,
        **{f"forecast_{role}": name or "" for role, name in (settings.forecast or {}).items()},
        **{
            f"{target}/{role}{j}": name
            for role, names in settings.predictions.items()
            for j, (target, name) in enumerate(zip(settings.targets, names, strict=True), 1)
        },
        "split": settings.split,
        f"{settings.split}_column": settings.split_column or "",
        f"{sizes}rows": settings.calibration_rows,
        f"{sizes}test": settings.test_rows,
        f"{sizes}train": settings.training_rows,
        "group": settings.group or "",
        "track": bool(tracking),
        **tracking,
        **_rule_slots(settings),
    }
    fitted = {"model": settings.model, "residual": settings.residual} if mode == "features" else {}
    return {
        **uploads.reading_slots(upload, project.reading),
        **{scope + key: value for key, value in own.items() if value is not None},
        **{UPLOADS + key: value for key, value in (fitted | {"method": settings.method}).items()},
        **{
            s.key: settings.model_settings.get(s.key, s.default)
            for s in MODELS[settings.model].settings
        },
        "quantiles": f"{100 * settings.quantiles[0]:g}",
        "coverage": f"{100 * (1 - settings.alpha):.10g}",
        "seed": settings.seed,
        "methods": [
            key for key in dict.fromkeys([*settings.methods, settings.method]) if key in METHODS
        ],
    }


def _rule_slots(settings: Settings) -> dict[str, Any]:
    slots: dict[str, Any] = {
        "limited": [name for name in settings.about if name in settings.targets]
    }
    for j, target in enumerate(settings.targets, 1):
        about = settings.about.get(target, {})
        keys = {"lower_limit": "lowest", "upper_limit": "highest", "whole": "whole", "side": "side"}
        slots |= {f"{target}/{key}{j}": about.get(field) for key, field in keys.items()}
    totals = settings.sums
    others = tuple(
        (name, about) for name, about in settings.about_targets if name not in settings.targets
    )
    weights = {weight for total in totals for _, weight in total.weights}
    if (
        others
        or not weights <= {1, -1}
        or len(totals) > MOST_TOTALS_IN_THE_MENU
        or len(settings.targets) < 2
    ):
        return slots | {BEYOND_THE_MENU: (others, totals)}
    for k, total in enumerate(totals, 1):
        slots[f"total{k}"] = total.name
        for sign, wanted in (("add", 1), ("subtract", -1)):
            slots[f"{sign}{k}"] = [name for name, weight in total.weights if weight == wanted]
    return slots
