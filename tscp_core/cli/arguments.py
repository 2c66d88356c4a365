"""The command line's grammar."""

import argparse
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from tscp_core.cli.help_text import EXAMPLES, PURPOSES, USAGES
from tscp_core.errors import InputError
from tscp_core.locations import installed_version
from tscp_core.methods.registry import METHODS

# None unless it is given, so that a project's own value stands.
_SWITCH = {"action": "store_const", "const": True}
_PERIODS = ("day", "week", "month", "quarter", "year")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today could stop working when a flag is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="tscp", description="Prediction intervals that all hold together.")
    parser.add_argument("--version", action="version", version=f"tscp {installed_version()}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, text: str, *parts: Callable[[Any], None]) -> None:
        own = commands.add_parser(
            name,
            help=text,
            description=text,
            usage=USAGES.get(name),
            epilog=EXAMPLES.get(name),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        groups = {title: own.add_argument_group(title) for title in PURPOSES}

        def add(flag: str, **options: Any) -> None:
            title = next((title for title, flags in PURPOSES.items() if flag in flags), None)
            (groups[title] if title else own).add_argument(flag, **options)

        for declare in parts:
            declare(add)

    command("app", "Start the dashboard (the default).", _app)
    command(
        "intervals",
        "Write intervals for rows.",
        partial(_file, nargs="?"),
        _table,
        _intervals,
        _promise,
        _common,
        _reading,
    )
    command(
        "compare",
        "Compare methods over many splits.",
        _file,
        _table,
        _series,
        _study,
        _common,
        _reading,
    )
    command(
        "score", "See how intervals did, once the true values are in.", _score, _promise, _reading
    )
    command("reproduce", "Run one of the paper's experiments.", _experiment, _study, _common)
    starts_app = not argv or (
        argv[0].startswith("-") and argv[0] not in ("-h", "--help", "--version")
    )
    arguments = parser.parse_args(["app", *argv] if starts_app else argv)
    # In "--series shop FILE", the flag has taken the file too.
    series = getattr(arguments, "series", None) or []
    if len(series) > 1 and arguments.file is None:
        arguments.file = next((text for text in series[1:] if Path(text).exists()), None)
        arguments.series = [text for text in series if text != arguments.file]
    return arguments


def _whole(lowest: int, highest: int = 2**63) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not (text.isascii() and text.isdecimal() and lowest <= int(text) <= highest):
            span = f"{lowest} or more" if highest == 2**63 else f"from {lowest} to {highest}"
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number {span}")
        return int(text)

    return read


def _app(add: Callable[..., object]) -> None:
    add("--port", type=_whole(1, 65535), metavar="N", help="default: 8501, or the next free one")
    add("--no-browser", action="store_true", help="do not open a browser")


def _file(add: Callable[..., object], **options: Any) -> None:
    add("file", metavar="FILE", help="CSV or other text, Excel, ODS, Parquet or ARFF", **options)


def _table(add: Callable[..., object]) -> None:
    def columns(flag: str, text: str, **options: Any) -> None:
        add(flag, action="append", default=[], metavar="COLUMN", help=text, **options)

    columns("--target", "a column to predict; repeat for each", dest="targets")
    columns(
        "--feature",
        "a column to predict from (default: all others but identifiers)",
        dest="features",
    )
    columns("--label", "a target whose numbers are labels; one of text needs no flag")
    _kinds(add)
    columns("--prediction", "your own model's predictions, one for each target, in their order")
    columns("--scale", "with --prediction: the predicted size of each target's error")
    columns("--lower", "your own model's lower quantile, one for each target")
    columns("--upper", "your own model's upper quantile, one for each target")
    add(
        "--residual",
        metavar="KIND",
        help="how widths vary by row: absolute (not at all, the default), normalized, "
        "quantile, relative or auto",
    )
    add(
        "--split",
        choices=("random", "time", "group", "copies", "repeats", "cross"),
        help="default: random; copies keeps equal rows together, and repeats rows with equal "
        "inputs; cross is --every-row",
    )
    add("--split-column", metavar="COLUMN", help="the times (default: file order) or the groups")
    add(
        "--layout",
        choices=("rearrange", "keep"),
        help="rearrange reads codes such as 202401, columns of periods and totals; keep does not",
    )
    add(
        "--track",
        **_SWITCH,
        help="adjust the widths after each hit or miss, so that they follow drift; implies "
        "--split time",
    )
    add("--delay", type=_whole(1), metavar="N", help="times, or rows, until true values are known")
    add("--window", type=_whole(2), metavar="N", help="how many recent rows calibrate")
    add("--origin", metavar="COLUMN", help="with one forecast step a row: when it was made")
    add("--time", metavar="COLUMN", help="the time that the step is for")


def _kinds(add: Callable[..., object]) -> None:
    each = {"action": "append", "default": []}
    add("--order", **each, metavar="TARGET=A,B,C", help="a target's grades, from the lowest")
    text = "cells such as ND in this target are below that limit"
    add("--detection-limit", **each, metavar="TARGET=LIMIT", help=text)


def _promise(add: Callable[..., object]) -> None:
    text = "the coverage, such as 80; several, such as 50 80 95, give nested intervals"
    add("--level", action="extend", nargs="+", type=float, metavar="PERCENT", help=text)
    text = "all intervals hold together at the level (default), or each by itself"
    add("--cover", choices=("all", "each"), help=text)


def _score(add: Callable[..., object]) -> None:
    add("issued", metavar="ISSUED", help="a file that tscp intervals wrote")
    add("actuals", metavar="ACTUALS", help="the true values, with their identifiers or times")
    add("--alpha", type=float, help="in place of --level, if the file does not say its level")
    add("--per", choices=_PERIODS, help="first add up the true values within each period")
    add("--forecasts", action="store_true", help="each series' rows are the steps of one forecast")
    add("--total", action="append", metavar="NAME=A+B", help="a total's parts, as they were issued")
    _kinds(add)
    add("--strict", action="store_true", help="exit with 3 unless the intervals kept their promise")
    add("--out", metavar="FILE", help="also write the figures as CSV")


def _series(add: Callable[..., object]) -> None:
    add("--series", nargs=1, metavar="COLUMN", help="the forecasts' series, if there are several")


def _intervals(add: Callable[..., object]) -> None:
    add("--auto", action="store_true", help="choose the model and all else that you leave out")
    add(
        "--new",
        metavar="FILE",
        help="a table of rows to predict (default: the rows of FILE with blank targets, or "
        "else its test rows)",
    )
    add("--every-row", **_SWITCH, help="cross-validate, so that every row trains and calibrates")
    add("--partial", **_SWITCH, help="learn from, and narrow, rows with only some targets known")
    add("--recent", **_SWITCH, help="use each series' recent values, and refit; implies --track")
    add("--ahead", type=_whole(1), metavar="N", help="forecast the next N times of each series")
    add(
        "--series",
        action="extend",
        nargs="+",
        metavar="COLUMN",
        help="the columns that name a series, such as the shop",
    )
    add(
        "--rollup",
        action="extend",
        nargs="*",
        metavar="COLUMN",
        help="with --ahead: also the total of all series, and for each value of these columns",
    )
    add("--per", choices=_PERIODS, help="add up the rows of each series within each period")
    add("--gaps", choices=("zero", "unknown"), help="what a time without a row means")
    add(
        "--group",
        metavar="COLUMN",
        help="give each value of this column, such as each site, its own guarantee",
    )
    add(
        "--limit",
        action="append",
        default=[],
        metavar="TARGET=LOW:HIGH",
        help="limits known from outside the data; either may be left out, as in Sales=0:",
    )
    each = {"action": "append", "default": []}
    add("--only", **each, metavar="TARGET=SIDE", help="give only a target's upper or lower end")
    add("--whole", **each, metavar="TARGET", help="a target that is always a whole number")
    add(
        "--shares",
        action="extend",
        nargs="*",
        metavar="TARGET",
        help="targets that add up to a whole, such as percentages",
    )
    add("--total", **each, metavar="NAME=A+B", help="a weighted sum of targets, such as Net=A-2*B")
    add(
        "--goal",
        **each,
        metavar="TARGET=LOW:HIGH",
        help="what is wanted, also as Test=pass or Grade=medium:; adds each row's chance",
    )
    add(
        "--shortlist",
        type=float,
        metavar="SHARE",
        help="pick rows of which at most SHARE, such as 0.1, miss a goal",
    )
    add("--map", nargs=2, metavar=("ACROSS", "UP"), help="two inputs to map in the HTML report")
    add("--map-shows", metavar="WHAT", help='chance, a target, or "width of TARGET"')
    add("--control", **each, metavar="INPUT", help="an input to find a safe range for")
    add("--constraint", **each, metavar="TEXT", help='on the inputs, such as "A + 2*B <= 100"')
    add(
        "--hold",
        **each,
        metavar="INPUT=VALUE",
        help="the value at which a map or a window holds an input",
    )
    add(
        "--chance",
        type=float,
        metavar="SHARE",
        help="the chance of meeting the goals that counts as safe (default: 0.9)",
    )
    add("--project", metavar="P.tscp", help="take settings, and without FILE the table, from it")
    add("--save", metavar="P.tscp", help="write a project, which contains the table")
    add("--strict", action="store_true", help="write the result, but exit with 3 unless sound")
    add("--warnings", action="store_true", help="add a column that says why a row is flagged")


def _experiment(add: Callable[..., object]) -> None:
    add("experiment", metavar="EXPERIMENT", help="such as gaussian, energy or heavy-tail")


def _study(add: Callable[..., object]) -> None:
    add("--trials", type=_whole(2), metavar="N", help="default: 50, or the paper's own number")
    add("--jobs", type=_whole(1, 1024), default=1, metavar="N", help="processes (default: 1)")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run the trials on")


def _common(add: Callable[..., object]) -> None:
    add("--alpha", type=float, help="the share of rows allowed a miss (default: 0.1)")
    add("--model", metavar="KEY", help="such as least-squares (default), forest or auto")
    add("--method", action="extend", nargs="+", default=[], metavar="KEY", help=", ".join(METHODS))
    add(
        "--seed",
        type=_whole(0),
        metavar="N",
        help="for the random split and the model (default: 0)",
    )
    add(
        "--calibration-size",
        type=_whole(2),
        metavar="N",
        help="how many rows size the intervals (default: a fifth)",
    )
    add(
        "--out",
        metavar="FILE",
        help="the file to write: .csv, or .xlsx or .html for intervals, or .tex for a study "
        "(default: print)",
    )


def _reading(add: Callable[..., object]) -> None:
    add("--sheet", help="a workbook's sheet, by name or by number from 1")
    add("--header-row", type=_whole(0), metavar="N", help="the row of names; 0 if there is none")
    add("--separator", help="one character, tab or whitespace")
    add("--decimal", help=". or ,")
    add("--encoding", help="such as utf-8 or cp1252")
    order = {"dest": "day_first", "action": "store_const"}
    add("--day-first", **order, const=True, help="01/02/2024 is 1 February")
    add("--month-first", **order, const=False, help="01/02/2024 is January 2")
    add("--missing", action="append", default=[], metavar="MARK", help="such as -200; repeatable")
