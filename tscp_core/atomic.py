"""Writing files so that a failure leaves all of the old ones whole."""

import errno
import os
import secrets
import shutil
import stat
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tscp_core.errors import InputError

_ANY_WRITER = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def write_whole(path: Path, content: bytes) -> None:
    with all_or_none({path: content}):
        pass


@contextmanager
def all_or_none(files: Mapping[Path, bytes]) -> Iterator[None]:
    """Drafts the files, and puts them in place if the block ends well."""
    with ExitStack() as cleanup:
        drafts = {}
        for path, content in files.items():
            with explained(path):
                check_writable(path)
                # Renaming onto a device or a pipe would replace the device itself.
                if path.is_file() or not path.exists():
                    drafts[path] = _draft(path, content, cleanup)
        yield
        for path in files.keys() - drafts.keys():
            with explained(path):
                path.write_bytes(files[path])
        _put_in_place(drafts, cleanup)


def check_writable(path: Path) -> None:
    """A rename needs no permission on the file that it replaces, so that is checked here."""
    with explained(path):
        try:
            mode = path.stat().st_mode
        except FileNotFoundError:
            return
        if not (mode & _ANY_WRITER and os.access(path, os.W_OK)):
            raise OSError(errno.EACCES, "it is read-only")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Close it if it is open, or choose "
            "another name or place."
        ) from None


def _draft(path: Path, content: bytes, cleanup: ExitStack) -> Path:
    draft = _beside(path, cleanup)
    with draft.open("xb") as file:
        # Before the content, which may be for its owner's eyes only.
        if path.exists():
            shutil.copymode(path, draft)
        file.write(content)
    return draft


def _put_in_place(drafts: Mapping[Path, Path], cleanup: ExitStack) -> None:
    with ExitStack() as undo:
        for count, (path, draft) in enumerate(drafts.items(), 1):
            target, old = path.resolve(), None
            with explained(path):
                if count < len(drafts) and target.exists():
                    old = _beside(path, cleanup)
                    shutil.copy2(target, old)
                draft.replace(target)
            undo.callback(_restore, target, old)
        undo.pop_all()


def _restore(target: Path, old: Path | None) -> None:
    with explained(target):
        if old is None:
            target.unlink()
        else:
            old.replace(target)


def _beside(path: Path, cleanup: ExitStack) -> Path:
    """A short name, since the file's own may be as long as names can be."""
    spare = path.resolve().with_name(f".tscp-{secrets.token_hex(6)}")
    cleanup.callback(_discard, spare)
    return spare


def _discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
