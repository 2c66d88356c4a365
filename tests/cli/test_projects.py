import io
import json
import shlex
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

from tests.intervals import situations
from tests.pages.visitor import PLAIN, Visitor, csv, intervals
from tests.sources.example_files import forecasts
from tests.tables import FILES, shops
from tscp_core.cli.main import main
from tscp_core.project import file

TARGETS = "--target sales --target cost"
DATED = situations.growing_noise(np.random.default_rng(0), 400).table
TABLES = {
    "shops": shops(200).round(),
    "own": shops(200).eval("p = 100 + 3 * size").eval("q = -size").assign(s=2.0),
    "dated": DATED,
    "long": forecasts(60),
}
JOBS = [
    (
        "shops",
        f"{TARGETS} --model ridge --alpha 0.123 --seed 4 --calibration-size 70 --group region "
        "--limit sales=0:",
    ),
    (
        "shops",
        f"{TARGETS} --split cross --residual relative --whole cost --only sales=upper --total "
        "net=sales-cost",
    ),
    (
        "shops",
        f"{TARGETS} --feature size --split copies --method train-shaped --total t=sales+0.5*cost "
        "--limit t=0:",
    ),
    ("own", f"{TARGETS} --prediction p --prediction q --scale s --scale s --method tscp-exact"),
    ("dated", "--target u --target v --track --delay 3 --window 50 --split-column day"),
    ("dated", "--target u --split time"),
    ("long", "--total Week=y --limit y=0:"),
]


def table(text):
    return pd.read_csv(io.StringIO(text))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "flags"), JOBS)
def test_either_side_opens_the_others_project(tscp, capsys, name, flags):
    TABLES[name].to_csv("t.csv", index=False)
    code, expected, notes = tscp(f"intervals t.csv {flags} --save p.tscp")
    assert (code, "contains your data" in notes) == (0, True)
    Path("t.csv").unlink()
    _, out, notes = tscp("intervals --project p.tscp")
    assert (out, "differs" in notes) == (expected, False)

    visitor = Visitor("intervals").upload(Path("p.tscp").read_bytes(), name="p.tscp")
    assert intervals(visitor).drop(columns="warning", errors="ignore").equals(table(expected))
    assert not any(word in visitor.warnings for word in ("differs", "no longer", "cannot be used"))
    Path("page.tscp").write_bytes(visitor.set(intervals="save").downloads["t.tscp"]())
    assert (
        file.load(Path("page.tscp").read_bytes()).settings
        == file.load(Path("p.tscp").read_bytes()).settings
    )
    assert tscp("intervals --project page.tscp")[1] == expected


def test_the_pages_command_gives_what_is_on_screen(tscp, capsys):
    content = csv(shops(200).rename(columns={"cost": 'net "cost"; -x'}), sep=";")
    Path("my table.csv").write_bytes(content)
    visitor = Visitor("intervals", **PLAIN, model="ridge", coverage=80).upload(
        content, name="my table.csv"
    )
    visitor.set(
        add1=["sales"],
        subtract1=['net "cost"; -x'],
        total1="a=b",
        lower_limit2=-99.5,
        side1="lower",
    )
    expected = visitor.downloads["intervals.csv"]()
    assert main(shlex.split(visitor.set(intervals="save").app.code[0].value)[1:]) == 0
    assert Path("intervals.csv").read_bytes() == expected


