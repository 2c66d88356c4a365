"""The steps under "On the page" in docs/examples/. Each numbered step has a function here."""

import contextlib
import inspect
import io
import re
from pathlib import Path

import pandas as pd
import pytest

from pages.views.learn.words import WORDS
from tests.browser.driver import ROOT, Tab
from tests.doc_examples import outputs

pytestmark = pytest.mark.xdist_group("browser")
EXAMPLES = ROOT / "docs" / "examples"
LESSONS = list(WORDS.values())


def text_of(example):
    return (EXAMPLES / f"{example}.md").read_text("utf-8")


def make_the_files(example, folder):
    """Put `data/` in the folder, and the files that the example's steps upload."""
    last_needed = {"own-model": "actual.csv", "sales-plan": "sold.csv"}.get(example, "data")
    for _ in outputs(text_of(example), folder):
        if (folder / last_needed).exists():
            return


def upload(hand, name):
    hand.open_sidebar()
    with hand.page.expect_file_chooser() as chooser:
        hand.touch(hand.page.get_by_test_id("stFileUploaderDropzone").locator("button"))
    with hand.tab.redrawing():
        chooser.value.set_files(Path(name).resolve())
    hand.close_sidebar()


def upload_as(hand, label, name):
    field = hand.page.get_by_test_id("stFileUploader").filter(has_text=label)
    with hand.tab.redrawing():
        field.locator("input[type=file]").set_input_files(Path(name).resolve())


def picked(hand, label):
    """Return the values that a menu of several choices holds."""
    menu = hand.page.get_by_test_id("stMultiSelect").filter(has_text=label)
    values = menu.get_by_role("group", name="Selected values")
    return values.inner_text().split() if values.count() else []


def pick_only(hand, label, wanted):
    menu = hand.page.get_by_test_id("stMultiSelect").filter(has_text=label)
    for name in picked(hand, label):
        if name not in wanted:
            with hand.tab.redrawing():
                hand.touch(menu.get_by_role("button", name=f"Remove {name}"))
    for name in wanted:
        if name not in picked(hand, label):
            hand.pick(label, name)
            hand.page.keyboard.press("Escape")


def enter_the_specification(hand):
    hand.enter("strength at least", 26)
    hand.enter("stretch at least", 350)
    hand.enter("cost at most", 3.7)


def run_the_trials_if_asked(hand):
    if hand.page.get_by_role("button", name=re.compile(r"Run \d+ trials")).count():
        hand.press("trials (about")


# table.md


def bring_the_file(hand):
    tab = hand.tab.open()
    hand.press("Bring a file")
    upload(hand, "data/example_recipes.csv")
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
    enter_the_specification(hand)
    count = int(re.search(r"Shortlist: of these (\d+) rows", tab.text)[1])
    rows = pd.read_csv(io.BytesIO(hand.download("Download intervals")))
    assert len(rows) == 120
    assert rows["shortlisted"].sum() == count
    assert f"\n{count} of 120 recipes are shortlisted" in text_of("table")


def improve_a_recipe(hand):
    tab = hand.tab
    hand.go("What if")
    rubber = float(tab.page.get_by_role("spinbutton", name="rubber").input_value())
    hand.drag((rubber, 30), (rubber + 15, 30))
    assert re.search(r"With rubber at [\d.]+, strength rises.* cost rises", tab.text)


def take_the_report(hand):
    hand.go("Intervals")
    hand.press("Report and save")
    report = hand.download("Download report").decode()
    assert all(words in report for words in ("Shortlist", "strength", "R0901"))


# own-model.md


def bring_the_predictions(hand):
    hand.tab.open()
    hand.press("Bring a file")
    upload(hand, "predictions.csv")
    assert picked(hand, "Targets: what to predict") == ["minutes", "fuel"]
    hand.press("Continue")
    assert "Sound." in hand.tab.text


def score_the_issued_intervals(hand):
    hand.press("Score")
    upload_as(hand, "Earlier intervals, if not these", "issued.csv")
    upload_as(hand, "True values", "actual.csv")
    score = pd.read_csv(io.BytesIO(hand.download("Download as CSV")))
    assert f"{score.all_inside[0]:.2f}" in text_of("own-model")


# sales-plan.md


def bring_the_history(hand):
    hand.tab.open()
    hand.press("Bring a file")
    upload(hand, "history.csv")
    assert picked(hand, "Targets: what to predict") == ["units"]
    assert hand.page.get_by_role("radio", name="Later rows").is_checked()
    hand.press("Continue")


def forecast_four_weeks(hand):
    hand.enter("Forecast the next … times", 4)
    hand.press("Also their total")
    hand.pick("Model", "Ridge")


