"""The walks of docs/examples/walks.md. Each has a function for each of its numbered steps."""

import inspect
import io
import re

import pandas as pd
import pytest

from pages.views.learn.words import WORDS
from tests.browser.driver import ROOT, Tab
from tscp_core.locations import DATA_FOLDER

pytestmark = pytest.mark.xdist_group("browser")
LESSONS = list(WORDS.values())


def bring_the_file(hand):
    tab = hand.tab.open()
    hand.press("Bring a file")
    hand.open_sidebar()
    with tab.page.expect_file_chooser() as chooser:
        hand.touch(tab.page.get_by_test_id("stFileUploaderDropzone").locator("button"))
    with tab.redrawing():
        chooser.value.set_files(DATA_FOLDER / "example_recipes.csv")
    hand.close_sidebar()
    main = tab.page.get_by_test_id("stMain")
    targets = main.get_by_role("group", name="Selected values").first
    assert targets.inner_text().split() == ["strength", "stretch", "cost"]
    assert main.get_by_role("radio", name="More rows like these").is_checked()
    with tab.redrawing():
        hand.touch(main.get_by_role("button", name="Remove grade"))


def read_the_verdict(hand):
    hand.press("Continue")
    assert hand.tab.link["features"] == "2.3.4.5"
    assert re.search(r"Sound\. [\d.]+% of 180 test rows have all targets inside", hand.tab.text)
    assert "for 120 rows" in hand.tab.text


def make_the_shortlist(hand):
    tab = hand.tab
    hand.press("Goals")
    for label, value in {
        "strength at least": 26,
        "stretch at least": 350,
        "cost at most": 3.7,
    }.items():
        hand.enter(label, value)
    count = int(re.search(r"Shortlist: of these (\d+) rows", tab.text)[1])
    rows = pd.read_csv(io.BytesIO(hand.download("Download intervals")))
    assert len(rows) == 120
    assert rows["shortlisted"].sum() == count > 0


def improve_a_recipe_and_take_the_report(hand):
    tab = hand.tab
    hand.go("What if")
    rubber = float(tab.page.get_by_role("spinbutton", name="rubber").input_value())
    hand.drag((rubber, 30), (rubber + 15, 30))
    assert re.search(r"With rubber at [\d.]+, strength rises.* cost rises", tab.text)
    hand.go("Intervals")
    hand.press("Report and save")
    report = hand.download("Download report").decode()
    assert all(words in report for words in ("Shortlist", "strength", "R0901"))


def show_the_answer(tab, number, key):
    assert tab.heading == LESSONS[number - 1].topic
    tab.key(key)
    assert tab.heading == LESSONS[number - 1].point


def present_the_first_five_lessons(hand):
    tab = hand.tab.open()
    hand.go("Learn")
    hand.press("Present")
    for number in range(1, 6):
        show_the_answer(tab, number, "ArrowRight")
        tab.key("ArrowRight")
    tab.key("ArrowLeft")
    assert tab.heading == LESSONS[4].point
    tab.key("ArrowRight")


def drag_the_star_in_two_lessons(hand):
    tab = hand.tab
    for number, place in ((6, (7, 2)), (7, (2.5, 0.9))):
        show_the_answer(tab, number, "PageDown")
        before = tab.corner("The oracle's box")
        hand.drag(tab.places("The star")[0], place)
        assert (tab.corner("The oracle's box") != before).all()
        tab.key("PageDown")


def show_the_cells(hand):
    tab = hand.tab
    show_the_answer(tab, 8, "ArrowRight")
    hand.drag(tab.places("The star")[0], 0.97 * tab.corner("TSCP's box"))
    assert "only the part inside is kept" in tab.text


def end_with_an_outlier_and_a_story(hand):
    tab = hand.tab
    hand.go("Geometry")
    hand.press("Edit as a table")
    before = tab.corner("TSCP (LWC)")
    hand.press("Add an outlier")
    assert tab.corner("TSCP (LWC)")[0] > before[0]
    hand.press("Step by step")
    hand.press("Next")
    # The outlier makes 21 rows, whose lines cut each axis into 22 parts.
    assert f"of {22 * 22} cells" in tab.text

    hand.go("Overview")
    hand.unfold("Stories")
    hand.press("Very few rows")
    assert "These rows leave Bonferroni unbounded" in tab.text
    assert tab.link["present"] == "1"
    tab.context.grant_permissions(["clipboard-read", "clipboard-write"])
    hand.press("Copy link")
    tab.page.get_by_text("Copied").first.wait_for()
    student = Tab(tab.context.browser, tab.address)
    student.open(tab.page.evaluate("navigator.clipboard.readText()"))
    assert student.traces() == tab.traces()


WALKS = {
    "From a file to a decision": [
        bring_the_file,
        read_the_verdict,
        make_the_shortlist,
        improve_a_recipe_and_take_the_report,
    ],
    "One lecture": [
        present_the_first_five_lessons,
        drag_the_star_in_two_lessons,
        show_the_cells,
        end_with_an_outlier_and_a_story,
    ],
}


def test_every_step_of_the_walks_has_a_function_that_uses_the_controls_it_names():
    _, *sections = (ROOT / "docs" / "examples" / "walks.md").read_text("utf-8").split("\n## ")
    assert [section.splitlines()[0] for section in sections] == list(WALKS)
    for section, functions in zip(sections, WALKS.values(), strict=True):
        opening, first, *others = re.split(r"\n\d+\. ", section)
        for step, function in zip([opening + first, *others], functions, strict=True):
            for bold in re.findall(r"\*\*(.+?)\.?\*\*", step):
                for name in bold.split(" → "):
                    assert f'("{name}")' in inspect.getsource(function), (name, function)


def test_the_walk_from_a_file_to_a_decision(hand):
    for step in WALKS["From a file to a decision"]:
        step(hand)


@pytest.mark.thorough
def test_the_walk_through_one_lecture(mouse):
    for step in WALKS["One lecture"]:
        step(mouse)
