"""The dashboard under `AppTest`."""

import io
import json
import re
import sys
from functools import partial
from unittest.mock import patch

import pandas as pd
from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import AppTest

from pages.shared import links, show
from pages.shared.gestures import Live
from pages.shared.widgets import spell
from tests.figures import NOT_A_NUMBER, check_figure
from tscp_core.locations import APP_FOLDER, DATA_FOLDER

FEATURES = (DATA_FOLDER / "example_features.csv").read_bytes()
PREDICTIONS = (DATA_FOLDER / "example_predictions.csv").read_bytes()
# A link that starts an upload on least squares and a split, as the first release did.
PLAIN = {"v": 1, "source": "upload"}
# AppTest would search all installed packages for components, which is most of a visit's time.
BidiComponentManager.discover_and_register_components = lambda *_, **__: None


class Visitor:
    """Every redraw is checked for exceptions, NaN and blank charts."""

    def __init__(self, page="overview", **link):
        self.app = AppTest.from_file(str(APP_FOLDER / "app.py"), default_timeout=600)
        self.app.query_params.update({key: str(value) for key, value in ({"v": 2} | link).items()})
        self.app.switch_page(f"pages/{page}.py")
        self.opened = set()
        self.redraw()

    def redraw(self, first=lambda: None):
        """`first` runs where Streamlit runs callbacks."""
        self.downloads, self.live = {}, None
        real, read_link, describe = show.download, links.read_link, Live.for_the_browser

        def described(live):
            self.live = live
            return describe(live)

        def noting(label, make, name, **options):
            self.downloads[name] = make
            real(label, make, name, **options)

        for fold in self.opened:
            self.app.session_state[f"fold_{fold}"] = True
        # Streamlit makes the script `__main__`, which a later test's subprocess would then run.
        main = sys.modules["__main__"]
        with (
            patch.object(show, "download", noting),
            patch.object(Live, "for_the_browser", described),
            patch.object(links, "read_link", lambda page: (first(), read_link(page))),
        ):
            self.app.run()
        sys.modules["__main__"] = main
        assert not self.app.exception, "\n".join(
            [self.app.exception[0].message, *self.app.exception[0].stack_trace]
        )
        self.figures = [
            check_figure(figure["spec"])
            for chart in self.app.get("bidi_component")
            for figure in json.loads(chart.proto.json)["figures"]
        ]
        assert not NOT_A_NUMBER.search(self.text), self.text
        for table in self.tables:
            assert not table.isin(["nan", "nan%", "inf"]).to_numpy().any()
        return self

    def go(self, page):
        link = self.link
        self.app.switch_page(f"pages/{page}.py")
        self.app.query_params.clear()  # as a browser does
        self.redraw()
        assert self.link.get("seed") == link.get("seed")
        return self

    def follow(self, page, link):
        """Goes to an address within the same visit, as a link on a page or Back does."""
        self.app.switch_page(f"pages/{page}.py")
        self.app.query_params.clear()
        self.app.query_params.update(link)
        return self.redraw()

    def unfold(self, *names):
        self.opened.update(names)
        return self.redraw()

    def widgets(self):
        kinds = "selectbox multiselect slider select_slider number_input text_input text_area"
        kinds += " toggle button_group button radio"
        return [widget for kind in kinds.split() for widget in getattr(self.app, kind)]

    def widget(self, key):
        """By its link key, whichever table it belongs to."""
        (widget,) = (w for w in self.widgets() if w.key.rpartition("/")[2] == key)
        return widget

    def set(self, **values):
        for key, value in values.items():
            widget = self.widget(key)
            # A number that may be left empty is typed as text.
            widget.set_value(spell(value) if widget.type == "text_input" else value)
            self.redraw()
        return self

    def press(self, key):
        self.widget(key).click()
        return self.redraw()

    def gesture(self, kind, mark=None, x=0, y=0):
        """A finished one, as the chart's script reports it."""
        turn = self.app.session_state["visit"].last_gesture + 1
        report = {"kind": kind, "mark": mark, "x": x, "y": y, "done": True, "turn": turn}
        return self.redraw(partial(self.live.receive, report))

    def run_studies(self):
        """Whether one waits for a click depends on how fast the machine is just now."""
        for key in [widget.key for widget in self.widgets() if widget.key.startswith("run_")]:
            self.press(key)
        return self

    def upload(self, content, slot="file", name="table.csv", *, accept=True):
        """With `accept`, the guessed answers to any questions are taken as they are."""
        if slot == "file" and self.link.get("source") != "upload":
            self.set(source="upload")
        self.app.file_uploader(key=slot).set_value((name, content, "text/csv"))
        self.redraw()
        can_accept = self.is_asked and not self.widget("accept").disabled
        return self.press("accept") if accept and can_accept else self

    @property
    def is_asked(self):
        return any(button.key == "accept" for button in self.app.button)

    @property
    def link(self):
        pairs = self.app.query_params.items()
        return {key: value if isinstance(value, str) else value[-1] for key, value in pairs}

    @property
    def tables(self):
        return [table.value for table in self.app.dataframe]

    @property
    def errors(self):
        """A verdict is no error, though a bad one looks like one."""
        return re.sub(r"\*\*Not to be relied on.*\n?", "", self._read("error"))

    @property
    def warnings(self):
        return self._read("warning")

    @property
    def verdict(self):
        return re.search(r"\*\*(Sound|Doubtful|Not to be relied on)\.", self.text)[1]

    @property
    def text(self):
        return self._read(
            "subheader", "markdown", "caption", "metric", "info", "warning", "error", "success"
        )

    def _read(self, *kinds):
        lines = (element.value for kind in kinds for element in getattr(self.app, kind))
        return re.sub(r"\\(.)", r"\1", "\n".join(lines))


def csv(frame, **options):
    return frame.to_csv(index=False, **options).encode()


def intervals(visitor):
    return pd.read_csv(io.BytesIO(visitor.downloads["intervals.csv"]()))
