"""The two ways to a result."""

import math
import os
import warnings
from typing import Any

import numpy as np

from tscp_core.analysis import Analysis
from tscp_core.api.inputs import Input
from tscp_core.api.own_models import with_own_model
from tscp_core.api.result import Result
from tscp_core.errors import InputError
from tscp_core.methods.checks import as_fraction
from tscp_core.methods.ranks import complement
from tscp_core.project import file
from tscp_core.settings.keywords import given_settings
from tscp_core.settings.settings import Settings
from tscp_core.sources.reading.opening import read_bytes

_USUAL_LEVEL = 0.9


def joint_intervals(
    table: Any,
    targets: Any = None,
    *,
    new: Any = None,
    features: Any = None,
    confidence_level: Any = None,
    **settings: Any,
) -> Result:
    """Return an interval for each target, such that all hold together, and a verdict on them.

    What is not given is chosen as the dashboard chooses for an upload, and `result.notes` says
    what. Those choices may improve from release to release. A saved project keeps them.

    Args:
        table: a pandas or Polars DataFrame, or the path of a file. A frame's index names its rows,
            and is a feature only if `features` names it.
        targets: the columns to predict. A forecasting library's backtest needs none.
        new: the rows to predict, as a frame or a path. Default: the table's rows with a blank
            target or, if it has none, the rows that the intervals were tested on.
        features: the columns to predict from. Default: all others but identifiers.
        confidence_level: the share of rows that should have all their targets inside.
            Default: 0.9. A list, such as [0.5, 0.8, 0.95], gives nested intervals from one fit, in
            columns such as A_lower_80 and A_upper_80.
        **settings: named as the flags of `tscp intervals` are, with Python values.
            model: a name such as "forest", or any scikit-learn regressor, of which copies are
                fitted. Or one model for each target: {"A": a, "B": b}. A target of labels can
                have a classifier.
            prefit: if True, your models are used as they are, and are never fitted. They must not
                have seen any row of the table.
            label=["Fault"]: targets whose numbers are labels. A target of text needs nothing.
            order={"Grade": ["low", "medium", "high"]}: a target's grades, from the lowest.
            detection_limit={"Lead": 0.05}: cells such as ND are below this limit.
            cover: "each" if every interval is to hold at the level by itself. Default: "all".
            residual, method, calibration_size, seed (default 0), alpha.
            prediction, scale, lower, upper: your own model's columns, in the targets' order.
            split, split_column, every_row, group: how rows are held out and calibrated.
            track, delay, window: keeping up with time.
            ahead, series, rollup: forecast so many times of a history, with totals across series
                (True, or the columns to total by). `model` may then be a function from a list of
                histories and a number of steps to a forecast for each.
            origin, time, series: the columns of a table of forecasts.
            limit={"Sales": (0, None)}, only={"Cost": "upper"}, whole=["Visits"].
            total={"Both": ["A", "B"], "Net": {"A": 1, "B": -0.5}}.
            goal={"Strength": (30, None)} for each row's chance, and shortlist=0.1 for the rows
                of which on average at most that share miss a goal. A goal can also be a label, as
                in {"Test": "pass"}, or a range of grades, as in {"Grade": ("medium", None)}.
            map=("Heat", "Time"), map_shows, control=["Heat", "Time"], chance: a map, and an
                operating window for those inputs, in the report and the project.
            constraint=["Heat + 2*Time <= 300"], hold={"Nozzle": "fine"}: what these obey, and
                where they hold the other inputs. `result.map`, `search` and `window` do too.
            sheet, header_row, separator, decimal, encoding, missing, day_first: as for
                `read_table`.

    Returns:
        A result with `frame`, `verdict`, `notes`, `predict`, `plot`, `profile`, `map`, `search`,
        `window`, `score`, `to_html`, `to_excel` and `save`. In a notebook it shows the verdict and
        a figure.

    Raises:
        InputError: if the table or a setting cannot be used.

    >>> from sklearn.datasets import load_diabetes
    >>> patients = load_diabetes(scaled=False, as_frame=True).data
    >>> known, new = patients[:400], patients[400:][["age", "sex", "bmi"]]
    >>> result = joint_intervals(known, ["bp", "s6"], features=list(new), new=new)
    >>> result.frame.loc[400:402, ["bp_lower", "bp_upper"]].shape
    (3, 2)
    >>> result.verdict.word
    'sound'
    """
    if np.ndim(confidence_level):
        if settings.get("level") is not None:
            raise InputError("level is confidence_level in percent. Give only one of the two.")
        shares = (as_fraction(each, "confidence_level", _USUAL_LEVEL) for each in confidence_level)
        settings["level"] = [100 * share for share in shares]
    elif confidence_level is not None or settings.get("level") is None:
        settings["alpha"] = alpha_of(confidence_level, settings.get("alpha"))
    given = given_settings({"targets": targets, "features": features, **settings})
    if given.get("targets") == ():
        raise InputError("No target is given. Name the columns to predict.")
    source = Input.of(table, Settings(**given))
    given = with_own_model(given, source)
    rows = None if new is None else Input.of(new, Settings(**given), source.table)
    analysis = Analysis(
        source.table, source.name, given, auto=True, new=rows.table if rows else None
    )
    return Result(analysis, source, rows)


def alpha_of(confidence_level: Any, alpha: Any) -> Any:
    """Return the share of misses that either keyword asks for. If both do, they must agree."""
    if confidence_level is None:
        return complement(_USUAL_LEVEL) if alpha is None else alpha
    implied = complement(as_fraction(confidence_level, "confidence_level", _USUAL_LEVEL))
    if alpha is not None and not math.isclose(as_fraction(alpha, "alpha", 0.1), implied):
        raise InputError("alpha is 1 − confidence_level. Give only one of the two.")
    return implied


def open_project(path: str | os.PathLike[str]) -> Result:
    """Return the result of a project that the dashboard, the command or `result.save` wrote.

    A project holds its table and settings but no model, so this fits again with the same seed. It
    warns if that no longer gives the results that were saved.

    Args:
        path: a .tscp file.

    Returns:
        A result, as `joint_intervals` gives.

    Raises:
        InputError: if the file is damaged, no project, or from a newer release.

    >>> from sklearn.datasets import load_diabetes
    >>> from tscp_core import joint_intervals
    >>> patients = load_diabetes(scaled=False, as_frame=True).data
    >>> result = joint_intervals(patients, ["bp", "s6"], model="ridge", residual="absolute")
    >>> result.save("patients.tscp")
    >>> open_project("patients.tscp").frame.equals(result.frame)
    True
    """
    project = file.load(read_bytes(path)[0])
    analysis = Analysis(project.table, project.name, {}, project)
    if difference := analysis.difference():
        analysis.notes.append(difference)
        warnings.warn(difference, stacklevel=2)
    return Result(analysis, Input(project.table, project.name))
