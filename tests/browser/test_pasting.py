"""Pasting residuals into Geometry from the real clipboard."""

import pytest

pytestmark = pytest.mark.xdist_group("browser")
DOTS = "document.querySelector('.js-plotly-plot').data.find(t => t.name == 'Residuals').x"
TEXT = "left\tright\n" + "".join(f"-{k},5\t2,25\n" for k in range(30))


def copy(tab, text):
    tab.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.page.evaluate("text => navigator.clipboard.writeText(text)", text)


def paste_on_the_table(tab, text):
    copy(tab, text)
    editor = tab.page.get_by_test_id("stDataFrame")
    editor.locator("canvas").first.wait_for()
    editor.click(position={"x": 40, "y": 120})
    with tab.redrawing() as page:
        page.keyboard.press("Control+v")


def test_a_paste_on_the_table_replaces_the_residuals_whole_or_not_at_all(tab):
    paste_on_the_table(tab.open("geometry?v=2&geometry=edit"), TEXT)
    pasted = [k + 0.5 for k in range(30)]
    assert tab.page.evaluate(DOTS) == pasted
    assert "30 minus signs were dropped" in tab.text
    paste_on_the_table(tab, "1\t2\n3\t\n5\t6")
    assert "Nothing was pasted" in tab.text
    assert tab.page.evaluate(DOTS) == pasted
    assert tab.page.get_by_role("textbox", name="Your own residuals").input_value().endswith("5\t6")


def test_a_paste_in_the_field_is_used_on_one_click(tab):
    copy(tab.open("geometry?v=2&geometry=edit"), TEXT)
    tab.page.get_by_role("textbox", name="Your own residuals").click()
    tab.page.keyboard.press("Control+v")
    tab.page.get_by_role("button", name="Use these residuals").first.click()
    tab.page.get_by_text("Your 30 pasted rows").wait_for()
    tab.page.wait_for_function(f"{DOTS}.length == 30")
