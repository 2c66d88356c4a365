"""The pickle of a result. docs/reference/formats.md describes it.

It holds the fitted objects, which only the code that wrote them is sure to understand, and a
project, from which any later release can fit them again. Released pickles name `restore`, so that
function keeps its name and its module.
"""

import hashlib
import io
import pickle
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tscp_core
from tscp_core.analysis import Analysis
from tscp_core.api.inputs import Input
from tscp_core.errors import InputError
from tscp_core.locations import installed_version
from tscp_core.modeling.own_model import OwnModel
from tscp_core.project import file

if TYPE_CHECKING:
    from tscp_core.api.result import Result

VERSION = 1


def state_of(analysis: Analysis, source: Input, new: Input | None) -> dict[str, Any]:
    """Return what a pickle holds. Apart from `fitted`, it names no class of this package."""
    fitted, project, own = analysis.fitted, analysis.as_project(), analysis.settings.model
    if fitted.run.data.partial and fitted.has_whole_rows:
        # Narrowing by known targets learns from these errors, which would take fits after loading.
        fitted.errors_by_fold()
    model = None
    if isinstance(own, OwnModel):
        model = {"estimator": own.estimator, "is_prefit": own.is_prefit, "dtypes": dict(own.dtypes)}
        project = replace(project, settings=replace(project.settings, model=None))
    content = io.BytesIO()
    _SharingPickler(content, _estimators(model)).dump((analysis, source, new))
    return {
        "version": VERSION,
        "release": installed_version("tscp-explorer"),
        "code": _code_digest(),
        "fitted": content.getvalue(),
        "project": file.dump(project, is_trusted=True),
        "model": model,
        "frame": source.frame,
        "new": new and (new.table.frame if new.frame is None else new.frame),
    }


def restore(state: dict[str, Any]) -> "Result":
    """Return the result that a pickle holds. It is fitted again only if the code has changed."""
    from tscp_core.api.result import Result

    if state["version"] > VERSION:
        raise InputError(
            f"This pickle has version {state['version']}, and this release reads up to version "
            f"{VERSION}. Upgrade TSCP Explorer to load it."
        )
    if state["code"] == _code_digest():
        content = io.BytesIO(state["fitted"])
        return Result(*_SharingUnpickler(content, _estimators(state["model"])).load())

    project = file.load(state["project"], is_trusted=True)
    if state["model"]:
        project = replace(
            project, settings=replace(project.settings, model=OwnModel(**state["model"]))
        )
    analysis = Analysis(project.table, project.name, {}, project)
    note = (
        f"This result was pickled by another release of TSCP Explorer ({state['release']}), so it "
        "was fitted again from the table and the settings inside it. "
        f"{analysis.difference() or 'Its results on the tested rows are the same.'}"
    )
    analysis.notes.append(note)
    warnings.warn(note, stacklevel=2)
    result = Result(analysis, Input(project.table, project.name, state["frame"]))
    return result if state["new"] is None else result.predict(state["new"])


def _estimators(model: dict[str, Any] | None) -> list[Any]:
    return OwnModel(**model).estimators if model else []


class _SharingPickler(pickle.Pickler):
    """Leaves out the user's own estimators, which may be large and are in the state already."""

    def __init__(self, content: io.BytesIO, shared: list[Any]) -> None:
        super().__init__(content, pickle.HIGHEST_PROTOCOL)
        self._places = {id(estimator): place for place, estimator in enumerate(shared)}

    def persistent_id(self, obj: Any) -> int | None:
        return self._places.get(id(obj))


class _SharingUnpickler(pickle.Unpickler):
    """Puts the estimators back that `_SharingPickler` left out."""

    def __init__(self, content: io.BytesIO, shared: list[Any]) -> None:
        super().__init__(content)
        self._shared = shared

    def persistent_load(self, pid: Any) -> Any:
        return self._shared[pid]


@cache
def _code_digest() -> str:
    """Return a digest of this package's source. A version number could stay while that changes."""
    digest, folder = hashlib.sha256(), Path(tscp_core.__file__).parent
    for path in sorted(folder.rglob("*.py"), key=Path.as_posix):
        # An installed package also holds the pages, and a checkout on Windows has other line ends.
        if "_app" not in path.relative_to(folder).parts:
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
