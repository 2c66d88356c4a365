"""A user's program: `python program.py CASES SECTION` writes results.json into the working folder.

It runs under a release and under today's code, so it uses the public interface alone.
"""

import base64
import contextlib
import csv
import io
import json
import pickle
import re
import sys
from importlib import import_module
from pathlib import Path
from unittest.mock import patch
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd

import tscp_core
from tscp_core import METHODS, Calibration, InputError, JointConformalRegressor, calibrate

cases = import_module(sys.argv[1])
ROOT = Path(tscp_core.__file__).parents[1]
NUMBER = re.compile(r"(?<![\w.])-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?")
TIME = re.compile(r"[\d.,]+ (ms|seconds|minutes)\b")


def describe(box):
    shape = 50, len(box.thresholds)
    probe = np.random.default_rng(1).exponential(size=shape) * np.arange(1, shape[1] + 1)
    return {
        "thresholds": box.thresholds.tolist(),
        "log_volume": box.log_volume,
        "covers": box.covers(probe).tolist(),
        "saved": json.loads(box.to_json()) | {"notes": len(box.notes)},
    }


def methods():
    for key in cases.METHODS:
        row = METHODS[key]
        yield f"{key} row", [row.key, row.label, row.guarantee, row.needs]
        for name, (residuals, options) in cases.residual_matrices().items():
            try:
                yield f"{key} {name}", describe(calibrate(residuals, method=key, **options))
            except InputError:
                yield f"{key} {name}", "refused"
    for name, (residuals, options) in cases.tracking_calls().items():
        path = tscp_core.track(residuals, **options)
        yield name, [part.tolist() for part in (path.thresholds, path.covered, path.upcoming)]


def fitted_estimators():
    training, calibration, _ = cases.rows()
    for name, (estimator, options) in cases.estimators().items():
        model = JointConformalRegressor(estimator, **options)
        if name != "prefit":
            model.fit(*training)
        yield name, model.conformalize(*calibration)


def fitted_cross_estimators():
    features, truth = cases.rows()[0]
    for name, (estimator, options) in cases.cross_estimators().items():
        model = tscp_core.JointCrossConformalRegressor(estimator, **options)
        yield name, model.fit_conformalize(features[:50], truth[:50])


def use_cross(model):
    new = cases.rows()[2][0]
    return [part.tolist() for part in (model.predict(new), *model.predict_interval(new))]


def use(model):
    _, (calibration, truth), (new, _) = cases.rows()
    found = [model.predict(new), *model.predict_interval(new), model.calibration_.thresholds]
    # Train-Shaped goes back to the training rows, which a pickle must therefore have kept.
    with contextlib.suppress(InputError):
        model.set_params(method="train-shaped").conformalize(calibration[:60], truth[:60])
        found.append(model.predict_interval(new)[1])
    return [part.tolist() for part in found]


def estimator():
    for name, model in fitted_estimators():
        yield name, [describe(model.calibration_), use(model)]
    for name, model in fitted_cross_estimators():
        yield name, use_cross(model)


def cells(content):
    def read(cell):
        with contextlib.suppress(ValueError):
            return float(cell)
        return cell

    header, *lines = csv.reader(io.StringIO(content.decode("utf-8-sig")))
    columns = zip(header, zip(*lines, strict=True), strict=True)
    return {name: list(map(read, column)) for name, column in columns if name != "seconds"}


def sheet_cells(content):
    sheet = pd.read_excel(io.BytesIO(content), sheet_name="Intervals", engine="openpyxl")
    return cells(sheet.to_csv(index=False).encode())


def numbers_in(text):
    return sorted({number.rstrip(",") for number in NUMBER.findall(TIME.sub("", text))})


def report_numbers(content):
    table_cells = re.findall(r"<td.*?</td>", content.decode())
    return {"tables": numbers_in(re.sub("<.*?>", " ", " ".join(table_cells)))}


