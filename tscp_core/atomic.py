"""Writing a file so that a failure leaves the old one whole."""

import secrets
import shutil
from pathlib import Path

from tscp_core.errors import InputError


def write_whole(path: Path, content: bytes) -> None:
    # Renaming onto a link or a device would replace the link or the device itself.
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}")
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(content)
            return
        try:
            draft.write_bytes(content)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Close it if it is open, or choose "
            "another place."
        ) from None
