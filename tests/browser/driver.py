"""A dashboard on loopback and a Chromium tab that knows when a redraw has ended."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from typing import ClassVar
from urllib.parse import parse_qsl, urlsplit

import numpy as np
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

ROOT = Path(__file__).resolve().parents[2]
CHROMIUM = (
    os.environ.get("TSCP_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
)
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
IDLE = """() => document.querySelector('[data-testid=stApp][data-test-script-state=notRunning]')
    && !document.querySelector('[data-stale=true], [data-testid=stSkeleton]')
    && [...document.querySelectorAll('.stBidiComponent')]
        .every(chart => chart.querySelector('.chart[aria-busy=false] .main-svg, [role=alert]'))"""
# Python's exceptions, a chart's own errors, and refusals. A bad verdict only looks like one.
ERROR_BOXES = """() => [...document.querySelectorAll(
        '[data-testid=stException], [data-testid=stAlertContentError]')]
    .map(box => box.innerText).filter(text => !text.startsWith('Not to be relied on'))"""
# The browser logs these itself: Streamlit probes for its address, and a test may stop the server.
NOT_OUR_ERRORS = re.compile(r"Failed to load resource|WebSocket connection to|Client Error: ")
TWO_FRAMES = "() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(command=None, cwd=ROOT, host="127.0.0.1", port=None, **environment):
    """Yields the address and the process. `command` gets the port appended."""
    port = port or free_port()
    command = command or streamlit_command(ROOT / "app.py")
    process = subprocess.Popen(
        [*map(str, command), str(port)],
        cwd=cwd,
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
    )
    try:
        deadline = time.monotonic() + 60
        while not _listening(host, port):
            assert process.poll() is None, "the server stopped"
            assert time.monotonic() < deadline, "the server did not start"
            time.sleep(0.02)
        yield f"http://{host}:{port}", process
    finally:
        process.kill()
        process.wait()


def streamlit_command(script):
    return [
        sys.executable,
        "-m",
        "streamlit",
        "run",
        script,
        "--server.headless=true",
        "--server.port",
    ]


def launch(playwright):
    return playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


def _listening(host, port):
    with socket.socket() as probe:
        return probe.connect_ex((host, port)) == 0


class Tab:
    """A visitor of their own: no state is shared with another tab.

    Any JavaScript error or error box fails the test, after each redraw and when the tab is closed.
    A test that provokes a refusal sets `expected_error` to a regular expression for it.
    """

    open_tabs: ClassVar[list["Tab"]] = []

    def __init__(self, browser, address, width=1366, height=768, theme="light", touch=False):
        self.address = address
        self.context = browser.new_context(
            viewport={"width": width, "height": height}, color_scheme=theme, has_touch=touch
        )
        self.page = self.context.new_page()
        self.page.set_default_timeout(60_000)
        self.finished = 0
        self.requested, self.faults, self.expected_error = [], [], None
        self.open_tabs.append(self)
        self.page.on("console", self._note_logged_error)
        self.page.on("pageerror", lambda error: self.faults.append(error.stack))
        self.page.on("websocket", lambda socket: socket.on("framereceived", self._count))
        self.page.on("request", lambda request: self.requested.append(request.url))

    def _note_logged_error(self, message):
        if message.type == "error" and not NOT_OUR_ERRORS.match(message.text):
            self.faults.append(message.text)

    def check(self):
        boxes = self.page.evaluate(ERROR_BOXES)
        if self.expected_error:
            boxes = [text for text in boxes if not re.search(self.expected_error, text)]
        assert not boxes + self.faults, boxes + self.faults

    def _count(self, frame):
        # Watching the page for "running" would miss a fast redraw.
        message = ForwardMsg.FromString(frame)
        is_whole = message.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY
        self.finished += message.WhichOneof("type") == "script_finished" and is_whole

    @contextmanager
    def redrawing(self, seconds=120):
        before, deadline = self.finished, time.monotonic() + seconds
        yield self.page
        while self.finished == before:
            assert time.monotonic() < deadline, "the page did not redraw"
            assert not self.faults, self.faults
            self.page.wait_for_timeout(3)
        # A chart gets its new figures a moment after the page does.
        self.page.wait_for_function(IDLE)
        self.page.evaluate(TWO_FRAMES)
        self.page.wait_for_function(IDLE)
        self.check()

    def open(self, path=""):
        with self.redrawing() as page:
            page.goto(path if path.startswith("http") else f"{self.address}/{path}")
        return self

    def go(self, title):
        with self.redrawing() as page:
            page.locator("[data-testid=stTopNavLink]:visible", has_text=title).first.click()

    def press(self, text):
        with self.redrawing() as page:
            page.locator("button:visible, summary:visible, a:visible", has_text=text).first.click()

    def enter(self, label, value):
        with self.redrawing() as page:
            field = page.locator(f'input[aria-label="{label}"]')
            field.fill(str(value))
            field.press("Enter")

    def choose(self, key, option):
        """Pick an option of the menu or list whose link key this is."""
        with self.redrawing() as page:
            menus = "[data-testid=stElementContainer]:has([role=combobox])"
            field = page.locator(f'{menus}:is([class*="-{key} "], [class$="-{key}"]) input')
            field.click()
            field.fill(option)
            page.get_by_role("option", name=option).first.click()
        page.keyboard.press("Escape")

    def upload(self, key, path):
        with self.redrawing() as page:
            page.locator(f".st-key-{key} input[type=file]").set_input_files(path)

    def download(self, label):
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=label).first.click()
        return Path(download.value.path()).read_bytes()

    def on_screen(self, x, y):
        """Of a place given in the first chart's own units."""
        return self.page.evaluate(
            """([x, y]) => {
                const chart = document.querySelector('.js-plotly-plot');
                const {xaxis, yaxis} = chart._fullLayout, box = chart.getBoundingClientRect();
                const place = (axis, value) => axis._offset + axis.l2p(value);
                return [box.left + place(xaxis, x), box.top + place(yaxis, y)];
            }""",
            [float(x), float(y)],
        )

    def click_in_chart(self, x, y):
        with self.redrawing() as page:
            page.mouse.click(*self.on_screen(x, y))

    def take(self, start):
        self.page.mouse.move(*self.on_screen(*start))
        self.page.mouse.down()

    def drag(self, start, end, steps=5):
        with self.redrawing() as page:
            self.take(start)
            page.mouse.move(*self.on_screen(*end), steps=steps)
            page.mouse.up()

    @property
    def text(self):
        return self.page.locator("[data-testid=stMain]").inner_text()

    @property
    def heading(self):
        return self.page.get_by_test_id("stMain").get_by_role("heading").first.inner_text()

    @property
    def path(self):
        return urlsplit(self.page.url).path.strip("/")

    @property
    def link(self):
        """The keys and values of the present address."""
        return dict(parse_qsl(self.page.evaluate("location.search").removeprefix("?")))

    def key(self, *keys):
        with self.redrawing() as page:
            for key in keys:
                page.keyboard.press(key)

    def traces(self, figure=0):
        chart = self.page.locator(".js-plotly-plot").nth(figure)
        return chart.evaluate("chart => JSON.parse(chart.spec).data")

    def trace(self, name, figure=0):
        """Return the first trace of a figure that has this name."""
        return next(trace for trace in self.traces(figure) if trace.get("name") == name)

    def places(self, name, figure=0):
        """Return the points of a trace, as an array with a row for each."""
        trace = self.trace(name, figure)
        return np.array([trace["x"], trace["y"]], dtype=float).T

    def corner(self, name):
        """Return the upper right corner of a box in the first figure."""
        return self.places(name).max(axis=0)

    def close(self):
        self.open_tabs.remove(self)
        try:
            self.check()
        finally:
            self.context.close()
