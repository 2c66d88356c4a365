"""Where the dashboard and its data files are, in an installed package or in a checkout."""

from importlib import metadata
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
DATA_FOLDER = APP_FOLDER / "data"


def installed_version(package: str = "tscp-explorer") -> str:
    """Return a package's version, or "(not installed)"."""
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "(not installed)"
