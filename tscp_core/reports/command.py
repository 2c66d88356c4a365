"""The command line that stands for a project's settings."""

import re
import shlex
from typing import Any

from tscp_core.intervals.project.settings import Settings
from tscp_core.methods.registry import EVERY_ROW
from tscp_core.modeling.models import Model

_DEFAULTS = {
    "alpha": 0.1,
    "seed": 0,
    "method": ["tscp"],
    "residual": "absolute",
    "model": "least-squares",
    "split": "random",
}


def flag_values(settings: Settings) -> dict[str, Any]:
    """By the flags' names in Python. A list is a flag that is repeated."""
    about, every_row = settings.about.items(), settings.method == EVERY_ROW
    values: dict[str, Any] = {
        "target": settings.targets,
        "feature": settings.features,
        **settings.predictions,
    }
    if forecast := settings.forecast:
        values |= {role: forecast[role] for role in ("origin", "time", "series")} | {
            "prediction": [forecast["model"]]
        }
    else:
        values |= {
            "split": EVERY_ROW if every_row else settings.split,
            "split_column": settings.split_column,
        }
        values |= {
            "track": bool(settings.tracking),
            "delay": settings.tracking and settings.tracking["delay"],
        }
    values |= {
        "window": settings.tracking and settings.tracking["window"],
        "model": settings.model if settings.features else None,
        "residual": settings.residual,
        "method": [] if every_row else [settings.method],
        "calibration_size": None if every_row else settings.calibration_rows,
        "alpha": settings.alpha,
        "seed": settings.seed,
        "group": settings.group,
        "limit": [
            f"{name}={_end(a['lowest'])}:{_end(a['highest'])}"
            for name, a in about
            if (a["lowest"], a["highest"]) != (None, None)
        ],
        "whole": [name for name, fields in about if fields["whole"]],
        "only": [f"{name}={fields['side']}" for name, fields in about if fields["side"] != "both"],
        "total": [_formula(**total) for total in settings.totals],
    }
    return values


def command_line(name: str, reading: dict[str, Any], settings: Settings) -> str | None:
    """None where a setting has no flag, so that only a project can carry it."""
    is_usual = not (settings.model_settings or settings.test_rows or settings.training_rows)
    if not is_usual or tuple(settings.quantiles) != Model.quantiles:
        return None
    words = ["tscp", "intervals", f"./{name}" if name.startswith("-") else name]
    for key, value in (flag_values(settings) | reading).items():
        if key == "day_first" and value is False:
            key, value = "month_first", True
        if value is None or value is False or value == _DEFAULTS.get(key):
            continue
        words += flag_words(key, value)
    return shlex.join([*words, "--out", "intervals.csv"])


def flag_words(key: str, value: Any) -> list[str]:
    flag = f"--{key.replace('_', '-')}"
    if value is True:
        return [flag]
    texts = map(str, value if isinstance(value, list | tuple) else [value])
    # A value that begins with a dash would be taken for a flag.
    return [
        word
        for text in texts
        for word in ([f"{flag}={text}"] if text.startswith("-") else [flag, text])
    ]


def _end(value: float | None) -> str:
    return "" if value is None else repr(value).removesuffix(".0")


def _formula(name: str, weights: dict[str, float]) -> str:
    def spelled(text: str) -> str:
        return text if re.fullmatch(r"[^\W\d]\w*", text) else '"{}"'.format(text.replace('"', '""'))

    terms = (
        f"{'-' if w < 0 else '+'} {'' if abs(w) == 1 else f'{abs(w)!r}*'}{spelled(t)}"
        for t, w in weights.items()
    )
    return f"{spelled(name)}={' '.join(terms).removeprefix('+ ')}"
