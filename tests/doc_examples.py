"""The examples in the docs, and the output that the docs show for them.

A block fenced as `python` or `sh` is an example. A block fenced as `text` that follows it, with at
most one short paragraph between, is its output. In that, a line of three dots stands for any lines.
A page's examples run in order, in one namespace and one folder.

`python -m tests.doc_examples PAGE...` writes today's output into those pages. It leaves alone any
output that still matches.
"""

import contextlib
import io
import math
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

from tscp_core.cli.main import main
from tscp_core.locations import DATA_FOLDER

_BODY = r"(?:(?!```).*\n)*"
EXAMPLE = re.compile(
    rf"^```(?P<language>python|sh)\n(?P<code>{_BODY})```\n"
    rf"(?:\n(?:[^`#\n].*\n(?:.+\n)?\n)?```text\n(?P<shown>{_BODY})```\n)?",
    re.MULTILINE,
)
_NUMBER = re.compile(r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?")


def outputs(text, folder):
    """Run a page's examples in this folder, and yield each with what it printed."""
    shutil.copytree(DATA_FOLDER, Path(folder) / "data")
    names = {"__name__": "example"}
    for example in EXAMPLE.finditer(text):
        printed = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
        with contextlib.chdir(folder), contextlib.redirect_stdout(printed):
            if example["language"] == "python":
                exec(example["code"], names)
            else:
                with contextlib.redirect_stderr(printed):
                    _run_commands(example["code"], printed)
        yield example, printed.buffer.getvalue().decode("utf-8-sig")


def _run_commands(code, printed):
    for line in code.replace("\\\n", " ").splitlines():
        if line.startswith("tscp "):
            assert main(shlex.split(line, comments=True)[1:]) == 0, printed.buffer.getvalue()


def matches(shown, printed):
    """Return whether the words agree, and the numbers to 1%, which allows for other libraries."""
    wanted, lines = (
        [" ".join(line.split()) for line in text.splitlines() if line.strip()]
        for text in (shown, printed)
    )

    def goes_on(i, j):
        if i == len(wanted):
            return j == len(lines)
        if wanted[i] == "...":
            return any(goes_on(i + 1, k) for k in range(j, len(lines) + 1))
        return j < len(lines) and _is_alike(wanted[i], lines[j]) and goes_on(i + 1, j + 1)

    return goes_on(0, 0)


def _is_alike(shown, printed):
    if _NUMBER.sub("0", shown) != _NUMBER.sub("0", printed):
        return False
    numbers = ([float(n.replace(",", "")) for n in _NUMBER.findall(t)] for t in (shown, printed))
    return all(math.isclose(*pair, rel_tol=0.01) for pair in zip(*numbers, strict=True))


def refresh(page):
    text = page.read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder:
        found = list(outputs(text, folder))
    for example, printed in reversed(found):
        if example["shown"] is not None and not matches(example["shown"], printed):
            start, end = example.span("shown")
            lines = "".join(f"{line.rstrip()}\n" for line in printed.splitlines())
            text = text[:start] + lines + text[end:]
    page.write_text(text, "utf-8")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        refresh(Path(name))
