"""A user's program: `python program.py SECTION` writes results.json into the working folder.

It runs under the release and under today's code, so it uses the public interface alone.
"""

import base64
import contextlib
import csv
import io
import json
import pickle
import re
import sys
from pathlib import Path
from unittest.mock import patch
from urllib.parse import parse_qsl

import cases
import numpy as np
import pandas as pd

import tscp_core
from tscp_core import METHODS, Calibration, InputError, JointConformalRegressor, calibrate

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


def fitted_estimators():
    training, calibration, _ = cases.rows()
    for name, (estimator, options) in cases.estimators().items():
        model = JointConformalRegressor(estimator, **options)
        if name != "prefit":
            model.fit(*training)
        yield name, model.conformalize(*calibration)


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


def cells(content):
    def read(cell):
        with contextlib.suppress(ValueError):
            return float(cell)
        return cell

    header, *lines = csv.reader(io.StringIO(content.decode("utf-8-sig")))
    columns = zip(header, zip(*lines, strict=True), strict=True)
    return {name: list(map(read, column)) for name, column in columns if name != "seconds"}


def commands():
    from distributed import LocalCluster

    from tscp_core.cli.main import main

    cases.write_files(ROOT)
    options = {"processes": False, "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", n_workers=1, threads_per_worker=1, **options) as cluster:
        for line in cases.COMMANDS:
            out, printed = Path("out.csv"), io.TextIOWrapper(io.BytesIO(), write_through=True)
            out.unlink(missing_ok=True)
            words = line.replace("ADDRESS", cluster.scheduler_address).split()
            with contextlib.redirect_stdout(printed), patch("os.execv") as start:
                start.side_effect = KeyboardInterrupt
                result = {"exit": main(words)}
            text = printed.buffer.getvalue()
            if start.called:
                result["server"] = start.call_args.args[1][6:]
            elif words[0] == "intervals" and text:
                result["printed"] = cells(text)
            else:
                result["printed"] = sorted(set(NUMBER.findall(TIME.sub("", text.decode()))))
            yield line, result | ({"file": cells(out.read_bytes())} if out.exists() else {})


class Page:
    def __init__(self, link, **uploads):
        from streamlit.components.v2.component_manager import BidiComponentManager
        from streamlit.testing.v1 import AppTest

        # The search of all installed packages is slow, and neither release has anything to find.
        BidiComponentManager.discover_and_register_components = lambda *_, **__: None
        page, _, query = link.partition("?")
        self.app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=600)
        self.app.query_params.update(parse_qsl(f"v=1&{cases.FEW_TRIALS}&{query}"))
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
        drawn = set()
        specs = [chart.proto.spec for chart in main.get("plotly_chart")]
        for chart in main.get("bidi_component"):
            specs += [figure["spec"] for figure in json.loads(chart.proto.json)["figures"]]
        for trace in (trace for spec in specs for trace in json.loads(spec)["data"]):
            # Neither a gap in a line nor a hidden marker that catches clicks is shown.
            if trace.get("marker", {}).get("opacity") != 0:
                values = (v for axis in "xyz" for v in floats(trace.get(axis, [])))
                drawn.update(f"{v:.7g}" for v in values if np.isfinite(v))
        found = {"text": text, "tables": tables}
        found = {key: NUMBER.findall(TIME.sub("", words)) for key, words in found.items()}
        shown = {key: sorted({n.rstrip(",") for n in numbers}) for key, numbers in found.items()}
        return shown | {"figures": sorted(drawn)}

    def intervals(self):
        return cells(self.downloads["intervals.csv"]())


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
    for name, model in fitted_estimators():
        Path(f"{name}.pickle").write_bytes(pickle.dumps(model))
    for name, link in cases.SAVED.items():
        page = Page(f"intervals?intervals=save&source=upload&{link}", file="own.csv")
        Path(f"{name}.json").write_text(page.downloads["calibration.json"]())
    unnamed = calibrate(pd.read_csv("own.csv")[["x", "x"]].dropna().abs().to_numpy())
    Path("unnamed.json").write_text(unnamed.to_json())
    return ()


def reopen():
    for name in cases.estimators():
        yield f"{name}.pickle", use(pickle.loads(Path(f"{name}.pickle").read_bytes()))
    for name in [*cases.SAVED, "unnamed"]:
        path = f"{name}.json"
        page = Page("intervals?intervals=load", saved=path, predicted="own.csv")
        yield path, [describe(Calibration.from_json(Path(path).read_text())), page.intervals()]


SECTIONS = {
    "methods": methods,
    "estimator": estimator,
    "commands": commands,
    "simulator links": lambda: links(cases.SIMULATOR_LINKS),
    "table links": lambda: links(cases.TABLE_LINKS),
    "save": save,
    "reopen": reopen,
}

if __name__ == "__main__":
    results = dict(SECTIONS[sys.argv[1]]())
    Path("results.json").write_text(json.dumps({"source": str(ROOT), "results": results}))
