import io
import json
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

from tests.pages.walk import awkward_table
from tests.tables import FILES
from tscp_core import InputError, read_table
from tscp_core.project import file
from tscp_core.sources.reading import limits

# Written by the first release that had projects. Never edit it: raise the version and migrate.
FROZEN = (FILES / "project_v1.tscp").read_bytes()


def rewritten(change=None, **members):
    with zipfile.ZipFile(io.BytesIO(FROZEN)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    document = json.loads(parts["project.json"])
    if change:
        change(document)
    parts |= {"project.json": json.dumps(document)} | {
        k.replace("_", "."): v for k, v in members.items()
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            if part is not None:
                archive.writestr(name, part)
    return content.getvalue()


def setting(**values):
    return rewritten(lambda document: document["settings"].update(values))


def test_it_is_strict_json_and_parquet():
    with zipfile.ZipFile(io.BytesIO(file.dump(file.load(FROZEN)))) as archive:
        assert archive.namelist() == ["project.json", "table.parquet"]
        assert json.loads(archive.read("project.json"), parse_constant=pytest.fail)["version"] == 3
        assert len(pd.read_parquet(io.BytesIO(archive.read("table.parquet")))) == 200


def test_an_awkward_table_comes_back_as_it_was_read():
    table = read_table(io.BytesIO(awkward_table().replace(b",b,", b",007,")))
    frame = table.frame.assign(sales=1.5, cost=2**60 + 1, size=0, region=table.frame["$kind$"])
    again = file.load(
        file.dump(replace(file.load(FROZEN), table=replace(table, frame=frame)))
    ).table
    pd.testing.assert_frame_equal(again.frame, frame)
    assert (again.notes, again.doubts, again.conventions) == (
        table.notes,
        table.doubts,
        table.conventions,
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "damaged"),
        (FROZEN[:-40], "damaged"),
        (FROZEN[:200] + b"xx" + FROZEN[202:], "damaged"),
        (rewritten(project_json=None), "no TSCP Explorer project"),
        (rewritten(project_json="[" * 100_000), "damaged"),
        (rewritten(project_json='{"format": "other"}'), "no TSCP Explorer project"),
        (rewritten(project_json=" " * 2**25), "over the limit"),
        (rewritten(table_parquet=b"PAR1"), "damaged"),
        (rewritten(table_parquet=pd.DataFrame({"x": [1]}).to_parquet()), "table lacks"),
        (rewritten(lambda document: document.update(version=4)), "Upgrade"),
        (rewritten(lambda document: document.pop("results")), "'results' is a required"),
        (setting(alpha=float("nan")), "damaged"),
        (setting(alpha=0.9), "settings.alpha"),
        (setting(seed=3.0), "settings.seed"),
        (setting(model="forest", model_settings={"trees": 10**6}), "trees"),
        (setting(model_settings={"trees": 10}), "contradict"),
        (setting(predictions={"scale": ["size"]}), "contradict"),
        (setting(method="__import__"), "settings.method"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_usable_project_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        file.load(content)


def test_a_project_has_the_limits_of_any_upload(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 500)
    with pytest.raises(InputError, match="over the limit"):
        file.load(FROZEN)
