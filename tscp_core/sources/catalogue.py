"""Public data sets: the diabetes data in scikit-learn, and the paper's six."""

import gzip
import http.client
import io
import os
import ssl
import tomllib
import urllib.request
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import certifi
import pandas as pd
from platformdirs import user_cache_path

from tscp_core.atomic import write_whole
from tscp_core.errors import InputError
from tscp_core.locations import DATA_FOLDER
from tscp_core.sources.reading import MAX_FILE_BYTES, Table, read_table

_ENTRIES: dict[str, dict[str, Any]] = tomllib.loads(
    (DATA_FOLDER / "catalogue.toml").read_text(encoding="utf-8")
)
DATA_SETS = {"diabetes": "Diabetes blood tests"} | {
    key: entry["label"] for key, entry in _ENTRIES.items()
}


@dataclass(frozen=True, eq=False)
class PublicTable:
    """A public data set, with its features, targets, description and credit."""

    table: Table
    features: tuple[str, ...]
    targets: tuple[str, ...]
    description: str
    credit: str


def needs_download(key: str) -> bool:
    """Return whether a data set of the catalogue is not yet on this machine."""
    return key in _ENTRIES and _find(key) is None


def how_to_get(key: str) -> str:
    """Return a sentence that says where to download a data set, and where to save it."""
    entry = _ENTRIES[key]
    return (
        f"Download {entry['url']} and save it as {_file_names(key)[-1]} in {_cache_folder()}, or "
        "in a folder named by the environment variable TSCP_DATA_DIR."
    )


def load(key: str) -> PublicTable:
    """Return a public data set from this machine's files. Nothing is downloaded."""
    if key == "diabetes":
        return _diabetes()
    path = _find(key)
    if path is None:
        raise InputError(f"The {key} data set is not on this machine yet. {how_to_get(key)}")
    return _read(key, path, path.stat().st_mtime_ns)


def download(key: str) -> None:
    """Fetch the publisher's copy into the cache folder, if it is the table that we expect."""
    entry = _ENTRIES[key]
    try:
        with urllib.request.urlopen(entry["url"], timeout=30, context=_trusted()) as response:
            content = response.read(MAX_FILE_BYTES + 1)
            # Unlike read(), read(n) does not mind a body that ends early.
            if response.length and len(content) <= MAX_FILE_BYTES:
                raise OSError("the reply was cut short")
        _arrange(key, read_table(io.BytesIO(content)))
        _cache_folder().mkdir(parents=True, exist_ok=True)
    except (OSError, http.client.HTTPException, InputError) as error:
        cause = "the reply was not that table" if isinstance(error, InputError) else error
        raise InputError(
            f"The {key} data set could not be downloaded ({cause}). {how_to_get(key)}"
        ) from None
    if entry["file"].endswith(".gz") and not content.startswith(b"\x1f\x8b"):
        content = gzip.compress(content, compresslevel=3)
    write_whole(_cache_folder() / entry["file"], content)


def _trusted() -> ssl.SSLContext:
    """Return a TLS context that trusts the system's authorities and certifi's.

    The python.org build for macOS sees none of the system's.
    """
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    return context


def _cache_folder() -> Path:
    return user_cache_path("tscp-explorer", appauthor=False)


def _file_names(key: str) -> tuple[str, str]:
    """Return a data set's file name, with and without any .gz ending."""
    name = _ENTRIES[key]["file"]
    return name, name.removesuffix(".gz")


def _find(key: str) -> Path | None:
    """Return the path of a data set's file in TSCP_DATA_DIR or the cache folder, or None."""
    folders = [os.environ.get("TSCP_DATA_DIR"), _cache_folder()]
    paths = (Path(folder) / name for folder in folders if folder for name in _file_names(key))
    return next((path for path in paths if path.is_file()), None)


@lru_cache(maxsize=len(_ENTRIES))
def _read(key: str, path: Path, modified: int) -> PublicTable:
    """Read a public data set from its file. `modified` only serves to refresh the cache."""
    try:
        return _arrange(key, read_table(path))
    except InputError:
        raise InputError(f"{path} is not the {key} data set. {how_to_get(key)}") from None


def _arrange(key: str, table: Table) -> PublicTable:
    """Pick and name a data set's columns as the catalogue says, and drop incomplete rows."""
    entry, frame = _ENTRIES[key], table.frame
    if len(frame) != entry["rows"] or frame.shape[1] < entry["targets"][1]:
        raise InputError("The table has the wrong size.")
    inputs, outputs = (
        frame.iloc[:, first - 1 : last] for first, last in (entry["features"], entry["targets"])
    )
    features = entry.get("feature_names", list(inputs.columns))
    targets = entry.get("target_names") or [
        f"{entry['target_stem']} {j + 1}" for j in range(outputs.shape[1])
    ]
    named = pd.concat([inputs, outputs], axis=1).set_axis([*features, *targets], axis=1)
    complete = named.dropna().reset_index(drop=True).copy()
    dropped = len(named) - len(complete)
    notes = (f"{dropped:,} incomplete rows were left out, as in the paper.",) if dropped else ()
    return PublicTable(
        Table(complete, notes),
        tuple(features),
        tuple(targets),
        entry["description"],
        entry["credit"],
    )


@lru_cache(maxsize=1)
def _diabetes() -> PublicTable:
    """Return scikit-learn's diabetes data, with its six blood tests as the targets."""
    from sklearn.datasets import load_diabetes

    features = ("Age", "Sex", "BMI", "Blood pressure")
    targets = (
        "Total cholesterol",
        "LDL",
        "HDL",
        "Cholesterol / HDL",
        "Log triglycerides",
        "Blood sugar",
    )
    return PublicTable(
        Table(pd.DataFrame(load_diabetes(scaled=False).data, columns=[*features, *targets])),
        features,
        targets,
        "Six blood measurements of 442 diabetes patients, from age, sex, BMI and blood pressure.",
        "Efron, Hastie, Johnstone and Tibshirani, 2004, as shipped with scikit-learn.",
    )
