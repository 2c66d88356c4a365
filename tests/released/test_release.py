"""One program, run under the released source and under today's."""

import io
import json
import math
import os
import re
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from tests.released import cases
from tests.released.corrections import CORRECTIONS

RELEASE = "935e24b"
HERE = Path(__file__).resolve().parent
TODAY = HERE.parents[1]


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    try:
        command = ["git", "archive", RELEASE]
        archive = subprocess.run(command, cwd=TODAY, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"the release's source needs git and a history that holds commit {RELEASE}")
    folder = tmp_path_factory.mktemp("release").resolve()
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def run(source, section, folder):
    folder.mkdir(exist_ok=True)
    done = subprocess.run(
        [sys.executable, HERE / "program.py", section],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(source)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-4000:]
    written = json.loads((folder / "results.json").read_text())
    assert written["source"] == str(source)
    return written["results"]


def losses(then, now, place=""):
    """Where, how and by how much `now` fails to keep `then`.

    It may add a column, a field or a number on a page."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            yield from losses(value, now.get(key, "absent"), f"{place}: {key}" if place else key)
    elif place.endswith((": text", ": tables", ": figures", ": printed")):
        if gone := sorted(set(then) - set(now)):
            yield place, f"no longer shows {gone[:12]}", math.inf
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for pair in zip(then, now, strict=True):
            yield from losses(*pair, place)
    elif isinstance(then, float) and isinstance(now, float):
        if not math.isclose(then, now, rel_tol=1e-9) and repr(then) != repr(now):
            yield place, f"{then} became {now}", abs(then - now)
    elif then != now:
        yield place, f"{str(then)[:80]} became {str(now)[:80]}", math.inf


def check(section, then, now):
    assert then
    corrections = {name: c for name, c in CORRECTIONS.items() if section in c.sections}
    unused, unexplained = set(corrections), {}
    for place, how, size in losses(then, now):
        reasons = {
            name
            for name, c in corrections.items()
            if re.search(c.places, f"{place}: {how}") and not size > c.most
        }
        unused -= reasons
        if not reasons:
            unexplained[place] = how
    assert not unexplained, "\n".join(f"{place}: {how}" for place, how in unexplained.items())
    assert not unused, "These corrections change nothing."


@pytest.mark.parametrize(
    "section", ["methods", "estimator", "commands", "simulator links", "table links"]
)
def test_today_gives_what_the_release_gave(release, section, tmp_path):
    then, now = run(release, section, tmp_path / "then"), run(TODAY, section, tmp_path / "now")
    check(section, then, now)


def test_what_the_release_saved_opens_today(release, tmp_path):
    run(release, "save", tmp_path)
    saved = {name: json.loads((tmp_path / f"{name}.json").read_text()) for name in cases.SAVED}
    assert saved["grouped"]["groups"].keys() == {"north", "süd"}
    assert saved["union"]["union_residuals"]
    assert saved["unbounded"]["thresholds"] == ["Infinity"] * 2
    check("reopen", run(release, "reopen", tmp_path), run(TODAY, "reopen", tmp_path))


def test_the_program_uses_every_released_flag_and_method(release):
    docs = release / "docs"
    flags = set(re.findall(r"--[a-z][a-z-]+", (docs / "reference.md").read_text(encoding="utf-8")))
    assert flags == set(re.findall(r"--[a-z-]+", " ".join(cases.COMMANDS)))
    table = (docs / "methods.md").read_text(encoding="utf-8")
    assert tuple(re.findall(r"^\| `([a-z-]+)` \|", table, re.MULTILINE)) == cases.METHODS


@pytest.mark.parametrize(
    "now",
    [
        {"a": {"file": [1.0, 2.000001], "text": ["7", "9"]}},
        {"a": {"file": [1.0], "text": ["7", "9"]}},
        {"a": {"file": [1.0, 2.0], "text": ["7", "8"]}},
        {},
    ],
)
def test_the_comparison_notices_a_change(now):
    then = {"a": {"file": [1.0, 2.0], "text": ["7", "9"]}}
    assert list(losses(then, now))
    assert not list(losses(then, {"a": {"file": [1.0, 2.0], "text": ["7", "8", "9"]}, "b": 1}))
