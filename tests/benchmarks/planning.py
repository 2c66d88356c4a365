"""Each step's 80% interval beside statsforecast's: `python -m tests.benchmarks.planning`.

It needs TSCP_TEST_DATA. Each history is cut at six origins, and forecast from there by both.
"""

import time

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from tests.benchmarks import real_tables
from tscp_core import joint_intervals, read_table

ORIGINS, LEVEL = 6, 80


def histories():
    """Yield each table's name, its long frame, its season, its steps, and the origins' distance."""

    def read(name):
        return read_table(real_tables.folder() / "time" / f"{name}.csv").frame

    def long(frame, series, moment, value):
        names = frame[series].astype(str) if series else "one"
        return pd.DataFrame({"series": names, "time": frame[moment], "y": frame[value]})

    yield "stores", long(read("stores"), "Store", "Date", "Weekly_Sales"), 52, 8, 5
    yield "fuel", long(read("fuel").melt("Fecha"), "variable", "Fecha", "value"), 12, 12, 20
    yield "city_bikes", long(read("city_bikes"), None, "date", "users"), 7, 14, 53
    yield "web_visits", long(read("web_visits"), None, "date", "users"), 7, 7, 17


def winkler(y, lower, upper):
    return upper - lower + 200 / (100 - LEVEL) * ((lower - y).clip(0) + (y - upper).clip(0))


def peer(past, season, steps):
    from statsforecast.models import MSTL, AutoETS

    model = MSTL(season) if season > 24 else AutoETS(season)
    found = (
        model.forecast(y=y.to_numpy(float), h=steps, level=[LEVEL])
        for _, y in past.groupby("series").y
    )
    return np.hstack([(each[f"lo-{LEVEL}"], each[f"hi-{LEVEL}"]) for each in found])


def one_origin(frame, season, steps, back):
    times = np.sort(frame.time.unique())[: -1 - back]
    past, future = frame[frame.time < times[-steps]], frame[frame.time.isin(times[-steps:])]
    future = future.sort_values(["series", "time"])
    options = {"ahead": steps, "series": "series", "cover": "each"}
    # The first calls import and compile, which is not to be timed.
    first = past[past.series == past.series.iloc[0]]
    peer(first, season, steps)
    joint_intervals(first[-100:], "y", ahead=1)
    start = time.perf_counter()
    lower, upper = peer(past, season, steps)
    middle = time.perf_counter()
    ours = joint_intervals(past, "y", level=LEVEL, **options).frame
    end = time.perf_counter()
    both = future.merge(ours.drop(columns="y"), on=["series", "time"], how="left")
    scores = both[["series"]].assign(
        ours=winkler(both.y, both.y_lower, both.y_upper),
        theirs=winkler(both.y, lower, upper),
        inside=both.y.between(both.y_lower, both.y_upper),
    )
    figures = {"time over the peer's": (end - middle) / (middle - start)}
    if back == 0:
        joint_intervals(past, "y", level=[50, LEVEL, 95], **options).frame  # noqa: B018
        figures["three levels over one"] = (time.perf_counter() - end) / (end - middle)
    if past.series.nunique() > 1:
        rolled = joint_intervals(past, "y", level=LEVEL, rollup=True, **options).frame
        widths = (rolled.y_upper - rolled.y_lower).groupby(rolled.series == "All").sum()
        figures["total over summed ends"] = widths[True] / widths[False]
    if season == 52:
        whole = {"level": LEVEL, "ahead": steps, "series": "series"}
        bands = (
            joint_intervals(past, "y", residual=r, **whole).frame for r in ("auto", "normalized")
        )
        scaled, unscaled = ((band.y_upper - band.y_lower).sum() for band in bands)
        figures["whole path over unscaled"] = scaled / unscaled
    return scores, figures


def main():
    lines = {}
    for name, frame, season, steps, apart in histories():
        runs = Parallel(-1)(
            delayed(one_origin)(frame, season, steps, k * apart) for k in range(ORIGINS)
        )
        by_series = pd.concat(scores for scores, _ in runs).groupby("series").mean()
        ratio = np.exp(np.log(by_series.ours / by_series.theirs).mean())
        others = pd.DataFrame([figures for _, figures in runs]).median()
        lines[name] = {"score": ratio, "coverage": by_series.inside.mean(), **others}
    table = pd.DataFrame(lines).T
    print(table.round(2).to_string())
    print(f"All: {np.exp(np.log(table.score).mean()):.2f} at {table.coverage.mean():.0%}")


if __name__ == "__main__":
    main()
