"""Takes the docs' pictures by walking the dashboard: `python -m tests.browser.pictures`.

To take only some, name their examples, such as `table lecture`, or `animation`.
"""

import io
import sys
import tempfile
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser import test_walks as walks
from tests.browser.driver import IDLE, ROOT, Tab, launch, serving
from tests.browser.hands import Mouse
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario

FOLDER = ROOT / "docs" / "pictures"
STEPS, STAR = 14, (6.5, 2.13)
CLIP = {"x": 350, "y": 135, "width": 1000, "height": 555}
WIDTH, HEIGHT = 1366, 768
MILLISECONDS_TO_SETTLE = 1000
AT_THE_TOP = """() => {
    document.activeElement.blur();
    document.querySelector('[data-testid=stMain]').scrollTo(0, 0);
}"""
# The picture that follows a step: its name, and its left and bottom edges in pixels.
AFTER_STEP = {
    walks.bring_the_file: ("questions", 335, 700),
    walks.read_the_verdict: ("intervals", 335, 742),
    walks.make_the_shortlist: ("shortlist", 335, 900),
    walks.improve_a_recipe: ("profiler", 335, 708),
    walks.score_the_issued_intervals: ("score", 335, 838),
    walks.ask_for_three_levels: ("plan", 0, 880),
    walks.find_the_window: ("map", 335, 1170),
    walks.bring_the_seals: ("labels", 335, 850),
    walks.look_at_evenness: ("compare", 335, 900),
}


def frames_of_a_drag(tab, *corners):
    tab.take(corners[0])
    for start, end in pairwise(corners):
        for place in np.linspace(start, end, STEPS + 1)[1:]:
            tab.page.mouse.move(*tab.on_screen(*place))
            tab.page.wait_for_function(IDLE)
            yield Image.open(io.BytesIO(tab.page.screenshot(clip=CLIP))).convert("RGB")
    with tab.redrawing() as page:
        page.mouse.up()


def take(tab, name, left=335, bottom=768):
    """Save a picture of the page without the menu, and by default without the sidebar."""
    tab.page.mouse.move(0, 0)
    tab.page.evaluate(AT_THE_TOP)
    tab.page.set_viewport_size({"width": WIDTH, "height": max(HEIGHT, bottom)})
    tab.page.wait_for_timeout(MILLISECONDS_TO_SETTLE)
    clip = {"x": left, "y": 52, "width": WIDTH - left, "height": bottom - 52}
    picture = Image.open(io.BytesIO(tab.page.screenshot(clip=clip))).convert("RGB")
    picture.save(FOLDER / f"{name}.png", optimize=True)
    tab.page.set_viewport_size({"width": WIDTH, "height": HEIGHT})


def worked_example(example, tab):
    """Do an example's steps as its test does, and take the pictures that follow them."""
    with tempfile.TemporaryDirectory() as folder:
        for step in walks.walk_through(example, Mouse(tab), Path(folder)):
            if step in AFTER_STEP:
                take(tab, *AFTER_STEP[step])


def one_lecture(tab):
    for lesson, bottom in (("rank", 720), ("global", 750), ("local", 680)):
        take(tab.open(f"learn?v=2&lesson={lesson}&guess=skipped"), f"lesson-{lesson}", 0, bottom)


def animation(tab):
    dot = prepare(Scenario()).calibration.residuals[3]
    tab.open("geometry").page.add_style_tag(content=".modebar {display: none !important}")
    frames = [
        *frames_of_a_drag(tab, dot, (8.5, 3.0), dot),
        *frames_of_a_drag(tab, STAR, (10.2, 3.1), STAR),
    ]
    palette = frames[-STEPS - 1].quantize(250, Image.Quantize.MAXCOVERAGE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(FOLDER / "dragging.gif", save_all=True, append_images=rest, duration=130, loop=0)


if __name__ == "__main__":
    takers = {example: partial(worked_example, example) for example in walks.WALKS}
    takers |= {"lecture": one_lecture, "animation": animation}
    with serving() as (address, _), sync_playwright() as playwright:
        browser = launch(playwright)
        for name in sys.argv[1:] or takers:
            tab = Tab(browser, address, WIDTH, HEIGHT)
            takers[name](tab)
            tab.close()
