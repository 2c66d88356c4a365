"""A sentence that names a gesture must have a test that makes it.

Stories, lessons and walks have guards of their own beside their tests. This one reads all the text
in `pages/` and `docs/examples/`, so that it also finds a new sentence in an old lesson, a caption
or a help text.
"""

import ast
import re
from pathlib import Path

import pytest

from tests.browser.driver import ROOT

pytestmark = pytest.mark.xdist_group("browser")
# Some words name a gesture wherever they stand, and others only as a command.
GESTURE = re.compile(
    r"\b(?i:drag|click|tap|swipe|pinch|scroll|hover|keys|(arrow|page) key)\b"
    r"|\b(Shift|Ctrl|Up and down)\b|^(Try|Press|Move|Slide|Hold)\b.*\.$"
)
STAR_IS_GREEN = "test_the_star_is_green_where_the_oracle_accepts_it_and_red_where_not"
EDITING_KEYS = "test_every_key_that_the_help_names_edits_the_residuals"
LINE_KEYS = "test_every_key_that_the_help_names_moves_the_profilers_lines"
DOT = "test_a_dot_is_dragged_and_undo_and_reset_take_it_back"
STAR = "test_the_star_is_dragged_and_tapped_and_shifts_the_mean"
CELL = "test_a_cell_is_chosen_in_the_figure_and_the_arrows_step_on"
LINES = "test_each_red_line_changes_its_own_input"
LECTURE = "test_the_walk_through_one_lecture"
MADE_BY = {
    # Learn
    "The arrow and page keys do this too.": "test_the_keys_lead_through_every_lesson_and_back",
    "Drag the star: it is green where the oracle accepts it, and red where not.": STAR_IS_GREEN,
    "Move the star far to the right.": "test_a_star_far_to_the_right_shrinks_the_other_rows_scores",
    "Move the star far up instead, and that score falls, and with it the cutoff and the box.": (
        "test_a_star_far_up_shrinks_the_oracles_box"
    ),
    "Drag the star: in the second figure, each grey dot stays under the short bar that marks its "
    "worst score.": ("test_no_dot_passes_its_mark_and_no_oracles_box_outgrows_gwcs"),
    "Drag the star to ask about another cell.": (
        "test_cells_give_up_more_as_the_star_goes_from_the_middle_to_the_corner"
    ),
    # Geometry
    "Drag the data, and see how the box is built.": DOT,
    "Press Reset to start again.": DOT,
    "Drag the star or a dot.": STAR,
    "You can also drag it, or click in the figure.": STAR,
    "Drag one, or click a cell to see why it is shaded.": CELL,
    "Arrow keys step through them.": CELL,
    "Arrow keys move the ringed mark, and Shift moves it farther.": EDITING_KEYS,
    "N and P choose the next or previous, + adds a dot, Delete removes one and Ctrl+Z undoes.": (
        EDITING_KEYS
    ),
    "Double-click a value to change it.": "test_a_residual_can_be_edited",
    "Drag to turn it.": "test_a_drag_turns_the_three_dimensional_view",
    # The profiler
    "Drag a red line to change that input.": LINES,
    "Or drag its line.": LINES,
    "Drag the red dot to change both inputs.": "test_the_map_and_the_profiler_move_each_other",
    "Left and right move the ringed input, farther with Shift.": LINE_KEYS,
    "Up and down choose another.": LINE_KEYS,
    "Opens this row on What if, where you can drag its inputs.": (
        "test_a_row_is_handed_to_the_profiler_and_its_inputs_are_dragged"
    ),
    # Stories and worked examples
    "drag it back among the others.": "drag_the_outlier_back",
    "The arrow and page keys show each answer, and then the next lesson.": LECTURE,
    "Drag the star.": LECTURE,
    "The arrows then move the star, so go on with a page key.": LECTURE,
}


def texts_of(path):
    """Yield the strings of a module that a visitor may read, which docstrings are not."""
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    for node in nodes:
        is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
        if is_text and node not in docstrings and "<script" not in node.value:
            yield node.value


def instructions():
    texts = [text for path in (ROOT / "pages").rglob("*.py") for text in texts_of(path)]
    for path in (ROOT / "docs" / "examples").glob("*.md"):
        texts += [" ".join(part.split()) for part in path.read_text("utf-8").split("\n\n")]
    sentences = (part.strip() for text in texts for part in re.split(r"(?<=[.?]) ", text))
    return {sentence for sentence in sentences if " " in sentence and GESTURE.search(sentence)}


def test_every_sentence_that_names_a_gesture_has_a_test():
    assert instructions() == set(MADE_BY)


def test_the_tests_that_are_named_exist():
    modules = Path(__file__).parent.glob("test_*.py")
    source = "".join(path.read_text("utf-8") for path in modules)
    assert set(MADE_BY.values()) <= set(re.findall(r"^def (\w+)", source, re.MULTILINE))
