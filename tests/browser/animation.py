"""Records the README's animation: `python -m tests.browser.animation`."""

import io
from itertools import pairwise

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser.driver import IDLE, ROOT, Tab, launch, serving
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario

STEPS, STAR = 14, (6.5, 2.13)
CLIP = {"x": 350, "y": 140, "width": 1000, "height": 505}


def frames_of_a_drag(tab, *corners):
    tab.take(corners[0])
    for start, end in pairwise(corners):
        for place in np.linspace(start, end, STEPS + 1)[1:]:
            tab.page.mouse.move(*tab.on_screen(*place))
            tab.page.wait_for_function(IDLE)
            yield Image.open(io.BytesIO(tab.page.screenshot(clip=CLIP))).convert("RGB")
    with tab.redrawing() as page:
        page.mouse.up()


def main():
    dot = prepare(Scenario()).calibration.residuals[3]
    with serving() as (address, _), sync_playwright() as playwright:
        tab = Tab(launch(playwright), address).open("geometry")
        tab.page.add_style_tag(content=".modebar {display: none}")
        frames = [
            *frames_of_a_drag(tab, dot, (8.5, 3.0), dot),
            *frames_of_a_drag(tab, STAR, (10.2, 3.1), STAR),
        ]
    palette = frames[-STEPS - 1].quantize(128, Image.Quantize.MAXCOVERAGE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(
        ROOT / "docs" / "dragging.gif", save_all=True, append_images=rest, duration=130, loop=0
    )


if __name__ == "__main__":
    main()
