"""The project file: a zip of strict JSON and Parquet. docs/reference/formats.md describes it.

Released versions must stay readable: change the format only by raising VERSION and migrating.
"""

import io
import json
import math
import zipfile
import zlib
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from tscp_core import wording
from tscp_core.choosing.settling import completed
from tscp_core.errors import InputError
from tscp_core.intervals.interval_model import IntervalModel
from tscp_core.locations import installed_version
from tscp_core.modeling.own_model import OwnModel
from tscp_core.profiler.cases import Case
from tscp_core.project import schema, version_2
from tscp_core.project.version_1 import upgraded
from tscp_core.settings.rules import Total
from tscp_core.settings.settings import Settings
from tscp_core.sources.layouts.arranged import REARRANGE, Arranged
from tscp_core.sources.reading import FileConventions, Table, limits, read_like
from tscp_core.sources.reading.columns import TEXT
from tscp_core.sources.reading.labels import as_text
from tscp_core.sources.reading.parquet import load_within_limits
from tscp_core.sources.reading.table import Notes

FORMAT, VERSION, SUFFIX = "tscp-project", 3, ".tscp"
HOLDS_DATA = "A project file contains your data: the whole table, as it was read."
_DOCUMENT, _TABLE, _TYPED = "project.json", "table.parquet", "typed.parquet"
_MAX_DOCUMENT_BYTES = 2**24
_AGAIN = "Use the file as it was saved, or save it again."

Results = dict[str, list[float | None]]


@dataclass(frozen=True, eq=False)
class Project:
    """A table as it was read, with all its settings.

    `questions` are the settings about which a question was still open when it was saved.
    """

    name: str
    table: Table
    settings: Settings
    results: Results
    pins: list[dict[str, Any]] = field(default_factory=list)
    written_by: dict[str, str] = field(default_factory=dict)
    cases: tuple[Case, ...] = ()
    questions: tuple[str, ...] = ()

    def table_without(self, marks: tuple[str, ...]) -> Table:
        """Return the project's table with further marks read as missing values."""
        more = [mark for mark in marks if mark not in self.settings.missing]
        if not more:
            return self.table
        again = read_like(
            self.table.conventions, io.BytesIO(_parquet(self.table.frame)), missing=more
        )
        typed = {name: as_text(column) for name, column in self.table.frame.items()}
        kept = {name: getattr(self.table, name) for name in ("zoned", "zones", "index", "orders")}
        return replace(again, typed=typed | self.table.typed, **kept)

    def difference(self, settings: Settings, fitted: IntervalModel) -> str | None:
        """Return a warning if a refit differs from the saved results, and otherwise None.

        The refit must be on the project's own table. Under other settings nothing is compared.
        """
        if replace(settings, methods=()) != replace(self.settings, methods=()):
            return None
        now = results_of(fitted)
        then, later = (
            [np.nan if v is None else v for values in r.values() for v in values]
            for r in (self.results, now)
        )
        if len(then) == len(later) and np.allclose(then, later, rtol=1e-6, atol=0, equal_nan=True):
            return None
        changed = [
            f"{name} {version} (now {versions().get(name)})"
            for name, version in self.written_by.items()
            if versions().get(name) != version
        ]
        why = (
            f"It was saved with {wording.listing(changed)}."
            if changed
            else "The file may have been edited."
        )
        return (
            f"The refit differs from the results saved in the project. {why} The verdict applies "
            "to the refit."
        )


def versions() -> dict[str, str]:
    """Return the installed versions of this package, NumPy and scikit-learn."""
    return {name: installed_version(name) for name in ("tscp-explorer", "numpy", "scikit-learn")}


def results_of(fitted: IntervalModel) -> Results:
    """Return the figures that a project saves to check a refit by.

    They are the tested rows' coverage, and each target's mean absolute prediction and ends.
    """
    tested = fitted.tested
    assert tested is not None
    parts = {"prediction": tested.point, "lower": tested.ends[..., 0], "upper": tested.ends[..., 1]}
    means = {name: np.abs(part).mean(axis=0).tolist() for name, part in parts.items()}
    finite: Results = {
        name: [v if math.isfinite(v) else None for v in values] for name, values in means.items()
    }
    return {"coverage": [float(tested.covered.mean())], **finite}


