"""Tables of results as LaTeX, for a paper."""

import re
import textwrap
import unicodedata

import pandas as pd

from tscp_core.reports.tables import main_and_detail

_SPECIAL = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"},
    **{
        "–": "--",
        "−": "$-$",
        "×": r"$\times$",
        "±": r"$\pm$",
        "≤": r"$\le$",
        "≥": r"$\ge$",
        "∞": r"$\infty$",
        "\n": " ",
        "\r": " ",
    },
}
_OWN_CAPITALS = {
    "gamma",
    "delta",
    "theta",
    "lambda",
    "xi",
    "pi",
    "sigma",
    "upsilon",
    "phi",
    "psi",
    "omega",
}
# The other capitals look like Latin ones, and mostly like the first letter of their name.
_LATIN_LOOKS = {"eta": "H", "rho": "P", "chi": "X"}
_POWER = re.compile(r"(\d\.\d+)e([-+]?\d+)")
_TEXT_COLUMNS = ("Method", "Target", "Scenario")
_LONGEST_HEADING = 9


def results_latex(table: pd.DataFrame) -> bytes:
    """Return a table's main columns, as a page shows them, in a `tabular` for booktabs."""
    shown = main_and_detail(table)[0].drop(columns="Half-width", errors="ignore")
    if "unbounded_share" in table and table.unbounded_share.isin([0, 1]).all():
        shown = shown.drop(columns="Unbounded in")
    shown = shown.replace("the same width", "same").rename(columns=lambda n: n.replace("_", " "))
    sides = ["l" if name in _TEXT_COLUMNS else "r" for name in shown]
    lines = [
        r"% This table needs \usepackage{booktabs}.",
        r"{\footnotesize\setlength{\tabcolsep}{3pt}%",
        rf"\begin{{tabular}}{{{''.join(sides)}}}",
        r"\toprule",
        _line(list(map(_heading, shown.columns, sides))),
        r"\midrule",
        *(_line(list(map(_cell, row))) for row in shown.to_numpy()),
        r"\bottomrule",
        r"\end{tabular}}",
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
    return "".join(_SPECIAL.get(character) or _greek(character) for character in str(value))


def _greek(character: str) -> str:
    """Return a Greek letter as a symbol, which pdflatex cannot read as text. Others stay."""
    found = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    if found is None:
        return character
    name = found[2].lower().replace("lamda", "lambda")
    if found[1] == "SMALL":
        return "o" if name == "omicron" else f"$\\{name}$"
    return (
        f"$\\{name.capitalize()}$"
        if name in _OWN_CAPITALS
        else _LATIN_LOOKS.get(name, name[0].upper())
    )