def ask_for_three_levels(hand):
    hand.slide("Target coverage", 45 / 52)
    assert "Intervals hold" in hand.page.get_by_test_id("stSidebar").inner_text()
    hand.press("Each by itself")
    assert "Also show" in hand.page.get_by_test_id("stSidebar").inner_text()
    hand.press("50%")
    hand.press("80%")
    assert hand.page.get_by_role("combobox", name="Forecast to show").input_value()[:3] == "All"
    plan = pd.read_csv(io.BytesIO(hand.download("Download intervals")))
    assert set(plan.shop) == {*"ABCDEF", "All"}
    ends = plan.loc[0, ["units_lower_95", "units_lower_80", "units_lower_50"]]
    assert " ".join(f"{end:.0f}.0" for end in ends) in " ".join(text_of("sales-plan").split())
    plan.to_csv("saved.csv", index=False)


def score_the_plan(hand):
    hand.press("Score")
    upload_as(hand, "True values", "sold.csv")
    now = pd.read_csv(io.BytesIO(hand.download("Download as CSV")))
    upload_as(hand, "Earlier intervals, if not these", "saved.csv")
    later = pd.read_csv(io.BytesIO(hand.download("Download as CSV")))
    assert now["values"][0] == 28
    assert list(now.coverage[:3]) == list(later.coverage[:3])


def find_the_stock_level(hand):
    with hand.tab.redrawing():
        hand.touch(hand.page.get_by_role("radio", name="Intervals", exact=True))
    hand.press("Total over the horizon")
    hand.press("As a stock level")
    plan = pd.read_csv(io.BytesIO(hand.download("Download intervals")))
    assert f"{plan.Total_upper_95[0]:.0f}.0" in text_of("sales-plan")


# operating-window.md


def bring_the_recipes(hand):
    hand.tab.open()
    hand.press("Bring a file")
    upload(hand, "data/example_recipes.csv")
    hand.press("Continue")


def set_the_goals(hand):
    hand.go("What if")
    hand.unfold("Goals")
    enter_the_specification(hand)
    hand.page.keyboard.press("Escape")


def draw_the_map(hand):
    hand.press("Map")
    for label, name in (("Across", "rubber"), ("Up", "filler")):
        if hand.page.get_by_role("combobox", name=label).input_value() != name:
            hand.pick(label, name)
    pick_only(hand, "Inputs to move", ["rubber", "filler", "oil", "oven", "grade"])
    hand.enter("oil", 8)
    hand.enter("oven", 165)
    if hand.page.get_by_role("combobox", name="grade").input_value() != "premium":
        hand.pick("grade", "premium")


def type_the_constraint(hand):
    hand.unfold("Constraints")
    with hand.tab.redrawing():
        hand.page.get_by_role("textbox", name="Constraints").fill("rubber + 2*filler <= 115")
        hand.page.keyboard.press("Tab")
    hand.page.keyboard.press("Escape")


def find_the_window(hand):
    hand.press("Operating window")
    pick_only(hand, "Inputs that you control", ["rubber", "filler"])
    hand.press("Go to its middle")
    assert "The present setting is outside it" not in hand.tab.text


def report_the_window(hand):
    hand.go("Intervals")
    hand.press("Report and save")
    report = hand.download("Download report").decode()
    ends = re.search(r"\nrubber +([\d.]+) +([\d.]+)\n", text_of("operating-window")).groups()
    assert all(words in report for words in (*ends, "rubber + 2*filler"))


# lab-results.md


def bring_the_seals(hand):
    hand.tab.open()
    hand.press("Bring a file")
    upload(hand, "data/example_labels.csv")
    pick_only(hand, "Targets: what to predict", ["strength", "lead", "leak_test", "finish"])
    assert picked(hand, "Inputs: what you will know") == ["heat", "pressure", "recycled"]
    hand.press("Continue")
    assert "Sound." in hand.tab.text


def limit_the_strength(hand):
    hand.unfold("About each target")
    hand.enter("Lower limit of strength", 0)
    hand.page.keyboard.press("Escape")


def set_goals_of_every_kind(hand):
    hand.press("Goals")
    hand.enter("strength at least", 40)
    hand.enter("lead at most", 0.1)
    assert "leak_test is one of" in hand.tab.text
    pick_only(hand, "test is one of", ["pass"])
    pick_only(hand, "finish is one of", ["fair", "good"])


def loosen_the_shortlist(hand):
    assert "The shortlist is empty" in hand.tab.text
    hand.enter("Share of the shortlist that may miss a goal, in percent", 25)
    rows = pd.read_csv(io.BytesIO(hand.download("Download intervals")))
    assert list(rows.seal[rows.shortlisted]) == ["S406", "S411", "S419", "S420"]
    assert "S406" in hand.download("Download report").decode()


