import doctest
import inspect
import re
from functools import cached_property

import pytest

import tscp_core
from tests.benchmarks import results
from tests.doc_examples import EXAMPLE, matches, outputs
from tscp_core import METHODS
from tscp_core.api.comparing import Compared
from tscp_core.api.operating import Window
from tscp_core.api.result import Result
from tscp_core.api.score import Score
from tscp_core.api.verdict import Verdict
from tscp_core.locations import APP_FOLDER

DOCS = APP_FOLDER / "docs"
PAGES = {
    path.relative_to(APP_FOLDER).as_posix().removeprefix("docs/"): path
    for path in [APP_FOLDER / "README.md", *DOCS.rglob("*.md")]
}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in sorted(PAGES.items())}


@pytest.mark.parametrize("name", [name for name, text in TEXTS.items() if EXAMPLE.search(text)])
def test_examples_run_and_print_what_is_shown(name, tmp_path):
    checked = 0
    for example, printed in outputs(TEXTS[name], tmp_path):
        if example["shown"] is not None:
            assert matches(example["shown"], printed), printed
            checked += 1
    assert checked == TEXTS[name].count("```text\n"), "An output follows no example."


def test_an_output_that_is_out_of_date_does_not_match():
    assert matches("a 1,000.0\n...\nz", "a  1,001.0\nb\nc\nz")
    assert not any(matches("a 10\n...\nz", text) for text in ("a 11\nz", "b 10\nz", "a 10\nz\ny"))


@pytest.mark.parametrize("name", TEXTS)
def test_links_lead_somewhere(name):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", TEXTS[name]):
        path = PAGES[name].parent / target if target else PAGES[name]
        assert path.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text("utf-8").lower(), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
            assert anchor in anchors, f"{target}#{anchor}"


def test_the_methods_page_lists_the_registry():
    for key, method in METHODS.items():
        row = f"| `{key}` | {method.label} | {'yes' if method.guarantee else 'no'} |"
        assert row in TEXTS["explanations/methods.md"]


def test_the_reference_lists_the_public_names():
    headings = " ".join(re.findall("^### .*", TEXTS["reference.md"], re.MULTILINE))
    assert sorted(re.findall(r"`(\w+)`", headings)) == sorted(tscp_core.__all__)


def test_the_results_tables_are_those_of_the_saved_runs():
    assert results.page() == TEXTS["reference/results.md"]


PUBLIC = {name: getattr(tscp_core, name) for name in tscp_core.__all__}
# A mapping can have no docstring, so its rows have it.
PUBLIC |= {"METHODS": type(METHODS["tscp"]), "result": Result, "result.verdict": Verdict}
PUBLIC |= {"result.score": Score, "result.window": Window, "study": Compared}


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public, names = PUBLIC[name], dict(vars(inspect.getmodule(PUBLIC[name])))
    # Of a simulator only the fields are public.
    classes = public.__mro__ if inspect.isclass(public) and name != "Simulator" else ()
    ours = [each for each in classes if each.__module__.startswith("tscp_core")]
    members = [pair for each in ours for pair in vars(each).items()]
    methods = [
        getattr(public, key)
        for key, member in members
        if inspect.isroutine(getattr(member, "__func__", member))
        and not (key.startswith(("_", "set_")) or isinstance(member, cached_property))
    ]
    # A method's example goes on from its class's.
    for each in (public, *methods):
        example = doctest.DocTestParser().get_doctest(each.__doc__ or "", names, name, None, None)
        runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
        failed, tried = runner.run(example, clear_globs=False)
        assert (failed, tried > 0) == (0, True), each
        names = example.globs
