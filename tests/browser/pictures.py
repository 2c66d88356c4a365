"""Takes the docs' pictures by walking the dashboard: `python -m tests.browser.pictures`."""

import io
from itertools import pairwise

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser.driver import IDLE, ROOT, Tab, launch, serving
from tscp_core.locations import DATA_FOLDER
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario

FOLDER = ROOT / "docs" / "pictures"
STEPS, STAR = 14, (6.5, 2.13)
CLIP = {"x": 350, "y": 135, "width": 1000, "height": 505}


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
    """Without the menu, and usually without the sidebar."""
    tab.page.mouse.move(0, 0)
    clip = {"x": left, "y": 52, "width": 1366 - left, "height": bottom - 52}
    picture = Image.open(io.BytesIO(tab.page.screenshot(clip=clip))).convert("RGB")
    picture.save(FOLDER / f"{name}.png", optimize=True)


def from_a_file_to_a_decision(tab):
    tab.open("intervals?v=2&source=upload&ask=1").upload(
        "file", DATA_FOLDER / "example_recipes.csv"
    )
    take(tab, "questions", bottom=640)
    tab.press("Continue")
    take(tab, "intervals")
    tab.press("Goals")
    for label, value in (
        ("strength at least", 26),
        ("stretch at least", 350),
        ("cost at most", 3.7),
    ):
        tab.enter(label, value)
    take(tab, "shortlist")
    tab.go("What if")
    take(tab, "profiler")


def one_lecture(tab):
    for lesson in ("rank", "global", "local"):
        take(tab.open(f"learn?v=2&lesson={lesson}&guess=skipped"), f"lesson-{lesson}", 0, 700)


def animation(tab):
    dot = prepare(Scenario()).calibration.residuals[3]
    tab.open("geometry").page.add_style_tag(content=".modebar {display: none}")
    frames = [
        *frames_of_a_drag(tab, dot, (8.5, 3.0), dot),
        *frames_of_a_drag(tab, STAR, (10.2, 3.1), STAR),
    ]
    palette = frames[-STEPS - 1].quantize(250, Image.Quantize.MAXCOVERAGE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(FOLDER / "dragging.gif", save_all=True, append_images=rest, duration=130, loop=0)


if __name__ == "__main__":
    with serving() as (address, _), sync_playwright() as playwright:
        browser = launch(playwright)
        for walk in (from_a_file_to_a_decision, one_lecture, animation):
            walk(Tab(browser, address))
