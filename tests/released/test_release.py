"""One program, run under each release's source and under today's."""

import io
import json
import math
import os
import re
import subprocess
import sys
import tarfile
from functools import cache
from pathlib import Path

import pytest

from tests.released import cases_1_0, cases_1_1, cases_1_2
from tests.released.corrections import CORRECTIONS

RELEASES = {"1.0": cases_1_0, "1.1": cases_1_1, "1.2": cases_1_2}
SLOW_SECTIONS = "commands", "simulator links", "table links"
SECTIONS = "methods", "estimator", *SLOW_SECTIONS
HERE = Path(__file__).resolve().parent
TODAY = HERE.parents[1]


@pytest.fixture(scope="module")
def source_of(tmp_path_factory):
    @cache
    def unpack(release):
        commit = RELEASES[release].COMMIT
        try:
            command = ["git", "archive", commit]
            archive = subprocess.run(command, cwd=TODAY, capture_output=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError):
            pytest.skip(f"the release's source needs git and a history that holds commit {commit}")
        folder = tmp_path_factory.mktemp("release").resolve()
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        return folder

    return unpack


def run(source, release, section, folder):
    folder.mkdir(exist_ok=True)
    cases = Path(RELEASES[release].__file__).stem
    done = subprocess.run(
        [sys.executable, HERE / "program.py", cases, section],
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


def check(release, section, then, now):
    assert then
    corrections = {
        name: c for name, c in CORRECTIONS.items() if section in c.sections.get(release, ())
    }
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
    ("release", "section"),
    [
        *(
            pytest.param(
                release,
                section,
                marks=[pytest.mark.thorough] * (release != "1.2" and section in SLOW_SECTIONS),
            )
            for release in RELEASES
            for section in SECTIONS
        ),
        ("1.2", "calls"),
    ],
)
def test_today_gives_what_the_release_gave(source_of, release, section, tmp_path):
    then = run(source_of(release), release, section, tmp_path / "then")
    check(release, section, then, run(TODAY, release, section, tmp_path / "now"))


@pytest.mark.parametrize(
    "release",
    [pytest.param(name, marks=[pytest.mark.thorough] * (name == "1.1")) for name in RELEASES],
)
def test_what_the_release_saved_opens_today(source_of, release, tmp_path):
    source = source_of(release)
    run(source, release, "save", tmp_path)
    for name, (field, value) in RELEASES[release].SAVED_HOLDS.items():
        assert value in str(json.loads((tmp_path / f"{name}.json").read_text())[field])
    then = run(source, release, "reopen", tmp_path)
    check(release, "reopen", then, run(TODAY, release, "reopen", tmp_path))


@pytest.mark.parametrize("release", RELEASES)
def test_the_programs_use_every_released_flag_and_method(source_of, release):
    docs, lines = source_of(release) / "docs", []
    for name, cases in RELEASES.items():
        if name <= release:
            lines += cases.COMMANDS + cases.WITH_A_PROJECT
    flags = set(re.findall(r"--[a-z][a-z-]+", (docs / "reference.md").read_text(encoding="utf-8")))
    assert flags == set(re.findall(r"--[a-z-]+", " ".join(lines)))
    table = (docs / "methods.md").read_text(encoding="utf-8")
    methods = re.findall(r"^\| `([a-z-]+)` \|", table, re.MULTILINE)
    assert tuple(methods) == RELEASES[release].METHODS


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
