"""Where the command writes, and what a failure leaves."""

import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import pytest

from tests.tables import FILES, shops
from tscp_core.project import file

LINE = "intervals shops.csv --target sales"


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("line", [LINE, "compare shops.csv --target sales --trials 2"])
@pytest.mark.parametrize("name", ["p.tscp", "new.TSCP", "renamed.csv"])
def test_no_result_takes_a_projects_name_or_place(tscp, line, name):
    for copy in ("p.tscp", "renamed.csv"):
        shutil.copy(FILES / "project_v1.tscp", copy)
    before = contents()
    code, _, err = tscp(f"{line} --out {name}")
    assert (code, contents()) == (2, before)
    assert "project" in err


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["dat", "tsv", "htm", "HTML", "csv"])
def test_a_file_is_what_its_name_says_or_there_is_a_note(tscp, ending):
    code, _, err = tscp(f"{LINE} --out x.{ending}")
    is_report = ending in ("htm", "HTML")
    assert (code, b"<html" in Path(f"x.{ending}").read_bytes()) == (0, is_report)
    assert ("holds CSV" in err) == (not is_report and ending != "csv")


@pytest.mark.parametrize(
    ("line", "name", "kinds"),
    [
        (LINE, "x.docx", ".csv, .xlsx, .html and .htm."),
        ("compare shops.csv --target sales --trials 2", "fig.pdf", "write .csv and .tex."),
        ("compare shops.csv --target sales --trials 2", "fig.HTML", "write .csv and .tex."),
    ],
)
def test_a_format_that_cannot_be_written_is_refused_with_those_that_can(tscp, line, name, kinds):
    code, _, err = tscp(f"{line} --out {name}")
    assert (code, Path(name).exists(), err.strip().endswith(kinds)) == (2, False, True)


def test_a_file_keeps_its_owner_its_mode_and_its_other_names(tscp):
    for name in ("linked.csv", "owned.csv"):
        Path(name).write_text("old " * 10_000)
    os.link("linked.csv", "other.csv")
    if not os.geteuid():
        os.chown("owned.csv", 1234, 4321)
    Path("owned.csv").chmod(0o640)
    before = Path("owned.csv").stat()
    for name in ("linked.csv", "owned.csv"):
        assert tscp(f"{LINE} --out {name}")[0] == 0
    after = Path("owned.csv").stat()
    assert (
        Path("other.csv").read_bytes().decode()
        == Path("owned.csv").read_bytes().decode()
        == tscp(LINE)[1]
    )
    assert (after.st_uid, after.st_gid, after.st_mode) == (before.st_uid, before.st_gid, 0o100640)


def test_a_file_that_is_overwritten_is_put_back_if_the_next_one_fails(tscp):
    Path("old.csv").write_text("precious")
    os.link("old.csv", "other.csv")
    with patch.object(Path, "replace", side_effect=OSError(28, "No space left on device")):
        assert tscp(f"{LINE} --out old.csv --save p.tscp")[0] == 2
    assert Path("other.csv").read_text() == "precious"


@pytest.mark.slow
def test_standard_output_by_name_adds_to_a_log(tscp):
    Path("log.txt").write_text("earlier\n")
    command = [sys.executable, "-c", "from tscp_core.cli.main import *; exit(main())"]
    with Path("log.txt").open("a") as log:
        subprocess.run([*command, *LINE.split(), "--out", "/dev/stdout"], stdout=log, check=True)
    assert Path("log.txt").read_bytes().decode() == f"earlier\n{tscp(LINE)[1]}"


@pytest.mark.parametrize("name", ["old.csv", "p.tscp"])
def test_a_read_only_file_is_not_replaced_and_neither_is_the_other(tscp, name):
    for each in ("old.csv", "p.tscp"):
        Path(each).write_text("precious")
    Path(name).chmod(0o444)
    before = contents()
    code, _, err = tscp(f"{LINE} --out old.csv --save p.tscp")
    assert (code, contents()) == (2, before)
    assert "read-only" in err