def command(line):
    from tscp_core.cli.main import main

    readers = {"out.csv": cells, "out.xlsx": sheet_cells, "out.html": report_numbers}
    for name in readers:
        Path(name).unlink(missing_ok=True)
    printed, notes = io.TextIOWrapper(io.BytesIO(), write_through=True), io.StringIO()
    with (
        contextlib.redirect_stdout(printed),
        contextlib.redirect_stderr(notes),
        patch("os.execv", side_effect=KeyboardInterrupt) as start,
    ):
        try:
            result = {"exit": main(line.split())}
        except SystemExit as stop:
            return {"exit": stop.code}
    text = printed.buffer.getvalue()
    if start.called:
        result["server"] = start.call_args.args[1][6:]
    elif line.startswith("intervals") and text:
        result["printed"] = cells(text)
    else:
        result["printed"] = numbers_in(text.decode())
    if verdict := re.search(r"^Verdict: ([a-z ]+)", notes.getvalue(), re.MULTILINE):
        result["verdict"] = verdict[1]
        result["refit differs"] = "The refit differs" in notes.getvalue()
    for name, read in readers.items():
        if Path(name).exists():
            result["file"] = read(Path(name).read_bytes())
    return result


def commands():
    from distributed import LocalCluster

    cases.write_files(ROOT)
    options = {"processes": False, "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", n_workers=1, threads_per_worker=1, **options) as cluster:
        for line in cases.COMMANDS:
            yield line, command(line.replace("ADDRESS", cluster.scheduler_address))


def result_of(result):
    found = {"frame": cells(result.frame.drop(columns="warning").to_csv().encode())}
    found["flagged"] = (result.frame.warning != "").tolist()
    found["verdict"], found["coverage"] = result.verdict.word, result.verdict.coverage
    found["findings"] = dict.fromkeys(result.verdict.findings, "found")
    return found


def calls():
    cases.write_files(ROOT)
    results = {}
    for name, (table, targets, keywords) in cases.calls().items():
        results[name] = tscp_core.joint_intervals(table, targets, **keywords)
        yield name, result_of(results[name])
    result = results["goals"]
    yield "predict", result_of(result.predict(pd.read_csv("complete.csv")[:20].assign(x=2.5)))
    figures = result.plot(), result.profile({"x": 4}, inputs=["x"]), results["ahead"].plot()
    yield "drawing", {"figures": drawn_numbers(figure.to_json() for figure in figures)}
    result.to_html("out.html")
    yield "to_html", report_numbers(Path("out.html").read_bytes())
    result.to_excel("out.xlsx")
    yield "to_excel", sheet_cells(Path("out.xlsx").read_bytes())
    result.save("out.tscp")
    yield "open_project", result_of(tscp_core.open_project("out.tscp"))


class Page:
    def __init__(self, link, **uploads):
        from streamlit.components.v2.component_manager import BidiComponentManager
        from streamlit.testing.v1 import AppTest

        # The search of all installed packages is slow, and neither release has anything to find.
        BidiComponentManager.discover_and_register_components = lambda *_, **__: None
        page, _, query = link.partition("?")
        self.app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=600)
        self.app.query_params.update(
            parse_qsl(f"v={cases.LINK_VERSION}&{cases.FEW_TRIALS}&{query}")
        )
        self.app.switch_page(f"pages/{page}.py")
        self.redraw()
        for slot, path in uploads.items():
            self.app.file_uploader(key=slot).set_value((path, Path(path).read_bytes(), "text/csv"))
            self.redraw()
        # Whether a study waits for a click depends on how fast the machine is just now.
        for key in [button.key for button in self.app.button if button.key.startswith("run_")]:
            self.app.button(key=key).click()
            self.redraw()

    def redraw(self):
        self.downloads, main = {}, sys.modules["__main__"]
        with patch("streamlit.download_button") as button:
            self.app.run()
        sys.modules["__main__"] = main
        assert not self.app.exception, self.app.exception
        self.downloads = {call.args[2]: call.args[1] for call in button.call_args_list}

    def numbers(self):
        main = self.app.main
        kinds = "markdown", "caption", "metric", "info", "warning", "error", "success"
        text = " ".join(element.value for kind in kinds for element in main.get(kind))
        tables = " ".join(table.value.to_csv(sep="\t", index=False) for table in main.dataframe)
        specs = [chart.proto.spec for chart in main.get("plotly_chart")]
        for chart in main.get("bidi_component"):
            specs += [figure["spec"] for figure in json.loads(chart.proto.json)["figures"]]
        figures = drawn_numbers(specs)
        return {"text": numbers_in(text), "tables": numbers_in(tables), "figures": figures}

    def intervals(self):
        return cells(self.downloads["intervals.csv"]())