def is_project(name: str, content: bytes) -> bool:
    """Return whether a file is a project, by its name's ending or its first zip member."""
    return name.lower().endswith(SUFFIX) or content[30:].startswith(_DOCUMENT.encode())


def dump(project: Project, *, is_trusted: bool = False) -> bytes:
    """Return a project's file. A trusted one is for no upload, and may exceed the pages' ranges."""
    table = project.table
    if isinstance(project.settings.model, OwnModel):
        raise InputError(
            "A project holds no code, so it cannot hold your own regressor. Name one of the "
            "offered models, put your model's predictions in the table, or pickle the result."
        )
    totals = [{"name": each.name, "weights": dict(each.weights)} for each in project.settings.total]
    document = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": versions(),
        "table": {
            "name": project.name,
            "mixed": _mixed(table.frame),
            "notes": table.notes,
            "doubts": table.doubts,
            "zoned": table.zoned,
            "zones": table.zones,
            "orders": table.orders,
            "index": table.index,
            "conventions": {key: sorted(names) for key, names in asdict(table.conventions).items()},
        },
        "settings": project.settings.values | {"total": totals},
        "questions": project.questions,
        "results": project.results,
        "pins": project.pins,
        "cases": list(map(asdict, project.cases)),
    }
    text = json.dumps(document, allow_nan=False, indent=1)
    if not is_trusted:
        schema.check(json.loads(text), "Change that setting, and save again.")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_DOCUMENT), text, zipfile.ZIP_DEFLATED)
        archive.writestr(zipfile.ZipInfo(_TABLE), _parquet(table.frame))
        if typed := _spellings(table):
            archive.writestr(zipfile.ZipInfo(_TYPED), typed)
    # What could not be opened again must not look saved.
    limits.check_file_size(content.tell())
    return content.getvalue()


def load(content: bytes, *, is_trusted: bool = False) -> Project:
    """Return the project in a file. Unless it is trusted, every value is checked."""
    limits.check_file_size(len(content))
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            text = _member(archive, _DOCUMENT, _MAX_DOCUMENT_BYTES)
            document = _upgraded(json.loads(text, parse_constant=_finite, parse_float=_finite))
            if not is_trusted:
                schema.check(document, _AGAIN)
            frame = _frame(
                _member(archive, _TABLE, limits.MAX_FILE_BYTES), document["table"]["mixed"]
            )
            typed = _typed(archive, frame) if _TYPED in archive.namelist() else {}
    except InputError:
        raise
    except KeyError:
        raise InputError(
            "This file is no TSCP Explorer project. Choose one that it saved."
        ) from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        ValueError,
        OSError,
        EOFError,
        RuntimeError,
        pa.ArrowException,
    ):
        raise InputError(
            f"The project is damaged or cut short, or is no project. {_AGAIN}"
        ) from None
    about, settings = document["table"], _settings(document["settings"])
    conventions = FileConventions(
        **{key: frozenset(names) for key, names in about["conventions"].items()}
    )
    table = Table(
        frame,
        tuple(about["notes"]),
        (),
        tuple(about["doubts"]),
        conventions,
        about["zoned"],
        typed=typed,
        index=about["index"],
        zones=about["zones"],
        orders={name: tuple(order) for name, order in about["orders"].items()},
    )
    if document["version"] < 3:
        table = version_2.without_bounds(table, settings.features or ())
    arranged = Arranged.of(table).table if settings.layout == REARRANGE else table
    lacking = [name for name in settings.columns if name not in arranged.frame]
    if lacking := [*lacking, *(name for name in about["index"] if name not in frame)]:
        raise InputError(f"The project's table lacks {wording.names(lacking)}. {_AGAIN}")
    try:
        settings = completed(settings, arranged, [])
    except InputError:
        raise InputError(f"The project's settings contradict each other. {_AGAIN}") from None
    return Project(
        about["name"],
        table,
        settings,
        document["results"],
        document["pins"],
        document["written_by"],
        tuple(Case(**record) for record in document.get("cases", ())),
        tuple(document["questions"]),
    )


