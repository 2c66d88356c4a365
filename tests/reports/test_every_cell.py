"""Each export holds the result's own numbers, cell by cell."""

import io
import re
from html import unescape

import numpy as np
import pandas as pd
import pytest

from tests.intervals.situations import rows
from tests.sources.example_files import forecasts
from tscp_core import read_table
from tscp_core.analysis import Analysis
from tscp_core.reports.export import intervals_csv
from tscp_core.reports.forecast_steps import own_bands
from tscp_core.reports.handout import Handout
from tscp_core.reports.html import report
from tscp_core.reports.workbook import workbook


def table_of(frame):
    return read_table(io.BytesIO(frame.to_csv(index=False).encode()))


@pytest.fixture(scope="module")
def ordinary():
    """Known and unknown values, misses, a flagged row, an open side, a total and a goal."""
    table, new = (rows(np.random.default_rng(seed), n) for seed, n in enumerate((300, 12)))
    new.loc[3, "u"], new.loc[5, "v"], new.loc[7, "a"] = np.nan, 50, np.nan
    given = {"targets": ("u", "v"), "only": {"v": "upper"}, "total": ("t=u-v",)}
    goals = {"goal": {"u": (table.u.quantile(0.3), None)}, "shortlist": 0.2}
    analysis = Analysis(table_of(table), "t.csv", given | goals)
    verdict = analysis.verdict(table_of(new))
    result, goal_chances = verdict.intervals, analysis.goal_chances(verdict)
    expected = {"warning": np.where(new.index == 7, '"a" is blank', "")}
    expected |= {"chance": goal_chances.asked.chance, "shortlisted": goal_chances.shortlisted * 1.0}
    assert 0 < goal_chances.shortlisted.sum() < len(new)
    for j, name in enumerate("uvt"):
        parts = result.point[:, j], *result.ends[:, j].T
        expected |= zip(
            (f"{name}_prediction", f"{name}_lower", f"{name}_upper"), parts, strict=True
        )
    return (
        Handout(verdict, goal_chances=goal_chances),
        new.assign(**expected),
        new.assign(t=new.u - new.v),
    )


@pytest.fixture(scope="module")
def shuffled_forecasts():
    """One forecast to come has a blank step, and so is unbounded and flagged."""
    table = forecasts(60).sample(frac=1, random_state=0).reset_index(drop=True)
    asked = table[table.y.isna()]
    table.loc[asked.index[0], "Weekly"] = np.nan
    verdict = Analysis(table_of(table), "t.csv", {}).verdict()
    wide, expected = verdict.intervals, table.loc[asked.index, ["y", "Weekly"]]
    for (series, origin), steps in asked.sort_values("ds").groupby(["unique_id", "cutoff"]):
        (row,) = np.flatnonzero((wide.frame.Series == series) & (wide.frame.Origin == origin))
        parts = np.c_[wide.point[row], wide.ends[row]]
        expected.loc[steps.index, ["y_prediction", "y_lower", "y_upper"]] = parts
        expected.loc[steps.index, "warning"] = verdict.warnings[row]
        assert bool(verdict.warnings[row]) == (asked.index[0] in steps.index)
    return Handout(verdict), expected, expected


def as_csv(handout):
    content = intervals_csv(handout, with_warnings=True)
    return pd.read_csv(io.BytesIO(content))


def as_workbook(handout):
    return pd.read_excel(io.BytesIO(workbook(handout)), engine="openpyxl")


@pytest.mark.parametrize("export", [as_csv, as_workbook])
@pytest.mark.parametrize("case", ["ordinary", "shuffled_forecasts"])
def test_the_csv_and_the_workbook(request, case, export):
    handout, expected, _ = request.getfixturevalue(case)
    written = export(handout)
    assert written.warning.fillna("").tolist() == expected.warning.tolist()
    assert expected.warning.nunique() == 2
    for name, column in expected.drop(columns="warning").items():
        cells = written[name].astype(object)
        assert np.array_equal(cells == "unbounded", np.isinf(column)), name
        numbers = cells.mask(cells == "unbounded").astype(float)
        np.testing.assert_allclose(numbers, column.mask(np.isinf(column)), 1e-13, err_msg=name)


@pytest.mark.parametrize("case", ["ordinary", "shuffled_forecasts"])
def test_the_report(request, case):
    handout, expected, actual = request.getfixturevalue(case)
    shown = {}
    for table in report(handout).decode().partition("Every row</h2>")[2].split("<table>")[1:]:
        headings = re.findall(r'<th class="target"(?: colspan="(\d)")?.*?>(.*?)</th>', table)
        edges = np.cumsum([int(span or 1) for span, _ in headings])[:-1]
        for line in table.split('<th class="name">')[1:]:
            cells = [unescape(re.sub("<.*?>", "", c)) for c in re.findall("<td.*?</td>", line)]
            for (_, name), own in zip(headings, np.split(np.array(cells), edges), strict=True):
                shown.setdefault(name, []).append(("(flagged)" in line, *own))
    if handout.goal_chances:
        chances = [int(re.search(r"(\d+)%", " ".join(own))[1]) for _, *own in shown.pop("Goals")]
        assert chances == pytest.approx(100 * expected.chance, abs=1)
    assert list(shown) == list(handout.intervals.targets)
    for (name, lines), decimals in zip(shown.items(), handout.decimals, strict=True):
        parts = [expected[f"{name}_{part}"] for part in ("prediction", "lower", "upper")]
        truths = zip(*parts, actual[name], expected.warning, strict=True)
        for (is_flagged, *cells), (*values, warning) in zip(lines, truths, strict=True):
            text = " ".join(cells)
            numbers = [float(n.replace(",", "")) for n in re.findall(r"-?[\d,.]+", text)]
            assert numbers == [round(value, decimals) for value in values if np.isfinite(value)]
            is_missed = values[3] < values[1] or values[3] > values[2]
            assert ("×" in text, is_flagged) == (is_missed, bool(warning))


def test_a_files_own_bands_hold_only_if_every_step_does():
    table = forecasts(60).dropna()
    verdict = Analysis(table_of(table), "t.csv", {}).verdict()
    tested = table.loc[table.cutoff >= verdict.intervals.frame.Origin.min()]
    inside = tested.y.between(tested["Weekly-lo-90"], tested["Weekly-hi-90"])
    whole = inside.groupby([tested.unique_id, tested.cutoff]).all().mean()
    assert whole < inside.mean() < 1
    assert re.findall(r"[\d.]+%", own_bands(verdict))[1:] == [
        f"{whole:.1%}",
        f"{inside.mean():.1%}",
    ]
