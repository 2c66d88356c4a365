"""Checks on a path to be written, made before the work so that none is wasted."""

import os
from pathlib import Path

from tscp_core.atomic import check_writable, explained
from tscp_core.errors import InputError
from tscp_core.project.file import SUFFIX, is_project

_SIGNATURE_BYTES = 100


def check_result(role: str, name: str | os.PathLike[str], *inputs: str | Path | None) -> Path:
    """Return the path for a result, or refuse one that would overwrite an input or a project.

    `role` is what a message calls the path, such as its flag.
    """
    path = _checked(role, name)
    if any(other and _is_same(path, other) for other in inputs):
        raise InputError(f"{role} {path} would overwrite the input. Choose another name.")
    if is_project(path.name, _start(path)):
        raise InputError(
            f"{role} {path} is a project's name, and this writes no project. Choose another name."
        )
    return path


def check_project(role: str, name: str | os.PathLike[str], *others: str | Path | None) -> Path:
    """Return the path for a project, or refuse a wrong suffix or one of the `others`."""
    path = _checked(role, name)
    if path.suffix.lower() != SUFFIX:
        raise InputError(f"{role} {path} must be a name that ends in {SUFFIX}.")
    if any(other and _is_same(path, other) for other in others):
        raise InputError(f"{role} {path} is also another of these files. Choose another name.")
    return path


def _checked(role: str, name: str | os.PathLike[str]) -> Path:
    """Return the name as a path, or refuse it if no file can be written there."""
    if not isinstance(name, str | os.PathLike) or "\0" in os.fspath(name):
        raise InputError(f"{role} is not a path. Give the name of a file.")
    path = Path(os.path.expanduser(name))
    with explained(path):
        if path.is_dir() or not Path(os.path.realpath(path)).parent.is_dir():
            raise InputError(
                f"{role} {name} is not a file in an existing folder. Choose another path."
            )
    check_writable(path)
    return path


def _is_same(path: Path, other: str | Path) -> bool:
    other = os.path.expanduser(other)
    if os.path.exists(path) and os.path.exists(other):
        return path.samefile(other)
    return os.path.realpath(path) == os.path.realpath(other)


def _start(path: Path) -> bytes:
    """Return a file's first bytes, or none if it cannot be read."""
    if not (path.is_file() and os.access(path, os.R_OK)):
        return b""
    with explained(path), path.open("rb") as file:
        return file.read(_SIGNATURE_BYTES)
