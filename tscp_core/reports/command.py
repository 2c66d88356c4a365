"""Settings as flags, and the command line and the Python that stand for them."""

import shlex
from typing import Any

from tscp_core.messages import in_words, spelled
from tscp_core.settings.formulas import formula_of
from tscp_core.settings.keywords import written
from tscp_core.settings.settings import USUAL, Changes, Settings
from tscp_core.sources.targets.labels import one_label

_SINGULAR = {"targets": "target", "features": "feature", "methods": "method"}
# Only the pages set these, so only a project can carry them.
_WITHOUT_A_FLAG = {"model_settings", "quantiles", "test_size", "training_size"}
_PLAIN_DEFAULTS = {"split": "random", "model": "least-squares", "residual": "absolute"}


def flag_of(setting: str) -> str:
    """Return the command's flag for a setting, such as --split-column for `split_column`."""
    return f"--{_SINGULAR.get(setting, setting).replace('_', '-')}"


def for_the_command(text: str) -> str:
    """Return a message with each setting named by its flag, or in words if it has no flag."""
    return spelled(text, lambda name: in_words(name) if name in _WITHOUT_A_FLAG else flag_of(name))


def flag_words(changes: Changes) -> list[str]:
    """Return the command-line arguments that make these changes, as a list of words."""
    words = []
    for setting, value in changes.items():
        flag = flag_of(setting)
        if setting == "day_first" and value is False:
            words.append("--month-first")
        elif setting == "level":
            words += [flag, *map(_end, value)]
        elif setting in ("shares", "rollup", "map") and value is not None:
            words += [flag, *value]
        elif value is True:
            words.append(flag)
        elif value is not None and value is not False:
            for text in _texts(setting, value):
                # A value that begins with a dash would be taken for a flag.
                words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return words


def as_flags(changes: Changes) -> str:
    """Return the flags that make these changes, quoted for a shell."""
    return shlex.join(flag_words(changes))


def to_be_named(settings: Settings) -> dict[str, Any] | None:
    """Return the settings that a command or a call must name to give the same result.

    The result is None if one of them can only be set on a page.
    """
    named = settings.unlike(USUAL)
    idle: tuple[str, ...] = (
        ("methods", "method", "calibration_size") if settings.every_row else ("methods",)
    )
    if not (settings.map or settings.control):
        idle += ("constraint", "hold", "chance")
    if settings.level:
        named.pop("alpha", None)
    if named.keys() & _WITHOUT_A_FLAG:
        return None
    return {name: value for name, value in named.items() if name not in idle}


def command_line(name: str, settings: Settings) -> str | None:
    """Return the command that repeats these settings on the file `name`, if flags can say them."""
    if (named := to_be_named(settings)) is None:
        return None
    # A model of series starts on Automatic, so there the plain choices must be named too.
    defaults = {} if settings.uses_history else _PLAIN_DEFAULTS
    flags = flag_words({key: v for key, v in named.items() if v != defaults.get(key)})
    file = f"./{name}" if name.startswith("-") else name
    out = "report.html" if settings.map else "intervals.csv"
    return shlex.join(["tscp", "intervals", file, *flags, "--out", out])


def python_call(name: str, settings: Settings, new: str | None) -> str | None:
    """Return the Python that repeats these settings on the file `name`, if a call can say them.

    It names every choice, so that it gives the same in a release that would choose otherwise.
    """
    named = to_be_named(settings)
    # A call would order the rows by their dates, and not as the file does.
    if named is None or (settings.split == "time" and not settings.split_column):
        return None
    if settings.split in ("copies", "group", "repeats"):
        named["every_row"] = settings.every_row
    if len(settings.targets) > 1 or settings.holds_forecasts or settings.ahead:
        named["partial"] = settings.partial
    if settings.split == "time" and not (settings.own_columns or settings.ahead):
        named["recent"] = settings.recent
    lines = [repr(name), repr(list(named.pop("targets"))), *written(named)]
    if new is not None:
        lines.append(f"new={new!r}")
    arguments = "".join(f"    {line},\n" for line in lines)
    return f"from tscp_core import joint_intervals\n\nresult = joint_intervals(\n{arguments})"


def python_with_project(name: str, new: str | None) -> str:
    """Return the Python that opens a project, and predicts the file `new` if there is one."""
    more = "" if new is None else f".predict({new!r})"
    return f"from tscp_core import open_project\n\nresult = open_project({name!r}){more}"


def _texts(setting: str, value: Any) -> list[str]:
    """Return a setting's value as the texts to put after its flag, one for each use of the flag."""
    match setting:
        case "limit" | "goal":
            spans = (one_label(ends) or ":".join(map(_end, ends)) for ends in value.values())
            return [f"{name}={span}" for name, span in zip(value, spans, strict=True)]
        case "order":
            return [f"{name}={','.join(map(_cell, grades))}" for name, grades in value.items()]
        case "detection_limit":
            return [f"{name}={_end(limit)}" for name, limit in value.items()]
        case "hold":
            return [f"{name}={_end(held)}" for name, held in value.items()]
        case "only":
            return [f"{name}={side}" for name, side in value.items()]
        case "total":
            return list(map(formula_of, value))
    return list(map(str, value if isinstance(value, tuple) else [value]))


def _cell(grade: str) -> str:
    """Return a grade as a cell of a CSV."""
    return '"' + grade.replace('"', '""') + '"' if set(grade) & {",", '"'} else grade


def _end(value: float | str | None) -> str:
    """Return a number or a label as it is written in a flag. None is the empty text."""
    if isinstance(value, str):
        return value
    return "" if value is None else repr(value).removesuffix(".0")
