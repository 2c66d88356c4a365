"""The JSON form of a calibration. docs/reference/formats.md describes it.

Released versions must stay readable: change the format only by raising VERSION and migrating.
"""

import json
import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array, conformal_rank
from tscp_core.methods.registry import METHODS

FORMAT = "tscp-calibration"
VERSION = 2
KIND_WITH_KNEES = "relative"
_INFINITIES = {"Infinity": math.inf, "-Infinity": -math.inf}
# For each residual kind, whether it is signed, and the first version that can hold it.
_KINDS = {
    "absolute": (False, 1),
    "normalized": (False, 1),
    "quantile": (True, 1),
    "relative": (False, 2),
    "auto": (False, 2),
}

Built = TypeVar("Built")


def dump(box: Any) -> str:
    """Return a calibration as JSON text."""
    document = {
        "format": FORMAT,
        # The oldest version that can hold it, so that earlier releases can open the file.
        "version": _KINDS[box.residual_kind][1] if box.residual_kind else 1,
        "method": box.method,
        "alpha": box.alpha,
        "signed": box.signed,
        "targets": box.targets,
        "residual_kind": box.residual_kind,
        "limits": None if box.limits is None else [_spell_all(side) for side in box.limits],
        **({} if box.knees is None else {"knees": box.knees.tolist()}),
        **_dump_box(box),
        "group_column": box.group_column,
        "groups": {name: _dump_box(group) for name, group in box.groups.items()},
    }
    return json.dumps(document, allow_nan=False, indent=1)


def load(text: str | bytes, build: Callable[..., Built]) -> Built:
    """Check a saved calibration's JSON, and pass its fields to `build` to make the object."""
    try:
        document = json.loads(text)
    except (TypeError, ValueError, RecursionError):
        raise _damaged("it is not valid JSON") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise _damaged("it is not a saved calibration")
    version = _field(document, "version", int, lambda value: value >= 1)
    if version > VERSION:
        raise InputError(
            f"This calibration has format version {version}, and this release reads up to "
            f"version {VERSION}. Upgrade TSCP Explorer to open it."
        )
    d = len(_field(document, "thresholds", list, bool))
    targets = _field(document, "targets", list | None, lambda names: _are_names(names, d))
    shared = {
        "method": _field(document, "method", str, METHODS.__contains__),
        "alpha": _field(document, "alpha", float, lambda value: 0 < value < 1),
        "signed": _field(document, "signed", bool),
        "targets": tuple(targets) if targets else None,
    }
    groups = _field(document, "groups", dict)
    agrees = [
        None,
        *(
            key
            for key, (signed, since) in _KINDS.items()
            if signed == shared["signed"] and since <= version
        ),
    ]
    kind = _field(document, "residual_kind", str | None, agrees.__contains__)
    knees = _numbers(document, "knees", (d,)) if kind == KIND_WITH_KNEES else None
    if knees is not None and not (np.isfinite(knees).all() and knees.min() > 0):
        raise _damaged("a knee is not a positive number")
    return build(
        **shared,
        **_load_box(document, d, shared),
        residual_kind=kind,
        knees=knees,
        limits=_load_limits(document, d),
        group_column=_field(document, "group_column", str if groups else type(None)),
        groups={name: build(**shared, **_load_box(box, d, shared)) for name, box in groups.items()},
    )


def _dump_box(box: Any) -> dict[str, Any]:
    """Return the JSON fields of one box, which may be the whole calibration's or a group's."""
    return {
        "rows": box.rows,
        "thresholds": _spell_all(box.thresholds),
        "log_volume": None if box.log_volume is None else _spell(box.log_volume),
        "notes": box.notes,
        "union_residuals": None if box.union_residuals is None else box.union_residuals.tolist(),
    }


def _load_box(document: Any, d: int, shared: dict[str, Any]) -> dict[str, Any]:
    """Check and return the fields of one box of d targets in a saved calibration."""
    rows = _field(document, "rows", int, lambda value: 0 <= value < 2**53)
    thresholds = _numbers(document, "thresholds", (d,))
    if thresholds.min() == -np.inf or (thresholds.min() < 0 and not shared["signed"]):
        raise _damaged("a threshold is negative")
    union = None
    enough_rows = rows >= max(2, conformal_rank(rows, shared["alpha"]))
    if shared["method"] == "tscp-lwc" and enough_rows:
        union = _numbers(document, "union_residuals", (rows, d))
        if not np.isfinite(union).all() or union.min() < 0:
            raise _damaged("a calibration residual is negative or infinite")
    notes = _field(document, "notes", list, lambda items: all(isinstance(i, str) for i in items))
    return {
        "rows": rows,
        "thresholds": thresholds,
        "log_volume": None if shared["signed"] else float(_numbers(document, "log_volume", ())),
        "notes": tuple(notes),
        "union_residuals": union,
    }


def _load_limits(document: dict[str, Any], d: int) -> Array | None:
    """Return a saved calibration's (2, d) lower and upper limits, or None if it has none."""
    if _field(document, "limits", list | None) is None:
        return None
    limits = _numbers(document, "limits", (2, d))
    if (limits[0] >= limits[1]).any():
        raise _damaged("a lower limit is not below its upper limit")
    return limits


def _field(document: Any, name: str, kind: Any, valid: Callable[[Any], bool] | None = None) -> Any:
    """Return a field of a JSON object, and refuse one that is missing, mistyped or invalid."""
    if not isinstance(document, dict) or name not in document:
        raise _damaged(f"'{name}' is missing")
    value = document[name]
    if not isinstance(value, kind) or (valid and not valid(value)):
        raise _damaged(f"'{name}' has a value that cannot be used")
    return value


def _numbers(document: Any, name: str, shape: tuple[int, ...]) -> Array:
    """Return a field of a JSON object as a float array, and refuse any other shape or content."""

    def read(value: Any, depth: int) -> Any:
        """Return nested lists of checked numbers, with "Infinity" read as a float."""
        if depth < len(shape):
            if not isinstance(value, list) or len(value) != shape[depth]:
                raise _damaged(f"'{name}' has the wrong size")
            return [read(item, depth + 1) for item in value]
        if isinstance(value, str) and value in _INFINITIES:
            return _INFINITIES[value]
        if type(value) not in (int, float) or not abs(value) <= 1.7976931348623157e308:
            raise _damaged(f"'{name}' holds something that is not a number")
        return value

    return np.array(read(_field(document, name, object), 0), dtype=np.float64)


def _are_names(names: list[Any] | None, d: int) -> bool:
    """Return whether `names` is None, or d distinct strings."""
    if names is None:
        return True
    return all(isinstance(name, str) for name in names) and len(set(names)) == len(names) == d


def _spell(value: float) -> float | str:
    """Return a number as JSON can hold it, with an infinity as text."""
    return float(value) if math.isfinite(value) else ("Infinity" if value > 0 else "-Infinity")


def _spell_all(values: Array) -> list[float | str]:
    """Return the numbers as JSON can hold them, with infinities as text."""
    return [_spell(value) for value in values]


def _damaged(cause: str) -> InputError:
    """Return the error that says why a saved calibration cannot be read."""
    return InputError(
        f"The calibration cannot be read: {cause}. Use the file as it was saved, or save it again."
    )