def drawn_numbers(specs):
    drawn = set()
    for trace in (trace for spec in specs for trace in json.loads(spec)["data"]):
        # Neither a gap in a line nor a hidden marker that catches clicks is shown.
        if trace.get("marker", {}).get("opacity") != 0:
            values = (v for axis in "xyz" for v in floats(trace.get(axis, [])))
            drawn.update(f"{v:.7g}" for v in values if np.isfinite(v))
    return sorted(drawn)


def floats(data):
    if isinstance(data, dict):
        return np.frombuffer(base64.b64decode(data["bdata"]), data["dtype"]).astype(float)
    return [value for value in data if isinstance(value, int | float)]


def links(listed):
    cases.write_files(ROOT)
    for link, uploads in listed:
        page = Page(link, **uploads)
        download = {"download": page.intervals()} if "intervals.csv" in page.downloads else {}
        yield f"{link} {' '.join(uploads.values())}".strip(), page.numbers() | download


def save():
    cases.write_files(ROOT)
    for name, model in [*fitted_estimators(), *fitted_cross_estimators()]:
        Path(f"{name}.pickle").write_bytes(pickle.dumps(model))
    for name, link in cases.SAVED.items():
        page = Page(f"intervals?intervals=save&source=upload&{link}", file="own.csv")
        Path(f"{name}.json").write_text(page.downloads["calibration.json"]())
    unnamed = calibrate(pd.read_csv("own.csv")[["x", "x"]].dropna().abs().to_numpy())
    Path("unnamed.json").write_text(unnamed.to_json())
    for name, flags in cases.PROJECTS.items():
        assert command(f"intervals {flags} --save {name}.tscp")["exit"] == 0, name
    for name, link in cases.PAGE_PROJECTS.items():
        page = Page(f"what_if?what_if=pins&source=upload&{link}", file="plain.csv")
        page.app.button(key="pin").click()
        page.redraw()
        page.app.switch_page("pages/intervals.py")
        page.redraw()
        (views,) = (each for each in page.app.button_group if each.key.endswith("intervals"))
        views.set_value("save")
        page.redraw()
        Path(f"{name}.tscp").write_bytes(page.downloads["plain.tscp"]())
    return ()


def reopen():
    for name in cases.estimators():
        yield f"{name}.pickle", use(pickle.loads(Path(f"{name}.pickle").read_bytes()))
    for name in cases.cross_estimators():
        yield f"{name}.pickle", use_cross(pickle.loads(Path(f"{name}.pickle").read_bytes()))
    for name in [*cases.PROJECTS, *cases.PAGE_PROJECTS]:
        page = Page("intervals?source=upload&ask=1", file=f"{name}.tscp")
        # The page of release 1.2 could not open a forecast that has no features.
        is_open = "intervals.csv" in page.downloads
        yield f"{name}.tscp on the page", page.intervals() if is_open else {}
        yield f"{name}.tscp", command(f"intervals --project {name}.tscp")
        if hasattr(cases, "calls"):
            yield f"{name}.tscp in Python", result_of(tscp_core.open_project(f"{name}.tscp"))
    for flags in cases.WITH_A_PROJECT:
        yield flags, command(f"intervals {flags}")
    for name in [*cases.SAVED, "unnamed"]:
        path = f"{name}.json"
        page = Page("intervals?intervals=load", saved=path, predicted="own.csv")
        yield path, [describe(Calibration.from_json(Path(path).read_text())), page.intervals()]


SECTIONS = {
    "methods": methods,
    "estimator": estimator,
    "commands": commands,
    "calls": calls,
    "simulator links": lambda: links(cases.SIMULATOR_LINKS),
    "table links": lambda: links(cases.TABLE_LINKS),
    "save": save,
    "reopen": reopen,
}

if __name__ == "__main__":
    results = dict(SECTIONS[sys.argv[2]]())
    Path("results.json").write_text(json.dumps({"source": str(ROOT), "results": results}))
