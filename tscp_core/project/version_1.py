"""Reads the JSON of a version 1 project as version 2, which the schema then checks."""

from typing import Any

from tscp_core.methods.registry import EVERY_ROW

_RENAMED = {
    "calibration_rows": "calibration_size",
    "test_rows": "test_size",
    "training_rows": "training_size",
    "totals": "total",
}
_TAKEN_APART = "predictions", "forecast", "about", "tracking"


def upgraded(document: dict[str, Any]) -> dict[str, Any]:
    """Return the JSON of a version 1 project in the layout of version 2."""
    try:
        settings = document.pop("reading") | _settings(document["settings"])
        table = document["table"] | {"index": {}}
    except (AttributeError, KeyError, TypeError) as error:
        raise ValueError("not as version 1 was written") from error
    return document | {"settings": settings, "table": table}


def _settings(old: dict[str, Any]) -> dict[str, Any]:
    """Return version 1 settings under the names and in the layout of version 2."""
    new = {_RENAMED.get(name, name): v for name, v in old.items() if name not in _TAKEN_APART}
    new |= {**old["predictions"], **(old["tracking"] or {}), "track": bool(old["tracking"])}
    if forecast := old["forecast"]:
        new |= {role: forecast[role] for role in ("origin", "time")}
        new |= {"series": [forecast["series"]] if forecast["series"] else None}
        new |= {"prediction": [forecast["model"]], "delay": None}
    if forecast or old["predictions"]:
        new |= {"features": None, "model": None}
    if old["method"] == EVERY_ROW:
        new |= {"method": "tscp", "every_row": True}
    about = old["about"].items()
    limits = {name: [rules["lowest"], rules["highest"]] for name, rules in about}
    return new | {
        "limit": {name: ends for name, ends in limits.items() if ends != [None, None]},
        "only": {name: rules["side"] for name, rules in about if rules["side"] != "both"},
        "whole": [name for name, rules in about if rules["whole"]],
    }
