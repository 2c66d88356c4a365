import io
import re
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.intervals.situations import Case, rows
from tscp_core import InputError
from tscp_core.reports import workbook as workbooks
from tscp_core.reports.handout import Handout
from tscp_core.reports.html import report
from tscp_core.reports.workbook import workbook

AWKWARD = [
    "=1+1",
    "<script>alert(1)</script>",
    "https://example.com",
    "<r>&</r>",
    "{{ 7 * 7 }}",
    "{=A1}",
    "007",
    '"><img src=x>',
]
TARGETS = ("=SUM(A1)", "<b>v</b>")


def handout(count=8, **columns):
    table, new = (
        rows(np.random.default_rng(seed), n).set_axis([*"abcde", *TARGETS], axis=1)
        for seed, n in enumerate((300, count))
    )
    new = new.drop(columns=list(TARGETS)).assign(a=new.a.mask(new.index == 1), **columns)
    return Handout(Case(table, new, TARGETS).verdict())


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), set(), []
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_the_report_shows_users_text_as_text_and_needs_nothing_else():
    result = handout(site=AWKWARD)
    page = Page(report(result))
    assert not page.tags & {"script", "img", "a", "link", "r"}
    assert not page.attributes & {"src", "href"}
    assert {*AWKWARD, *TARGETS} <= set(page.texts)
    text = " ".join(page.texts)
    first = text.partition(" Method ")[0]
    assert f'{AWKWARD[1]}: "a" is blank' in first
    assert result.verdict.sentence in first
    assert "about 90 in 100" in first
    assert "{:.1f} to {:.1f}".format(*result.intervals.ends[0, 0]) in page.texts
    assert not any(word in first.lower() for word in ("conformal", "residual", "calibrat"))


@pytest.mark.parametrize(("count", "is_summary"), [(300, False), (301, True)])
def test_a_long_report_becomes_a_summary(count, is_summary):
    texts = Page(report(handout(count))).texts
    assert ("Row 300" not in texts) == any("The workbook" in text for text in texts) == is_summary


@pytest.mark.parametrize("in_memory", [10**6, 0])
def test_the_workbook_keeps_types_and_holds_no_formula(monkeypatch, in_memory):
    monkeypatch.setattr(workbooks, "_CELLS_IN_MEMORY", in_memory)
    days = pd.to_datetime(["1850-01-01", *["2024-02-29"] * 6, None])
    result = handout(site=AWKWARD, day=days, code=2**60 + 1, warning=3)
    result.intervals.ends[2, 0, 1] = np.inf
    book = openpyxl.load_workbook(io.BytesIO(workbook(result)))
    sheet = book["Intervals"]
    columns = {column[0].value: column[1:] for column in sheet.iter_cols()}
    values = {name: [cell.value for cell in cells] for name, cells in columns.items()}
    assert values["site"] == AWKWARD
    assert (values["day"][1], values["day"][0][:10], values["day"][-1]) == (
        days[1],
        "1850-01-01",
        None,
    )
    assert (values["code"][0], values["warning (input)"][0]) == (str(2**60 + 1), 3)
    assert values["warning"][:3] == [None, '"a" is blank', None]
    assert values["=SUM(A1)_upper"][2] == "unbounded"
    assert np.allclose(values["<b>v</b>_lower"], result.intervals.ends[:, 1, 0], rtol=1e-14)
    assert (columns["<b>v</b>_lower"][0].number_format, sheet.freeze_panes) == ("#,##0.0", "A2")
    cells = [cell for each in book for row in each.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert dict(book["About"].values)["Verdict"].startswith("Doubtful")


def test_what_excel_cannot_hold_is_refused(monkeypatch):
    with pytest.raises(InputError, match="32,767 characters"):
        workbook(handout(note="x" * 40_000))
    monkeypatch.setattr(workbooks, "MAX_ROWS", 7)
    with pytest.raises(InputError, match="Excel holds 7 rows, and this needs 8"):
        workbook(handout())


def test_a_long_report_names_the_targets_left_off_its_first_page_and_lists_them_later():
    rng = np.random.default_rng(0)
    targets = ("u", "v", "third", "fourth")
    table, new = (
        rows(rng, 400).assign(third=rng.normal(size=400), fourth=rng.normal(size=400)) for _ in "ab"
    )
    text = " ".join(Page(report(Handout(Case(table, new, targets).verdict()))).texts)
    assert re.search(r'8 of 400 rows, without .*"fourth"', text)
    assert "fourth" in text.partition("The first rows")[2]