def _settings(record: dict[str, Any]) -> Settings:
    """Return the `Settings` that a project's JSON record holds."""
    values: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value for name, value in record.items()
    }
    for role in ("limit", "goal", "order"):
        values[role] = {name: tuple(ends) for name, ends in record.get(role, {}).items()}
    totals = record.get("total", ())
    values["total"] = tuple(Total(each["name"], tuple(each["weights"].items())) for each in totals)
    return Settings(**values)


def _upgraded(document: Any) -> dict[str, Any]:
    """Return a project's JSON in the current format, and refuse a newer version."""
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise KeyError("format")
    if isinstance(version := document.get("version"), int) and version > VERSION:
        raise InputError(
            f"This project has format version {version}, and this release reads up to version "
            f"{VERSION}. Upgrade TSCP Explorer to open it."
        )
    document = upgraded(document) if version == 1 else document
    return version_2.upgraded(document) if version in (1, 2) else document


def _finite(text: str) -> float:
    """Parse a JSON number, and raise ValueError unless it is finite."""
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def _member(archive: zipfile.ZipFile, name: str, most: int) -> bytes:
    """Return one member of a project's zip, and refuse it if too large or unusually compressed."""
    entry = archive.getinfo(name)
    if entry.file_size > most or entry.compress_type not in (
        zipfile.ZIP_STORED,
        zipfile.ZIP_DEFLATED,
    ):
        raise InputError(
            f"The project's {name} is over the limit of {most // 2**20} MB, or is packed in a "
            f"foreign way. {_AGAIN}"
        )
    with archive.open(entry) as member:
        return member.read(most)


def _mixed(frame: pd.DataFrame) -> list[str]:
    """Return the columns of numbers and stray words, which Parquet can hold only as text."""
    return [name for name, dtype in frame.dtypes.items() if dtype == np.dtype(object)]


def _parquet(frame: pd.DataFrame) -> bytes:
    """Return a frame as Parquet bytes, with its mixed columns as text."""
    return frame.astype(dict.fromkeys(_mixed(frame), "string")).to_parquet(
        index=False, compression="zstd"
    )


def _spellings(table: Table) -> bytes | None:
    """Return as Parquet the columns that were not typed as we would write them, or None."""
    import pyarrow.parquet as pq

    own = {
        name: cells
        for name, cells in table.typed.items()
        if table.frame[name].dtype.kind == "M" or not cells.equals(as_text(table.frame[name]))
    }
    content = io.BytesIO()
    pq.write_table(pa.table(own), content, compression="zstd")
    return content.getvalue() if own else None


def _typed(archive: zipfile.ZipFile, frame: pd.DataFrame) -> dict[str, pa.Array]:
    """Return the cells as they were typed, by column, from a project's zip."""
    stored = load_within_limits(_member(archive, _TYPED, limits.MAX_FILE_BYTES), Notes())
    if len(stored) != len(frame) or not set(stored.column_names) <= set(frame.columns):
        raise ValueError(_TYPED)
    columns = zip(stored.column_names, stored.columns, strict=True)
    return {name: column.cast(pa.string()).combine_chunks() for name, column in columns}


def _frame(content: bytes, mixed: list[str]) -> pd.DataFrame:
    """Return a project's Parquet table as a frame, with numbers restored in `mixed` columns."""
    stored, columns = load_within_limits(content, Notes()), {}
    for name, column in zip(stored.column_names, stored.columns, strict=True):
        kind = getattr(column.type, "value_type", column.type)
        # Not pandas' own record of the types, which a file could fill with anything.
        values = column.cast(kind).to_pandas()
        if "string" in str(kind):
            values = (
                values.map(_number_or_word, na_action="ignore").astype(object)
                if name in mixed
                else values.astype(TEXT)
            )
        elif values.dtype.kind not in "fiubM":
            raise ValueError(name)
        columns[name] = values
    return pd.DataFrame(columns)


def _number_or_word(text: str) -> float | str:
    """Return a text as a float if it is exactly how Python writes one, and else as it is."""
    try:
        number = float(text)
    except ValueError:
        return text
    return number if repr(number) == text else text
