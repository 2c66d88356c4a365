"""Twenty visitors at once, in waves: `python -m tests.benchmarks.visitors`.

Each has an own seed and size, and must see the numbers that the core gives for them.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

from tests.browser.driver import Tab, launch, serving
from tests.tables import scenario_of, shops
from tscp_core import wording
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario

VISITORS, WAVES = 20, 12


def expected(visitor, seed):
    scenario = (
        scenario_of(shops(20_000, visitor))
        if visitor % 2
        else Scenario().with_calibration_rows(5000)
    )
    run = prepare(replace(scenario, seed=seed))
    sides = run.calibrate("tscp", 0.1).thresholds
    return [
        f"{t}: prediction ± {wording.number(side)}"
        for t, side in zip(run.targets, sides, strict=True)
    ]


def main():
    with (
        serving() as (address, process),
        sync_playwright() as playwright,
        tempfile.TemporaryDirectory() as folder,
    ):
        browser, server, tabs = launch(playwright), psutil.Process(process.pid), []
        for visitor in range(VISITORS):
            tabs.append(
                Tab(browser, address).open("?source=upload" if visitor % 2 else "?rows=5000")
            )
            if visitor % 2:
                # The same name for every file, so that only the content tells them apart.
                shops(20_000, visitor).to_csv(path := Path(folder) / "mine.csv", index=False)
                tabs[-1].upload("file", path)
            tabs[-1].page.get_by_text("Change the scenario").click()
        for wave in range(1, WAVES + 1):
            seeds = range(100 * wave, 100 * wave + VISITORS)
            fields = [tab.page.locator('input[aria-label="Seed"]') for tab in tabs]
            for field, seed in zip(fields, seeds, strict=True):
                field.fill(str(seed))
            for tab in tabs:
                tab.page.keyboard.press("Enter")
            for visitor, (tab, seed) in enumerate(zip(tabs, seeds, strict=True)):
                tab.page.wait_for_url(f"**/?*seed={seed}&*")
                for line in expected(visitor, seed):
                    tab.page.get_by_text(line).wait_for()
            memory = server.memory_info().rss / 2**20
            print(f"Wave {wave}: all {VISITORS} right, server at {memory:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
