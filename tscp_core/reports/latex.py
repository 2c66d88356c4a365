"""Tables of results as LaTeX, for a paper."""

import re
import textwrap

import pandas as pd

from tscp_core.reports.tables import main_and_detail

_SPECIAL = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"},
    **{"–": "--", "−": "$-$", "×": r"$\times$", "±": r"$\pm$", "\n": " ", "\r": " "},
}
_POWER = re.compile(r"(\d\.\d+)e([-+]?\d+)")
_TEXT_COLUMNS = ("Method", "Target", "Scenario")
_LONGEST_HEADING = 9


def results_latex(table: pd.DataFrame) -> bytes:
    """Return a table's main columns, as a page shows them, in a `tabular` for booktabs."""
    shown, _ = main_and_detail(table)
    sides = ["l" if name in _TEXT_COLUMNS else "r" for name in shown]
    lines = [
        r"% This table needs \usepackage{booktabs}. To fit a page it may need \footnotesize.",
        rf"\begin{{tabular}}{{{''.join(sides)}}}",
        r"\toprule",
        _line(list(map(_heading, shown.columns, sides))),
        r"\midrule",
        *(_line(list(map(_cell, row))) for row in shown.to_numpy()),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "".join(f"{line}\n" for line in lines).encode()


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _heading(text: str, side: str) -> str:
    """Return a heading, on several lines if it is long, so that the table fits a page."""
    lines = textwrap.wrap(text, _LONGEST_HEADING, break_long_words=False, break_on_hyphens=False)
    stacked = r"\\".join(map(_cell, lines))
    return rf"\shortstack[{side}]{{{stacked}}}" if len(lines) > 1 else stacked


def _cell(value: object) -> str:
    if power := _POWER.fullmatch(str(value)):
        return rf"${power[1]} \times 10^{{{int(power[2])}}}$"
    return "".join(_SPECIAL.get(character, character) for character in str(value))