def test_settings_without_a_flag_and_pins_travel_in_the_project(tscp):
    link = {"model": "forest", "trees": 10, "test": 25, "train": 90, "what_if": "pins"}
    visitor = (
        Visitor("what_if", **PLAIN, **link)
        .upload(csv(shops(200)))
        .press("pin")
        .set(coverage="99")
        .press("pin")
    )
    expected = visitor.set(coverage="80").go("intervals").downloads["intervals.csv"]()
    Path("p.tscp").write_bytes(visitor.set(intervals="save").downloads["table.tscp"]())
    assert visitor.app.code[0].value.startswith("tscp intervals --project table.tscp")
    assert b"Pin B" not in visitor.downloads["report.html"]()
    assert b"Pin B" in visitor.set(report_pins=True).downloads["report.html"]()
    assert tscp("intervals --project p.tscp --out o.csv --save p.tscp")[0] == 0
    assert Path("o.csv").read_bytes() == expected
    again = Visitor("what_if", what_if="pins").upload(Path("p.tscp").read_bytes(), name="p.tscp")
    assert "unbounded" in again.tables[1].to_numpy()
    assert set(again.tables[1].Scenario) == {"Pin A", "Pin B", "Now"}


def test_the_frozen_project_gives_its_numbers_on_both_sides(tscp):
    shutil.copy(FILES / "project_v1.tscp", "p.tscp")
    code, out, notes = tscp("intervals --project p.tscp")
    assert (code, "differs" in notes) == (0, False)
    saved = json.loads(zipfile.ZipFile("p.tscp").read("project.json"))["results"]
    assert table(out).net_upper.abs().mean() == pytest.approx(saved["upper"][2])
    assert intervals(Visitor("intervals").upload(Path("p.tscp").read_bytes())).equals(table(out))


def test_a_refit_that_differs_is_reported(tscp):
    project = file.load((FILES / "project_v1.tscp").read_bytes())
    Path("p.tscp").write_bytes(
        file.dump(replace(project, results=project.results | {"coverage": [0.1]}))
    )
    assert "The refit differs" in tscp("intervals --project p.tscp")[2]
    assert "The refit differs" not in tscp("intervals --project p.tscp --alpha 0.3")[2]
    assert "The refit differs" in Visitor("intervals").upload(Path("p.tscp").read_bytes()).warnings


def test_the_monthly_routine_is_one_command(tscp):
    def month(rows):
        frame = DATED[:rows].copy()
        frame.loc[rows - 3 :, ["u", "v"]] = -999
        frame.to_csv("t.csv", index=False)

    flags = "--target u --target v --missing -999 --track --split-column day"
    month(300)
    tscp(f"intervals t.csv {flags} --save p.tscp")
    month(400)
    code, out, _ = tscp("intervals t.csv --project p.tscp --save p.tscp")
    assert (code, out) == tscp(f"intervals t.csv {flags}")[:2]
    assert table(out).day.tolist() == DATED.day[-3:].astype(str).tolist()
    assert tscp("intervals --project p.tscp")[1] == out


def test_an_updated_table_keeps_what_fits_and_lists_the_rest(tscp):
    updated = shops(300).drop(columns="region").assign(extra=1.0).iloc[:, ::-1]
    updated.to_csv("t.csv", index=False)
    shutil.copy(FILES / "project_v1.tscp", "p.tscp")
    code, out, notes = tscp("intervals t.csv --project p.tscp")
    assert code == 0
    assert 'no longer features: "region"' in notes
    assert 'not used: "extra"' in notes
    visitor = Visitor("intervals").upload(Path("p.tscp").read_bytes()).upload(csv(updated))
    assert 'no longer used: "region"' in visitor.warnings
    assert intervals(visitor).equals(table(out))
    updated[["size", "extra"]].to_csv("t.csv", index=False)
    assert "nothing to predict" in tscp("intervals t.csv --project p.tscp")[2]


def test_a_file_with_the_same_columns_keeps_the_settings_in_one_sitting():
    first, second = (
        shops(rows).assign(cost=lambda t: t.cost.mask(t.index % 9 == 0, -999))
        for rows in (200, 300)
    )
    visitor = (
        Visitor("data", **PLAIN)
        .upload(csv(first))
        .set(missing="-999", targets=["cost"], split="time")
    )
    link = visitor.upload(csv(second.iloc[:, ::-1])).link
    assert "were kept, by column name" in visitor.warnings
    assert (visitor.widget("targets").value, link["missing"], link["split"]) == (
        ["cost"],
        "-999",
        "time",
    )
    assert visitor.widget("rows").value == 53
    assert visitor.upload(csv(DATED)).widget("missing").value == ""


