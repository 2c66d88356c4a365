"""Each door spells the settings that a message names, and leaves the rest of it alone."""

import ast
import io
import re

import joblib
import numpy as np
import openpyxl
import pytest

from pages.shared.control_names import CONTROL_NAMES
from pages.shared.literal import for_the_page, literal
from tests.intervals.dated_tables import panel
from tests.pages.visitor import PLAIN, Visitor, csv
from tests.tables import fitted_of, scenario_of, shops
from tscp_core import InputError, joint_intervals
from tscp_core.cli.main import main
from tscp_core.locations import APP_FOLDER
from tscp_core.messages import Message, Setting, joined
from tscp_core.reports.command import as_flags, for_the_command
from tscp_core.reports.handout import Handout
from tscp_core.reports.html import report
from tscp_core.reports.workbook import workbook
from tscp_core.runs.run import prepare
from tscp_core.settings.remedy import Remedy
from tscp_core.settings.settings import USUAL, Settings
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.verdict import judge

AWKWARD = ["the `seed` lot", "{seed} `x {", "--seed"]
SETTING_IN_BACKTICKS = re.compile(f"`({'|'.join(USUAL.values)})`")


def syntax_trees(folder):
    for path in sorted((APP_FOLDER / folder).rglob("*.py")):
        yield path, list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def calls_of(name, nodes):
    return [n for n in nodes if isinstance(n, ast.Call) and getattr(n.func, "id", "") == name]


@pytest.mark.parametrize("name", AWKWARD)
def test_a_message_is_spelled_for_each_door_and_its_values_are_not(name):
    inner = Message(
        "{column} repeats {count:,} times. See `split_column`.", column=name, count=1200
    )
    message = Message("{inner} Or add {more}.", inner=inner, more=Setting("targets"))
    start = f"{name} repeats 1,200 times. See"
    assert message == f"{start} `split_column`. Or add `targets`."
    assert for_the_command(message) == f"{start} --split-column. Or add --target."
    assert for_the_page(message) == f"{start} “Order by” (or “Groups”). Or add “Targets”."
    assert for_the_page(InputError(message)) == for_the_page(message)
    assert for_the_command(joined([name, inner], ": ")) == f"{name}: {start} --split-column."
    assert for_the_page(name) == for_the_command(name) == name


def test_literal_spells_the_settings_and_escapes_the_rest():
    error = InputError(Message("{column}: see `seed`.", column="a `seed` *"))
    assert literal(error) == r"a \`seed\` \*: see “Seed”."


def test_a_setting_without_a_flag_is_not_given_one():
    assert for_the_command(Message("No `model_settings`.")) == "No “model settings”."


def test_an_error_keeps_its_settings_when_it_comes_from_another_process():
    def refuse(name):
        raise InputError(Message("{column}: see `series`.", column=name))

    with pytest.raises(InputError) as refusal:
        joblib.Parallel(n_jobs=2)(joblib.delayed(refuse)(name) for name in AWKWARD[:1])
    assert for_the_command(refusal.value.message) == "the `seed` lot: see --series."


def test_a_remedy_names_what_it_takes_away_and_leaves_columns_alone():
    remedy = Remedy(
        'Order by "the `seed` lot"', {"split": "time", "split_column": "the `seed` lot"}
    )
    assert for_the_command(remedy.described(Settings(every_row=True), as_flags)) == (
        'Order by "the `seed` lot" '
        "(--split time --split-column 'the `seed` lot', no --every-row)."
    )


def test_every_setting_has_the_name_of_a_control_that_exists():
    assert CONTROL_NAMES.keys() == USUAL.values.keys()
    # A label that is put together from a role and a target has no words of its own in the source.
    composed = {"Prediction for …", "Scale for …", "Lower for …", "Upper for …", "Every row (CV+)"}
    labels = {
        node.value.strip()
        for path, nodes in syntax_trees("pages")
        for node in nodes
        if path.name != "control_names.py"
        and isinstance(node, ast.Constant)
        and isinstance(node.value, str)
    }
    named = set(re.findall("“(.*?)”", " ".join(CONTROL_NAMES.values())))
    for name in named - composed - labels:
        pieces = [piece.strip() for piece in name.split("…") if piece]
        assert "…" in name, name
        assert all(any(label.endswith(piece) for label in labels) for piece in pieces), name


def test_settings_are_named_only_in_constant_templates_and_all_of_them_exist():
    named = set()
    for path, nodes in syntax_trees("tscp_core"):
        templates = [call.args[0] for call in calls_of("Message", nodes)]
        assert all(isinstance(template, ast.Constant) for template in templates), path
        for template in templates:
            named.update(re.findall("`(.*?)`", template.value))
        arguments = [call.args[0] for call in calls_of("Setting", nodes)]
        named.update(each.value for each in arguments if isinstance(each, ast.Constant))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        for node in nodes:
            if isinstance(node, ast.Constant) and node not in (*templates, *docstrings):
                assert not SETTING_IN_BACKTICKS.search(str(node.value)), (path, node.lineno)
    assert "split_column" in named
    assert named <= CONTROL_NAMES.keys()


@pytest.mark.parametrize("name", AWKWARD)
def test_the_command_leaves_a_column_name_alone(name, tmp_path, capsys):
    path = str(tmp_path / "shops.csv")
    shops(120).drop(columns="cost").rename(columns={"sales": name}).to_csv(path, index=False)
    assert main(["intervals", path, "--auto", "--model", "ridge"]) == 0
    assert as_flags({"targets": (name,)}) in capsys.readouterr().err
    assert main(["intervals", path, f"--target={name}", f"--limit={name}=500:"]) == 2
    said = capsys.readouterr().err
    assert f'of "{name}": it has' in said
    assert "set it with --goal instead" in said


@pytest.mark.parametrize("name", AWKWARD)
def test_python_gives_plain_strings_with_keywords(name):
    table = panel(np.random.default_rng(0), 3, 60).rename(columns={"shop": name})
    result = joint_intervals(table, "sales", ahead=2)
    note = f'No series were named, so they are told apart by "{name}". See `series`.'
    assert note in result.notes
    assert {type(text) for text in (*result.notes, *result.verdict.findings.values())} == {str}


def test_a_page_names_the_control_and_leaves_a_column_name_alone():
    table = panel(np.random.default_rng(0), 1, 30).assign(shop="the `seed` lot")
    table = table.iloc[[*range(30), 3]].assign(size=np.arange(31.0) % 7)
    link = {"targets": "1", "split": "time", "time_column": "2", "series": "1", "recent": "1"}
    visitor = Visitor("intervals", **PLAIN | link).upload(csv(table))
    assert 'more than once for "the `seed` lot"' in visitor.errors
    assert "tell series apart with “Series”" in visitor.errors


def test_the_report_and_the_workbook_name_settings_in_words():
    doubt = Message("{column} is odd. See `header_row`.", column="the `seed` lot")
    fitted = fitted_of(prepare(scenario_of(shops())))
    handout = Handout(judge(Evidence.gather(fitted, None, (doubt,))))
    expected = "the `seed` lot is odd. See “header row”."
    assert expected in report(handout).decode()
    about = openpyxl.load_workbook(io.BytesIO(workbook(handout)))["About"]
    assert expected in [text for _, text in about.values]
