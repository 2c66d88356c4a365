"""The banner quotes the figure that failed, and no heading denies its finding."""

import re

import numpy as np
import openpyxl
import pytest

from tests.intervals import situations
from tests.intervals.dated_tables import panel
from tests.intervals.lab_tables import lab
from tests.intervals.situations import BROKEN, Case, rows
from tests.pages.visitor import PLAIN, Visitor, csv
from tscp_core import joint_intervals
from tscp_core.cli.main import main
from tscp_core.sources.holdout import holdout_of
from tscp_core.verdict.finding import Grade

PERCENTAGE = re.compile(r"[\d.]+%")


def banner_of(result):
    return str(result.verdict).splitlines()[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", BROKEN)
def test_a_reason_has_a_figure_if_its_finding_has_one(name):
    verdict = BROKEN[name][0](np.random.default_rng([0, 2])).verdict()
    assert verdict.problems
    for finding in verdict.problems.values():
        if measured := set(PERCENTAGE.findall(finding.text)):
            assert measured & set(PERCENTAGE.findall(finding.reason)), finding.reason
    if verdict.measured:
        assert verdict.sentence.count(verdict.measured.clause) == 1
        assert f". {verdict.measured.sentence}" not in verdict.sentence


def test_with_targets_known_the_banner_gives_that_coverage_and_labels_the_other():
    targets = ["y1", "y2", "y3"]
    # On this table the narrowed intervals happen to cover too few of the test rows.
    table, new = (lab(np.random.default_rng(10), n, d=3, alike=0.8) for n in (300, 50))
    result = joint_intervals(
        table, targets, new=new.drop(columns=targets[1:]), model="least-squares", split="random"
    )
    failed = PERCENTAGE.search(result.verdict.findings["Coverage with targets known"])[0]
    assert float(failed[:-1]) < 80 < 100 * result.verdict.coverage
    reason, overall = banner_of(result).split(" With no target known, ")
    assert f"{failed} of 60 test rows" in reason
    assert overall.startswith(f"{result.verdict.coverage:.1%} of 60 test rows")


def test_the_latest_times_are_quoted_before_all_times():
    table = rows(np.random.default_rng(0), 2000)
    table.loc[1990:, "u"] += 50
    verdict = Case(table, options={"holdout": holdout_of("time")}).verdict()
    late = verdict.evidence.tested.covered[-32:].mean()
    assert f"only {late:.1%} over the last 32 rows. Over all tested times" in verdict.sentence


def test_a_neglected_series_is_quoted_before_all_series():
    table = panel(np.random.default_rng(0), 40, 150)
    table["shop"] = table.shop.map("s{:02}".format)
    table.loc[table.shop == "s40", "sales"] += 3000
    result = joint_intervals(table, "sales", track=True, model="least-squares")
    reason, overall = banner_of(result).split(" Over all series together, ")
    assert '"s40" (0%)' in reason
    assert overall.startswith(f"{result.verdict.coverage:.1%} of ")


def test_a_neglected_group_is_quoted():
    verdict = situations.drift_within_groups(np.random.default_rng([0, 2])).verdict()
    count, share, _ = verdict.measured.groups["usual"]
    assert f'"usual" ({share:.1%} of {count})' in verdict.problems["Coverage within groups"].reason


def test_too_little_evidence_is_headed_so_at_every_door_and_keeps_its_key(tmp_path, capsys):
    table, path = panel(np.random.default_rng(0), 4, 120), tmp_path / "shops.csv"
    table = table[table.shop > 1].assign(shop=table.shop.map("s{}".format))
    table.to_csv(path, index=False)
    result = joint_intervals(table, "sales", ahead=8)
    lowest = re.search(r"as low as [\d.]+%", result.verdict.findings["Enough evidence"])[0]
    assert f"{lowest}. In this small test, " in banner_of(result)
    result.to_html(tmp_path / "report.html")
    result.to_excel(tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert main(["intervals", str(path), "--target", "sales", "--ahead", "8"]) == 0
    link = {"targets": 1, "split": "time", "time_column": 2, "ahead": 8}
    for shown in (
        str(result.verdict),
        result._repr_html_(),
        (tmp_path / "report.html").read_text(encoding="utf-8"),
        str(list(book["About"].values)),
        capsys.readouterr().err,
        Visitor("intervals", **PLAIN, **link).upload(csv(table)).text,
    ):
        assert "Too little evidence" in shown
        assert "Enough evidence" not in shown


def test_a_check_that_passes_is_not_headed_by_its_fault():
    verdict = Case(rows(np.random.default_rng(0), 600)).verdict(advice=True)
    headings = {title: finding.heading for title, finding in verdict.graded(Grade.FINE).items()}
    assert headings["Unbounded intervals"] == "Bounded intervals"
    assert headings["Drift"] == "No drift found"
    assert headings["Even coverage"] == "Even coverage"