def test_a_bad_project_is_a_plain_message_on_every_page():
    visitor = Visitor().upload(b"PK", name="p.tscp")
    for page in ("data", "intervals", "compare"):
        assert "damaged" in visitor.go(page).errors


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--save p.tscp --alpha 0.7", "settings.alpha"),
        ("--save p.csv", "ends in .tscp"),
        ("--save p.tscp --out p.tscp", "another name"),
    ],
)
def test_a_refused_save_changes_no_file(tscp, flags, message):
    Path("p.tscp").write_text("precious")
    code, out, err = tscp(f"intervals shops.csv {TARGETS} {flags}")
    assert (code, out, Path("p.tscp").read_text()) == (2, "", "precious")
    assert message in err


def test_a_save_that_fails_midway_leaves_the_old_file(tscp):
    Path("p.tscp").write_text("precious")
    with patch.object(Path, "replace", side_effect=OSError(28, "No space left on device")):
        code, _, err = tscp(f"intervals shops.csv {TARGETS} --save p.tscp")
    assert (code, Path("p.tscp").read_text(), "No space" in err) == (2, "precious", True)
    assert sorted(path.name for path in Path().iterdir()) == ["p.tscp", "shops.csv"]


SHOPS = f"shops.csv {TARGETS}"
OWN = f"{SHOPS} --prediction p --prediction q"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("saved", "given", "same_as"),
    [
        (SHOPS, "--residual quantile", f"{SHOPS} --residual quantile"),
        (f"{SHOPS} --residual quantile", "--model ridge", f"{SHOPS} --model ridge"),
        (f"{SHOPS} --model ridge", "--prediction p --prediction q", OWN),
        (f"{SHOPS} --residual normalized", "--prediction p --prediction q", OWN),
        (OWN, "--feature size", f"{SHOPS} --feature size"),
        (OWN, "--scale s --scale s", f"{OWN} --scale s --scale s"),
        (OWN, "--lower q --lower q --upper p --upper p", None),
        (OWN, "--target cost", "shops.csv --target cost --prediction q"),
        (
            f"{SHOPS} --feature size --total t=sales+cost --limit t=0: --only cost=upper",
            "--target sales",
            "shops.csv --target sales --feature size",
        ),
        (
            f"{SHOPS} --feature size --feature p",
            "--target p",
            "shops.csv --target p --feature size",
        ),
        (f"{SHOPS} --total t=sales --limit t=0:", "--total u=cost", f"{SHOPS} --total u=cost"),
        (f"{SHOPS} --group region", "--track", f"{SHOPS} --group region --track"),
        (f"{SHOPS} --track --delay 2", "--every-row", f"{SHOPS} --every-row"),
        (f"{SHOPS} --every-row", "--group region", f"{SHOPS} --every-row --group region"),
        (f"{SHOPS} --split group --split-column p", "--track", f"{SHOPS} --track"),
    ],
)
def test_a_flag_displaces_what_it_cannot_stand_beside(tscp, saved, given, same_as):
    TABLES["own"].to_csv("shops.csv", index=False)
    assert tscp(f"intervals {saved} --save p.tscp")[0] == 0
    code, out, notes = tscp(f"intervals --project p.tscp {given}")
    assert code == 0, notes
    assert out == tscp(f"intervals {same_as or f'{SHOPS} {given}'}")[1]


def test_what_is_displaced_is_named_as_the_projects(tscp):
    tscp(f"intervals {SHOPS} --group region --total t=sales+cost --save p.tscp")
    notes = tscp("intervals --project p.tscp --target sales --residual quantile --every-row")[2]
    assert "are left out: --model." in notes
    assert 'lost a part, and are dropped: "t"' in notes
