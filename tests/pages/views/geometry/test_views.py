from unittest.mock import patch

from tests.pages.visitor import Visitor


def test_beyond_1000_rows_geometry_draws_the_boxes_and_a_note():
    for rows, has_local_sets in ((1000, True), (1001, False)):
        layout = Visitor("geometry", rows=rows).figures[0]["layout"]
        assert ("Local sets" in [shape.get("name") for shape in layout["shapes"]]) == has_local_sets
        assert ("up to 1,000 rows" in str(layout["annotations"])) != has_local_sets


def test_three_targets_have_a_3d_view():
    (figure,) = Visitor("geometry", d=3, geometry="cube").figures
    assert {trace["type"] for trace in figure["data"]} == {"scatter3d"}


def test_an_outlier_moves_the_boxes_and_reset_restores_them():
    visitor = Visitor("geometry", geometry="edit", rows=15)
    before = visitor.figures
    assert visitor.press("outlier").figures[0]["data"][-1]["x"] != before[0]["data"][-1]["x"]
    assert visitor.press("reset").figures == before
    assert "no longer apply" in visitor.press("outlier").set(seed=1).warnings


def test_playing_runs_to_the_last_step():
    visitor = Visitor("geometry", geometry="steps")
    with patch("pages.views.geometry.probing._SECONDS_A_STEP", 0):
        visitor.press("play")
    assert "The TSCP box" in visitor.text
    assert "Searching along Y2" in visitor.press("back").text
