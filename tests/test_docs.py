import doctest
import inspect
import re
import shutil

import pytest

import tscp_core
from tests.benchmarks import results
from tscp_core import METHODS
from tscp_core.api.result import Result
from tscp_core.api.verdict import Verdict
from tscp_core.cli.main import main
from tscp_core.locations import APP_FOLDER, DATA_FOLDER

PAGES = {
    path.name: path for path in [APP_FOLDER / "README.md", *(APP_FOLDER / "docs").glob("*.md")]
}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in sorted(PAGES.items())}


def blocks(language):
    fenced = re.compile(f"```{language}\n(.*?)```", re.DOTALL)
    return [(name, block) for name, text in TEXTS.items() for block in fenced.findall(text)]


def examples():
    """Each Python block. One that does not import this package goes on from its page's first."""
    firsts = dict(reversed(blocks("python")))
    for name, code in blocks("python"):
        yield pytest.param(code if "tscp_core" in code else firsts[name] + code, id=name)


@pytest.mark.parametrize("code", list(examples()))
def test_python_examples_run(code, tmp_path, monkeypatch):
    shutil.copytree(DATA_FOLDER, tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    exec(code, {})


@pytest.mark.parametrize(
    "line",
    [line for _, block in blocks("sh") for line in block.splitlines() if line.startswith("tscp ")],
)
def test_command_examples_run(line, tmp_path, monkeypatch):
    shutil.copytree(DATA_FOLDER, tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    assert main(line.split()[1:]) == 0


@pytest.mark.parametrize("name", TEXTS)
def test_links_lead_somewhere(name):
    for target in re.findall(r"\]\((?!https:)([^)#]+)", TEXTS[name]):
        assert (PAGES[name].parent / target).exists(), target
    for page, anchor in re.findall(r"\]\((?:docs/)?(\w+\.md)?#([^)]+)", TEXTS[name]):
        headings = re.findall("^#+ (.*)", TEXTS[page or name].lower(), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_the_methods_page_lists_the_registry():
    for key, method in METHODS.items():
        row = f"| `{key}` | {method.label} | {'yes' if method.guarantee else 'no'} |"
        assert row in TEXTS["methods.md"]


def test_the_reference_lists_the_public_names():
    headings = " ".join(re.findall("^### .*", TEXTS["reference.md"], re.MULTILINE))
    assert sorted(re.findall(r"`(\w+)`", headings)) == sorted(tscp_core.__all__)


def test_the_results_tables_are_those_of_the_saved_runs():
    assert results.page() == TEXTS["results.md"]


PUBLIC = {name: getattr(tscp_core, name) for name in tscp_core.__all__}
# A mapping can have no docstring, so its rows have it.
PUBLIC |= {"METHODS": type(METHODS["tscp"]), "result": Result, "result.verdict": Verdict}


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = dict(vars(inspect.getmodule(PUBLIC[name])))
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, None)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert (failed, tried > 0) == (0, True)
