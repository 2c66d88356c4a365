"""The verdict in the command. Each remedy is taken from its output, and must help on new rows."""

import re
import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from tests.intervals import situations
from tests.intervals.situations import rows
from tests.tables import FILES

pytestmark = pytest.mark.slow
RNG = np.random.default_rng


@pytest.fixture
def attempt(tscp):
    def run(table, new, flags=""):
        """True coverage and mean width on the new rows, whose targets the command never sees."""
        table.to_csv("table.csv", index=False)
        new.drop(columns=["u", "v"]).to_csv("new.csv", index=False)
        code, _, notes = tscp(
            f"intervals table.csv --target u --target v --new new.csv --out o.csv {flags}"
        )
        assert code == 0, notes
        ends = pd.read_csv("o.csv").replace("unbounded", np.nan)
        lower, upper = (
            ends[[f"u_{end}", f"v_{end}"]].to_numpy(float) for end in ("lower", "upper")
        )
        truth = new[["u", "v"]].to_numpy()
        inside = ((lower <= truth) & (truth <= upper)).all(axis=1)
        return SimpleNamespace(
            inside=inside,
            coverage=inside.mean(),
            width=np.prod((upper - lower).mean(axis=0)) ** 0.5,
            notes=notes,
        )

    return run


@pytest.fixture
def remedied(attempt):
    def run(title, table, new, flags="", which=0):
        before = attempt(table, new, flags)
        (line,) = (line for line in before.notes.splitlines() if f" {title}: " in line)
        remedy = re.findall(r"\((--[^)]*|no --\w+)\)", line)[which]
        return before, attempt(
            table,
            new,
            "" if remedy.startswith("no") else f"{flags} {remedy}".replace("--method marginal", ""),
        )

    return run


def test_keeping_copies_together_restores_the_coverage(remedied):
    before, after = remedied(
        "Repeated rows", situations.tripled(RNG(0)).table, rows(RNG(1), 2000), "--model forest"
    )
    assert before.coverage < 0.7
    assert after.coverage == pytest.approx(0.9, abs=0.06)
    assert "Verdict: sound" in after.notes


@pytest.mark.thorough
def test_keeping_up_covers_the_next_rows_on_average(remedied):
    """The promise is a long-run share, so one table's latest box proves little."""
    coverages = []
    for seed in range(12):
        table = situations.dated(RNG(seed), 1000, noise=4 * np.linspace(0, 1, 1000) ** 3)
        new = situations.dated(RNG(99), 500, noise=4).assign(day=table.day.max())
        coverages.append([each.coverage for each in remedied("Drift", table, new)])
    before, after = np.mean(coverages, axis=0)
    assert before < 0.6
    assert after == pytest.approx(0.9, abs=0.05)


def test_ordering_by_the_date_calibrates_on_the_latest_rows(remedied):
    table = situations.dated(RNG(0), 4000, noise=3 * (np.arange(4000) > 2200))[::-1]
    new = situations.dated(RNG(1), 2000, noise=3).assign(day=table.day.max())
    before, after = remedied(
        "Not in time order", table, new, "--split time --feature a --feature b --feature c"
    )
    assert before.coverage < 0.5
    assert after.coverage == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize("title", ["A different mix of rows", "Uneven coverage"])
def test_groups_cover_a_category_that_has_taken_over(remedied, title):
    before, after = remedied(
        title, situations.with_kinds(RNG(0), 4000, 0.25), situations.with_kinds(RNG(1), 2000, 1)
    )
    assert before.coverage < 0.7
    assert after.coverage == pytest.approx(0.9, abs=0.06)
    assert "Verdict: sound" in after.notes


@pytest.mark.parametrize("flags", ["--group day", "--calibration-size 5"])
def test_unbounded_intervals_become_bounded(remedied, flags):
    before, after = remedied(
        "Unbounded intervals", situations.dated(RNG(0), 500), situations.dated(RNG(1), 500), flags
    )
    assert np.isnan(before.width)
    assert after.width < 10


def test_a_method_with_a_guarantee_covers(remedied):
    before, after = remedied(
        "No guarantee", rows(RNG(0), 4000), rows(RNG(1), 4000), "--method marginal"
    )
    assert before.coverage < 0.85
    assert after.coverage == pytest.approx(0.9, abs=0.04)


def test_leaving_out_a_derived_feature_covers_rows_that_cannot_have_it(remedied):
    table = rows(RNG(0), 4000).eval("total = 2 * u + a")
    before, after = remedied(
        "Targets among the features", table, rows(RNG(1), 2000).assign(total=np.nan)
    )
    assert before.coverage < 0.1
    assert after.coverage == pytest.approx(0.9, abs=0.04)


def test_declaring_a_missing_code_narrows_the_intervals(remedied):
    table = rows(RNG(0), 2000)
    table.loc[::6, "u"] = -999
    before, after = remedied("Missing-value codes", table, rows(RNG(1), 2000))
    assert after.width < before.width / 5
    assert after.coverage == pytest.approx(0.9, abs=0.05)


