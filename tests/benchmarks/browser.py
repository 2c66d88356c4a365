"""Redraw and start-up times beside a trivial app: `python -m tests.benchmarks.browser`.

The profiler's table needs TSCP_TEST_DATA. With the argument `profiler`, only that is timed.
"""

import shutil
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.benchmarks import real_tables
from tests.browser.driver import ROOT, Tab, launch, serving, streamlit_command
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario

MOVES, STARTS = 24, 7
COVERAGE = '[class*="-coverage "]'
PAGES = {
    "Overview": "",
    "Compare, this split": "compare?v=2&compare=split",
    "Compare, 200 trials": "compare",
}
# In the page: from the event until every chart in an element has been drawn anew and painted.
WATCH = """([event, within]) => {
    const charts = () => [...document.querySelector(within).querySelectorAll('.js-plotly-plot')];
    // In mid-drag the dashboard shifts what Plotly drew, and notes which figure it shows.
    const shown = chart => chart.isShifted ? chart.spec : chart._fullData;
    const before = charts().map(shown);
    window.redrawn = new Promise(resolve => document.addEventListener(event, () => {
        const start = performance.now();
        const check = () => {
            const now = charts();
            const done = now.length == before.length
                && now.every(chart => shown(chart) && !before.includes(shown(chart)))
                && document.querySelector('[data-test-script-state=notRunning]');
            requestAnimationFrame(done ? () => resolve(performance.now() - start) : check);
        };
        check();
    }, {once: true, capture: true}));
}"""


def one_scrub(tab, step):
    """Of the coverage slider under Geometry's figure, while it is held."""
    tab.page.bring_to_front()
    box = tab.page.locator(".chart input[name=coverage]").bounding_box()
    tab.page.evaluate(WATCH, ["pointermove", ".chart"])
    tab.page.mouse.move(box["x"] + box["width"] * (0.55, 0.75)[step % 2], box["y"] + 10)
    milliseconds = tab.page.evaluate("window.redrawn")
    tab.page.wait_for_timeout(150)
    return milliseconds / 1000


def one_move(tab, key):
    tab.page.bring_to_front()
    slider = tab.page.locator(f"{COVERAGE} :is([role=slider], input[type=range])").first
    slider.focus()
    tab.page.evaluate(WATCH, ["keydown", "body"])
    with tab.redrawing() as page:
        page.keyboard.press(key)
        milliseconds = page.evaluate("window.redrawn")
    tab.page.wait_for_timeout(150)
    return milliseconds / 1000


def one_step(tab, place):
    """Of a drag that is under way."""
    tab.page.bring_to_front()
    pixels = tab.on_screen(*place)
    tab.page.evaluate(WATCH, ["pointermove", ".chart"])
    tab.page.mouse.move(*pixels)
    milliseconds = tab.page.evaluate("window.redrawn")
    tab.page.wait_for_timeout(150)
    return milliseconds / 1000


def cold_start(browser, script):
    start = time.perf_counter()
    with serving(streamlit_command(script), script.parent) as (address, _):
        tab = Tab(browser, address)
        tab.page.goto(address, wait_until="commit")
        tab.page.wait_for_function("document.querySelector('.js-plotly-plot .main-svg')")
        seconds = time.perf_counter() - start
        tab.close()
    return seconds


def report(name, ours, trivial):
    ours, trivial = statistics.median(ours), statistics.median(trivial)
    print(f"| {name} | {ours:.2f} s | {trivial:.2f} s | {ours / trivial:.2f} |", flush=True)


def drag_an_input(tab, yardstick, keys, folder):
    """On households, with Automatic, four inputs and four targets."""
    frame, targets = real_tables.table("bench/households.csv")
    frame[[*frame.columns.difference(targets), *targets[:4]]].to_csv(folder / "t.csv", index=False)
    places = ".".join(str(frame.shape[1] - len(targets) + j + 1) for j in range(4))
    tab.open(f"what_if?v=2&source=upload&what_if=profile&targets={places}&model=auto&residual=auto")
    tab.upload("file", folder / "t.csv")
    axes = "document.querySelector('.js-plotly-plot').layout"
    (low, high), ys = tab.page.evaluate(f"[{axes}.xaxis.range, {axes}.yaxis.range]")
    tab.take(((low + high) / 2, sum(ys) / 2))
    tab.page.wait_for_timeout(1000)
    shares = (0.3, 0.7) * (len(keys) // 2)
    steps = [
        [one_step(tab, (low + share * (high - low), sum(ys) / 2)), one_move(yardstick, key)]
        for share, key in zip(shares, keys, strict=True)
    ]
    report("Dragging an input in the profiler", *zip(*steps, strict=True))
    with tab.redrawing() as page:
        page.mouse.up()
    tab.press("Map")
    (low, high), ys = tab.page.evaluate(f"[{axes}.xaxis.range, {axes}.yaxis.range]")
    tab.take(tab.places("Setting")[0])
    steps = [
        [one_step(tab, (low + share * (high - low), sum(ys) / 2)), one_move(yardstick, key)]
        for share, key in zip(shares, keys, strict=True)
    ]
    report(
        "Dragging the setting on the map, with the profiler beside it", *zip(*steps, strict=True)
    )
    tab.close()


def main():
    with ExitStack() as stack:
        # The trivial app gets the same settings, in a folder without pages.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        trivial = Path(shutil.copy(Path(__file__).with_name("trivial_app.py"), folder))
        shutil.copytree(ROOT / ".streamlit", folder / ".streamlit")
        browser = launch(stack.enter_context(sync_playwright()))
        print("| | Dashboard | Trivial app | Ratio |\n|---|---|---|---|")
        ours, _ = stack.enter_context(serving())
        theirs, _ = stack.enter_context(serving(streamlit_command(trivial), folder))
        yardstick = Tab(browser, theirs).open()
        # These move the level far enough to change the box even on 20 rows.
        keys = ["PageDown", "PageUp"] * (MOVES // 2)
        drag_an_input(Tab(browser, ours), yardstick, keys, folder)
        if sys.argv[1:] == ["profiler"]:
            return
        starts = [
            [cold_start(browser, s) for s in (ROOT / "app.py", trivial)] for _ in range(STARTS)
        ]
        report("Cold start to first chart", *zip(*starts, strict=True))
        for rows in (20, 500):
            tab = Tab(browser, ours).open(f"geometry?v=2&rows={rows}")
            tab.take(prepare(Scenario()).calibration.residuals[0])
            steps = [
                [one_step(tab, (3 + i / 4, 1 + i / 20)), one_move(yardstick, key)]
                for i, key in enumerate(keys)
            ]
            report(f"Dragging a residual, n = {rows}", *zip(*steps, strict=True))
            tab.close()
        tab = Tab(browser, ours).open("geometry")
        with tab.redrawing():
            tab.page.locator(".chart input[name=coverage]").click()
        tab.page.mouse.down()
        steps = [[one_scrub(tab, i + 1), one_move(yardstick, key)] for i, key in enumerate(keys)]
        report("Scrubbing the coverage, n = 20", *zip(*steps, strict=True))
        tab.close()
        for name, path in (
            PAGES | {"Trivial app with an idle sidebar": f"{theirs}/?idle=1"}
        ).items():
            tab = Tab(browser, ours).open(path)
            if not tab.page.locator(COVERAGE).is_visible():
                tab.page.get_by_text("Change the scenario").click()
            moves = [[one_move(each, key) for each in (tab, yardstick)] for key in keys]
            report(name, *zip(*moves, strict=True))
            tab.close()


if __name__ == "__main__":
    main()
