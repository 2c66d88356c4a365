"""The command with odd files, closed pipes, idle clusters and old environments."""

import errno
import io
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from tests.tables import shops
from tscp_core.cli.main import main
from tscp_core.studies import trials

ROOT = Path(__file__).parents[2]
FILES = ROOT / "tests" / "files"


def test_the_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert capsys.readouterr().out == f"tscp {project['version']}\n"


def test_the_names_that_the_first_release_gave_still_work(capsys):
    def widths(*targets):
        flags = [word for name in targets for word in ("--target", name)]
        assert main(["intervals", str(FILES / "stacked-header.csv"), *flags, "--alpha=0.3"]) == 0
        written = pd.read_csv(io.StringIO(capsys.readouterr().out))
        return [(written[f"{name}_upper"] - written[f"{name}_lower"]).mean() for name in targets]

    assert widths("Close", "Close (2)") == pytest.approx(widths("Close AAA", "Close BBB"))


def test_the_next_year_follows_the_trend(tscp):
    shutil.copy(FILES / "year-as-identifier.csv", "crops.csv")
    _, out, _ = tscp("intervals crops.csv --target wheat --target barley --alpha 0.2")
    row = pd.read_csv(io.StringIO(out)).set_index("Year").loc[2024]
    assert row.wheat_prediction == pytest.approx(7.95, abs=0.2)


def test_too_few_rows_in_a_workbook_names_its_sheets(tscp):
    with pd.ExcelWriter("book.xlsx") as writer:
        shops(200)[:3].to_excel(writer, sheet_name="Summary", index=False)
        shops(200).to_excel(writer, sheet_name="Data", index=False)
    code, _, err = tscp("intervals book.xlsx --target sales --sheet Summary")
    assert code == 2
    assert 'set --sheet: the workbook has "Summary" and "Data"' in err


@pytest.mark.parametrize(("flag", "month"), [("--day-first", "02"), ("--month-first", "01")])
def test_the_order_of_dates_is_set_and_kept_in_a_project(tscp, flag, month):
    frame = shops(100).assign(opened="01/02/2024")
    frame.to_csv("dated.csv", index=False)
    for line in (f"dated.csv --target sales {flag} --save p.tscp", "dated.csv --project p.tscp"):
        code, out, err = tscp(f"intervals {line}")
        assert code == 0, err
        assert pd.read_csv(io.StringIO(out)).opened[0].startswith(f"2024-{month}")


def test_a_closed_pipe_on_windows_ends_quietly(tscp, monkeypatch):
    class Closed(io.BytesIO):
        def write(self, content):
            raise OSError(errno.EINVAL, "Invalid argument")

    with open(os.devnull, "w") as sink:
        monkeypatch.setattr(Closed, "fileno", lambda _: sink.fileno())
        monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(Closed()))
        code, _, err = tscp("intervals shops.csv --target sales")
    assert code == 0
    assert "Invalid argument" not in err


def test_a_scheduler_without_workers_is_one_line(tscp, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(trials, "_SECONDS_FOR_A_WORKER", 0.3)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        line = f"compare shops.csv --target sales --scheduler {cluster.scheduler_address}"
        code, _, err = tscp(line)
    assert code == 2
    assert "has no workers. Start one with: dask worker" in err


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_make_replaces_an_environment_whose_python_is_too_old(tmp_path):
    def make(python):
        command = ["make", "-f", ROOT / "Makefile", f"PYTHON={python}", ".venv/is-recent"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    tools = tmp_path / ".venv" / "bin"
    tools.mkdir(parents=True)
    for name in ("python", "pip"):
        (tools / name).write_text("#!/bin/sh\nexit 1\n")
        (tools / name).chmod(0o755)
    assert "older than 3.11" in make("false").stdout
    assert make(sys.executable).returncode == 0
    assert subprocess.run([tools / "python", "-c", "pass"], check=False).returncode == 0