def test_a_limit_at_zero_narrows_and_loses_no_hit(remedied):
    table, new = (rows(RNG(seed), 1000).abs() for seed in (0, 1))
    before, after = remedied("Ends below zero", table, new)
    assert "--limit" in before.notes
    assert after.width < before.width
    assert np.array_equal(after.inside, before.inside)


def test_a_forest_finds_what_a_line_misses(remedied):
    table, new = (rows(RNG(seed), 1000).eval("u = 10 * abs(d) + u - 5 * a - b") for seed in (0, 1))
    before, after = remedied("The model", table, new)
    assert after.width < 0.7 * before.width


def test_train_shaped_is_not_misled_by_outliers(remedied):
    table = rows(RNG(0), 3000)
    table.loc[::50, "u"] += RNG(2).choice([-60, 60], 60)
    before, after = remedied("Outliers", table, rows(RNG(1), 1000))
    assert after.width < 0.7 * before.width
    assert after.coverage > 0.87


def test_widths_that_vary_even_out_the_coverage(remedied):
    table, new = (rows(RNG(seed), 4000) for seed in (0, 1))
    for seed, part in enumerate((table, new), 2):
        part["u"] += np.exp(part.a) * RNG(seed).normal(size=4000) * 3
    before, after = remedied("Uneven coverage", table, new)
    assert before.inside[new.a > 1].mean() < 0.75
    assert after.inside[new.a > 1].mean() > 0.85


def test_the_remedies_that_are_left_to_the_user(attempt):
    old, recent, new = (
        rows(RNG(0), 2000),
        *(rows(RNG(seed), 2000).eval("u = u + 5") for seed in (1, 2)),
    )
    assert attempt(old, new).coverage < 0.1 < 0.85 < attempt(recent, new).coverage
    blank = recent.assign(a=np.nan)
    assert (
        attempt(new, blank).coverage
        < 0.4
        < 0.85
        < attempt(new, blank, "--feature b --feature c").coverage
    )
    drifting = situations.growing_noise(RNG(0), 2500).table
    low, high = (
        attempt(drifting[:2400], drifting[2400:], f"--split time --alpha {a}") for a in (0.1, 0.005)
    )
    assert high.coverage > low.coverage + 0.2


def test_strict_writes_the_result_and_warnings_name_the_row(tscp):
    shutil.copytree(FILES, ".", dirs_exist_ok=True)
    line = "intervals blank-features.csv --target price --target rent --out o.csv"
    assert tscp(f"{line} --strict")[0] == 0
    assert tscp(f"{line} --new blank-features-new.csv")[0] == 0
    assert "warning" not in pd.read_csv("o.csv")
    pd.read_csv("blank-features-new.csv").assign(warning="mine").to_csv("new.csv", index=False)
    code, _, notes = tscp(f"{line} --new new.csv --strict --warnings")
    written = pd.read_csv("o.csv", keep_default_na=False)
    assert code == 3
    assert 'Row 2: "area" is blank' in notes
    assert written.warning.tolist() == ["", '"area" is blank']
    assert written["warning (input)"].tolist() == ["mine"] * 2


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("repeated-rows.csv --target u --target v --model forest", "repeat a training row"),
        (
            "time-split-newest-first.csv --target u --target v --split time",
            'not in the order of "week"',
        ),
        ("skewed-sales.csv --target sales_A --target sales_B --target sales_C", "are below zero"),
        ("skewed-sales.csv --target sales_A", '"sales_B" and "sales_C".'),
    ],
)
def test_small_files_that_were_told_all_is_well(tscp, line, words):
    shutil.copytree(FILES, ".", dirs_exist_ok=True)
    assert words in tscp(f"intervals {line}")[2]


def test_trials_of_one_table_say_what_they_measure(tscp):
    assert "splitting alone" in tscp("compare shops.csv --target sales --trials 2")[2]
    assert "splitting alone" not in tscp("reproduce laplace --trials 2 --method tscp")[2]


def skewed(seed, count):
    table = rows(RNG(seed), count)
    return table.assign(u=np.exp(table.u / 5), v=np.exp(table.v / 2))


@pytest.mark.parametrize("title", ["Ends below zero", "Intervals could be narrower"])
def test_skewed_targets_get_narrower_intervals(remedied, title):
    before, after = remedied(title, skewed(0, 2000), skewed(1, 2000))
    assert after.width < 0.7 * before.width
    assert after.coverage == pytest.approx(0.9, abs=0.05)


def test_automatic_is_not_mentioned_where_a_line_is_right(attempt):
    assert "Automatic" not in attempt(rows(RNG(0), 1000), rows(RNG(1), 10)).notes


def test_every_row_narrows_a_small_tables_intervals(remedied):
    pairs = [
        remedied("Calibration rows", rows(RNG(seed), 50), rows(RNG(99), 500)) for seed in range(10)
    ]
    assert np.mean([np.log(after.width / before.width) for before, after in pairs]) < np.log(0.9)
    assert np.mean([after.coverage for _, after in pairs]) > 0.87