# comparing-methods.md


def open_the_comparison(hand):
    hand.tab.open()
    hand.go("Compare")
    run_the_trials_if_asked(hand)
    assert "TSCP" in picked(hand, "Methods to compare")
    assert (hand.tab.link["d"], hand.tab.link["rows"]) == ("10", "50")


def look_at_evenness(hand):
    hand.press("More about the noise")
    hand.slide("Noise growth", 0.5)
    run_the_trials_if_asked(hand)
    before = len(hand.tab.traces())
    hand.press("Evenness")
    assert len(hand.tab.traces()) > before


def export_the_study(hand):
    assert b"booktabs" in hand.download("Download as LaTeX")
    hand.press("The same study in Python")
    assert "compare(" in hand.tab.text


def sweep_a_setting(hand):
    hand.go("What if")
    assert hand.page.get_by_role("radio", name="Sweep one setting").is_checked()
    assert hand.page.get_by_role("combobox", name="Vary").input_value() == "Calibration rows"
    run_the_trials_if_asked(hand)
    assert hand.tab.traces()


# lecture.md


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


def add_an_outlier(hand):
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


def end_with_a_story(hand):
    tab = hand.tab
    hand.go("Overview")
    hand.unfold("Stories")
    hand.press("Very few rows")
    assert "Bonferroni cannot give finite intervals" in tab.text
    assert tab.link["present"] == "1"
    tab.context.grant_permissions(["clipboard-read", "clipboard-write"])
    hand.press("Copy link")
    tab.page.get_by_text("Copied").first.wait_for()
    student = Tab(tab.context.browser, tab.address)
    student.open(tab.page.evaluate("navigator.clipboard.readText()"))
    assert student.traces() == tab.traces()


WALKS = {
    "table": [
        bring_the_file,
        read_the_verdict,
        make_the_shortlist,
        improve_a_recipe,
        take_the_report,
    ],
    "own-model": [bring_the_predictions, score_the_issued_intervals],
    "sales-plan": [
        bring_the_history,
        forecast_four_weeks,
        ask_for_three_levels,
        score_the_plan,
        find_the_stock_level,
    ],
    "operating-window": [
        bring_the_recipes,
        set_the_goals,
        draw_the_map,
        type_the_constraint,
        find_the_window,
        report_the_window,
    ],
    "lab-results": [
        bring_the_seals,
        limit_the_strength,
        set_goals_of_every_kind,
        loosen_the_shortlist,
    ],
    "comparing-methods": [open_the_comparison, look_at_evenness, export_the_study, sweep_a_setting],
    "lecture": [
        present_the_first_five_lessons,
        drag_the_star_in_two_lessons,
        show_the_cells,
        add_an_outlier,
        end_with_a_story,
    ],
}


def walk_through(example, hand, folder):
    """Do an example's steps in a folder that has its files, and yield each once it is done."""
    make_the_files(example, folder)
    with contextlib.chdir(folder):
        for step in WALKS[example]:
            step(hand)
            yield step


def test_every_step_of_the_walks_has_a_function_that_uses_the_controls_it_names():
    assert {path.stem for path in EXAMPLES.glob("*.md")} == set(WALKS)
    for example, functions in WALKS.items():
        section = text_of(example).split("\n## On the page\n")[1].split("\n## ")[0]
        _, *steps = re.split(r"\n\d+\. ", section)
        for step, function in zip(steps, functions, strict=True):
            for name in re.findall(r"\*\*(.+?)\*\*", " ".join(step.split())):
                assert f'"{name}"' in inspect.getsource(function), (name, function)


def test_the_walk_from_a_file_to_a_decision(hand, tmp_path):
    list(walk_through("table", hand, tmp_path))


@pytest.mark.thorough
def test_the_walk_through_one_lecture(mouse, tmp_path):
    list(walk_through("lecture", mouse, tmp_path))


@pytest.mark.thorough
@pytest.mark.parametrize("example", [name for name in WALKS if name not in ("table", "lecture")])
def test_the_walk_through_another_example(example, mouse, tmp_path):
    list(walk_through(example, mouse, tmp_path))


def test_a_star_far_up_shrinks_the_oracles_box(mouse):
    tab = mouse.tab.open("learn?v=2&lesson=5&guess=skipped")
    before, star = tab.corner("The oracle's box"), tab.places("The star")[0]
    mouse.drag(star, (star[0], 1.1 * before[1]))
    assert tab.corner("The oracle's box")[0] < before[0]
