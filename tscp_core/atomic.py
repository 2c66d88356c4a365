"""Writing files as a plain write would, but so that a failure leaves all of the old ones whole.

A file is usually drafted beside its place and then renamed, which even a crash cannot leave half
done. Where a rename would lose the file's owner or its other names, or the folder allows none,
the file is overwritten instead, and its old content is put back if that fails.
"""

import errno
import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tscp_core.errors import InputError

_ANY_WRITER = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_OPEN_STREAM = re.compile(r"/dev/(stdout|stderr|fd/\d+)|/proc/(self|\d+)/fd/\d+")


def write_whole(path: Path, content: bytes) -> None:
    """Write one file, or leave it as it was."""
    with all_or_none({path: content}):
        pass


@contextmanager
def all_or_none(files: Mapping[Path, bytes]) -> Iterator[None]:
    """Draft the files, and put them in place if the block ends well."""
    with ExitStack() as cleanup:
        drafts = {}
        for path, content in files.items():
            with explained(path):
                check_writable(path)
                if not is_a_stream(path):
                    drafts[path] = _draft(path, content, cleanup)
        yield
        for path in files.keys() - drafts.keys():
            # Appending, since the shell may have sent this stream to the end of a log.
            with explained(path), path.open("ab") as stream:
                stream.write(files[path])
        with ExitStack() as undo:
            for count, (path, draft) in enumerate(drafts.items(), 1):
                with explained(path):
                    if draft is None:
                        _overwrite(path, files[path], undo)
                    else:
                        _rename(draft, path, undo if count < len(drafts) else None, cleanup)
            undo.pop_all()


def is_a_stream(path: Path) -> bool:
    """Return whether a path is a device, a pipe, or a name for a stream that is already open."""
    is_device = path.exists() and not path.is_file()
    return is_device or _OPEN_STREAM.fullmatch(os.path.abspath(path)) is not None


def check_writable(path: Path) -> None:
    """Refuse a read-only file, since a rename needs no permission on the file that it replaces."""
    with explained(path):
        try:
            mode = path.stat().st_mode
        except FileNotFoundError:
            return
        if not (mode & _ANY_WRITER and os.access(path, os.W_OK)):
            raise OSError(errno.EACCES, "it is read-only")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a failure to write into a message that names the file and what to do."""
    try:
        yield
    except OSError as error:
        # Only Windows refuses to write a file because another program has it open.
        close = "Close it if it is open, or choose" if os.name == "nt" else "Choose"
        raise InputError(
            f"{path} cannot be written: {error.strerror}. {close} another name or place."
        ) from None


def _draft(path: Path, content: bytes, cleanup: ExitStack) -> Path | None:
    """Return a new file that can take this one's place, or None if it must be overwritten."""
    old = path.stat() if path.exists() else None
    if old and old.st_nlink > 1:
        return None
    draft = _beside(path, cleanup)
    try:
        with draft.open("xb") as file:
            # Before the content, which may be for its owner's eyes only.
            if old:
                _take_owner_and_mode(path, old, draft)
            file.write(content)
    except PermissionError:
        if old is None:
            raise
        return None
    return draft


def _take_owner_and_mode(path: Path, old: os.stat_result, draft: Path) -> None:
    """Give a draft the owner and permissions of the file that it will replace."""
    new = draft.stat()
    if (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid):
        shutil.chown(draft, old.st_uid, old.st_gid)
    shutil.copystat(path, draft)
    os.utime(draft)


def _rename(draft: Path, path: Path, undo: ExitStack | None, cleanup: ExitStack) -> None:
    """Put a draft in its place. With `undo`, that is taken back if a later file fails."""
    target, old = path.resolve(), None
    if undo and target.exists():
        old = _beside(path, cleanup)
        shutil.copy(target, old)
        _take_owner_and_mode(target, target.stat(), old)
    draft.replace(target)
    if undo:
        undo.callback(_restore, target, old)


def _restore(target: Path, old: Path | None) -> None:
    """Put an old file back, or delete the new one if there was none before."""
    with explained(target):
        if old is None:
            target.unlink()
        else:
            old.replace(target)


def _overwrite(path: Path, content: bytes, undo: ExitStack) -> None:
    """Overwrite a file in place, and register with `undo` how to put its content back."""
    undo.callback(_write_in_place, path, path.read_bytes())
    _write_in_place(path, content)


def _write_in_place(path: Path, content: bytes) -> None:
    """Write over an existing file's content.

    The file is cut only afterwards, so on a full disk the old content still has its room.
    """
    with explained(path), path.open("r+b") as file:
        file.write(content)
        file.truncate()


def _beside(path: Path, cleanup: ExitStack) -> Path:
    """Return a free name in the same folder. It is short, as the file's own may be the longest."""
    spare = path.resolve().with_name(f".tscp-{secrets.token_hex(6)}")
    cleanup.callback(_discard, spare)
    return spare


def _discard(path: Path) -> None:
    """Delete a file, and ignore any failure."""
    with suppress(OSError):
        path.unlink()