@pytest.mark.parametrize("existing", [["old.csv", "p.tscp"], []])
def test_if_the_second_file_cannot_be_put_in_place_the_first_is_put_back(tscp, existing):
    def replace(draft, target, real=Path.replace):
        if target.suffix == ".tscp":
            raise PermissionError(13, "It is open in another program")
        return real(draft, target)

    for name in existing:
        Path(name).write_text("precious")
    before = contents()
    with patch.object(Path, "replace", replace):
        code = tscp(f"{LINE} --out old.csv --save p.tscp")[0]
    assert (code, contents()) == (2, before)


@pytest.mark.parametrize(
    "flags",
    [
        f"--out {'x' * 300}.csv",
        f"--save {'x' * 300}.tscp",
        f"--out {'x' * 300}/a.csv",
        f"--out shops.csv.out --new {'x' * 300}",
        "--out loop/a.csv",
        "--out loop",
        "--out shops.csv/a.csv",
    ],
    ids=lambda flags: flags[:30],
)
def test_an_impossible_path_is_one_line(tscp, flags):
    Path("loop").symlink_to("loop")
    Path("shops.csv.out").write_text("precious")
    code, _, err = tscp(f"{LINE} {flags}")
    assert (code, len(err.splitlines())) == (2, 1)


def test_the_longest_name_can_be_written(tscp):
    assert tscp(f"{LINE} --out {'x' * 251}.csv")[0] == 0


def in_a_process(line, first="", **options):
    program = (
        f"from tscp_core.cli.main import main; {first}; raise SystemExit(main({line.split()}))"
    )
    return subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, **options
    )


def without_privileges(line):
    # Root may enter any folder, unless it gives up that capability.
    humble = (
        ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if not os.geteuid() else []
    )
    command = [*humble, sys.executable, "-c", "from tscp_core.cli.main import *; exit(main())"]
    return subprocess.run([*command, *line.split()], capture_output=True, text=True)


@pytest.mark.slow
def test_a_writable_file_in_a_closed_folder_is_written(tscp):
    Path("closed").mkdir()
    Path("closed/out.csv").write_text("old")
    Path("closed").chmod(0o555)
    assert without_privileges(f"{LINE} --out closed/out.csv").returncode == 0
    assert Path("closed/out.csv").read_bytes().decode() == tscp(LINE)[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags", ["--out old.csv --save locked/p.tscp", "--out shut/a.csv", "--save shut/p.tscp"]
)
def test_folders_without_permission_change_nothing(tscp, flags):
    Path("old.csv").write_text("precious")
    Path("locked").mkdir(0o555)
    Path("shut").mkdir(0o000)
    done = without_privileges(f"{LINE} {flags}")
    Path("shut").chmod(0o700)
    assert (done.returncode, done.stdout, Path("old.csv").read_text()) == (2, "", "precious")
    assert done.stderr.count("\n") == done.stderr.count("Permission denied") == 1


@pytest.mark.slow
@pytest.mark.parametrize("room", [20_000, 700_000])
def test_a_full_disk_under_a_large_workbook_leaves_nothing(tscp, tmp_path, room):
    shops(10_000).to_csv("shops.csv", index=False)
    Path("scratch").mkdir()
    done = in_a_process(
        f"{LINE} --out o.xlsx",
        "from tscp_core.reports import workbook; workbook._CELLS_IN_MEMORY = 0",
        env=os.environ | {"TMPDIR": str(tmp_path / "scratch"), "PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert "temporary folder" in done.stderr
    assert sorted(path.name for path in Path().rglob("*")) == ["scratch", "shops.csv"]


def test_a_forecasts_second_file_is_not_saved_and_can_be_revised(tscp):
    shutil.copytree(FILES, ".", dirs_exist_ok=True)
    tscp("intervals future.csv --new future.new.csv --save p.tscp")
    assert len(file.load(Path("p.tscp").read_bytes()).table.frame) == len(pd.read_csv("future.csv"))
    expected = tscp("intervals future.csv --new future.revised.csv")[1]
    code, out, notes = tscp("intervals --project p.tscp --new future.revised.csv")
    assert (code, out, "differs" in notes) == (0, expected, False)
    # As release 1.1 stored it.
    pd.concat(map(pd.read_csv, ["future.csv", "future.new.csv"])).to_csv("both.csv", index=False)
    again = tscp("intervals both.csv --new future.revised.csv --out o.csv")
    assert (again[0], pd.read_csv("o.csv").y_prediction[0]) == (0, 104)
