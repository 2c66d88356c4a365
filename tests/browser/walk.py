"""A seeded random walk in Chromium: `python -m tests.browser.walk FIRST_SEED COUNT STEPS [slow]`.

It swaps files, opens projects, and changes pages and controls, often without waiting for the page.
It keeps its own record of what was chosen. After each step the sidebar, the link, the intervals
and a saved project must all agree with that record.
"""

import io
import random
import re
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

from tests.browser.driver import IDLE, ROOT, Tab, launch, serving, streamlit_command
from tests.pages.visitor import Visitor, intervals
from tests.tables import shops
from tscp_core import joint_intervals, open_project
from tscp_core.methods.registry import described_label
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.modeling.models import MODELS
from tscp_core.project.file import load

PAGES = ("Overview", "Data", "Geometry", "Compare", "What if", "Intervals")
TARGETS = ("sales", "cost", "visits")
UPLOAD = re.compile("Add files|Upload$")
QUIET_SECONDS = 0.5


@dataclass(frozen=True)
class Chosen:
    """What the visitor has asked for. `goals` has each target's lower end."""

    model: str
    residual: str
    seed: int
    calibration_size: int
    method: str = "tscp"
    confidence_level: float = 0.9
    targets: tuple[str, ...] = TARGETS
    group: str | None = None
    goals: tuple[tuple[str, float], ...] = ()

    @property
    def keywords(self):
        """Return these choices as `joint_intervals` takes them."""
        named = {name: value for name, value in vars(self).items() if name != "goals"}
        goal = {name: (low, None) for name, low in self.goals if name in self.targets}
        return named | {"goal": goal, "features": ["region", "size"], "split": "random"}


PROJECTS = {
    "automatic.tscp": Chosen("auto", "auto", 4, 50, goals=(("sales", 105.0), ("visits", 9.0))),
    "grouped.tscp": Chosen("ridge", "absolute", 11, 70, "unscaled", 0.8, group="region"),
}
UPDATES = {"march.csv": 220, "april.csv": 240}


def table(rows):
    frame = shops(rows)
    return frame.assign(visits=3 * frame["size"] + np.random.default_rng(1).normal(size=rows))


def server_command(app, *, is_slow):
    command = streamlit_command(app)
    if is_slow:
        command[1:3] = [Path(__file__).with_name("slow_server.py")]
    return command


class Walk:
    def __init__(self, tab, folder, seed):
        self.tab, self.page, self.folder, self.rng = tab, tab.page, folder, random.Random(seed)
        for name, chosen in PROJECTS.items():
            joint_intervals(table(200), **chosen.keywords).save(folder / name)
        for name, rows in UPDATES.items():
            table(rows).to_csv(folder / name, index=False)
        self.file, self.by_file, self.title, self.trail = None, {}, "Intervals", []

    @property
    def chosen(self):
        return self.by_file[self.file]

    def run(self, steps):
        self.tab.open("intervals?v=2&source=upload&ask=1")
        try:
            for step in range(steps):
                actions = [self.open_project, self.upload_update, self.change_control]
                (self.rng.choices(actions, [2, 2, 3])[0] if step else self.open_project)()
                if self.rng.random() < 0.6:
                    self.page.wait_for_timeout(self.rng.choice([0, 100, 300, 700]))
                    self.go(self.rng.choice(PAGES))
                self.settle()
                self.check()
        except Exception as error:
            error.add_note(f"after {self.trail}, at {self.page.url}")
            raise

    def open_project(self):
        name = self.rng.choice(list(PROJECTS))
        if self.file and self.rng.random() < 0.3:
            self.trail.append("remove the file")
            self.page.get_by_role("button", name=f"Remove {self.file}").click()
        self.upload(name)
        self.by_file = {name: PROJECTS[name]}

    def upload_update(self):
        name, before = self.rng.choice(list(UPDATES)), self.chosen
        self.upload(name)
        self.by_file.setdefault(name, before)

    def upload(self, name):
        self.trail.append(name)
        self.file = name
        # Through the dialog, as a user does. Setting the field would ignore the same file again.
        with self.page.expect_file_chooser() as dialog:
            self.page.locator(".st-key-file").get_by_role("button", name=UPLOAD).click()
        dialog.value.set_files(self.folder / name)

    def go(self, title):
        self.trail.append(title)
        self.title = title
        self.page.locator("[data-testid=stTopNavLink]:visible", has_text=title).first.click()

    def change_control(self):
        name = self.rng.choice(["model", "seed", "rows", "targets", "method", "group", "goal"])
        if name in ("method", "group", "goal"):
            self.show("Goals")
        self.trail.append(f"change the {name}")
        self.by_file[self.file] = replace(self.chosen, **getattr(self, f"_change_{name}")())

    def other(self, options, current):
        return self.rng.choice([option for option in options if option != current])

    def _change_model(self):
        model = self.other(["least-squares", "ridge", "lasso", "auto"], self.chosen.model)
        self.pick("Model", MODELS[model].label)
        return {"model": model}

    def _change_method(self):
        method = self.other(["tscp", "unscaled", "tscp-gwc"], self.chosen.method)
        self.pick("Method", described_label(method))
        return {"method": method}

    def _change_seed(self):
        seed = self.other([0, 4, 11, 25], self.chosen.seed)
        self.enter("Seed", seed)
        return {"seed": seed}

    def _change_rows(self):
        # None of these is a table's default, which would go on to follow the table's size.
        rows = self.other([50, 60, 70], self.chosen.calibration_size)
        self.enter("Calibration rows", rows)
        return {"calibration_size": rows}

    def _change_targets(self):
        targets = self.chosen.targets
        if lacking := [name for name in TARGETS if name not in targets]:
            self.pick("Targets", lacking[0])
            self.page.keyboard.press("Escape")
            return {"targets": (*targets, lacking[0])}
        self.page.get_by_role("button", name=f"Remove {targets[0]}").click()
        return {"targets": targets[1:]}

    def _change_group(self):
        group = None if self.chosen.group else "region"
        self.page.get_by_role("button", name="Totals and groups").click()
        self.pick("Calibrate within groups of", group or "No groups")
        self.page.keyboard.press("Escape")
        return {"group": group}

    def _change_goal(self):
        target, goals = self.rng.choice(self.chosen.targets), dict(self.chosen.goals)
        if goals.pop(target, None) is None:
            goals[target] = float(round(table(200)[target].median()))
        self.enter(f"{target} at least", goals.get(target, ""))
        return {"goals": tuple(goals.items())}

    def field(self, label):
        return self.page.locator(f'input[aria-label="{label}"]:visible')

    def enter(self, label, value):
        self.field(label).fill(str(value))
        self.field(label).press("Enter")

    def pick(self, label, option):
        self.field(label).click()
        self.field(label).fill(option)
        self.page.get_by_role("option", name=option, exact=True).click()

    def settle(self):
        """Wait until no redraw is under way or about to start."""
        deadline, finished = time.monotonic() + 120, None
        while finished != self.tab.finished or not self.page.evaluate(IDLE):
            assert time.monotonic() < deadline, "the page did not come to rest"
            self.page.wait_for_function(IDLE)
            finished = self.tab.finished
            self.page.wait_for_timeout(1000 * QUIET_SECONDS)
        self.tab.check()

    def show(self, view):
        """Open a view of the Intervals page."""
        if self.title != "Intervals":
            self.title = "Intervals"
            self.tab.go("Intervals")
        button = self.page.get_by_role("radio", name=view, exact=True)
        if button.get_attribute("aria-checked") != "true":
            with self.tab.redrawing():
                button.click()

    def check(self):
        title, link = self.title, dict(parse_qsl(urlsplit(self.page.url).query, True))
        self.check_sidebar()
        self.show("Report and save")
        (self.folder / "saved.tscp").write_bytes(self.tab.download("Save project"))
        self.show("Intervals")
        on_the_page = pd.read_csv(io.BytesIO(self.tab.download("Download intervals")))
        self.check_sidebar()

        project = load((self.folder / "saved.tscp").read_bytes())
        assert len(project.table.frame) == UPDATES.get(self.file, 200)
        expected = joint_intervals(project.table, **self.chosen.keywords).frame
        content = (self.folder / self.file).read_bytes()
        from_the_link = Visitor("intervals", **link | {"intervals": "rows"})
        from_the_link.upload(content, name=self.file, accept=False)
        assert "intervals.csv" in from_the_link.downloads, f"{link} shows {from_the_link.text}"
        results = {
            "the page": on_the_page,
            "the link": intervals(from_the_link),
            "the saved project": open_project(self.folder / "saved.tscp").frame,
        }
        for name, frame in results.items():
            pd.testing.assert_frame_equal(_numbers(frame), _numbers(expected), rtol=1e-9, obj=name)
        if title != "Intervals":
            self.title = title
            self.tab.go(title)

    def check_sidebar(self):
        chosen = self.chosen
        expected = {
            "Model": MODELS[chosen.model].label,
            "Residuals": RESIDUAL_KINDS[chosen.residual].label,
            "Seed": str(chosen.seed),
            "Calibration rows": str(chosen.calibration_size),
        }
        if self.title in ("Overview", "Intervals"):
            expected["Method"] = described_label(chosen.method)
        assert {label: self.field(label).input_value() for label in expected} == expected
        buttons = self.page.get_by_test_id("stSidebar").locator("[aria-label^='Remove ']")
        removable = [each.get_attribute("aria-label").split()[1] for each in buttons.all()]
        assert tuple(name for name in removable if name in TARGETS) == chosen.targets


def _numbers(frame):
    """Return the columns that the settings decide. A CSV file spells an infinite end as a word."""
    ends = frame.filter(regex="_(prediction|lower|upper)$|^chance$").replace("unbounded", np.inf)
    return ends.astype(float).abs().reset_index(drop=True)


def walk(browser, address, seed, steps):
    tab = Tab(browser, address, height=1000)
    with tempfile.TemporaryDirectory() as folder:
        Walk(tab, Path(folder), seed).run(steps)
    tab.close()


if __name__ == "__main__":
    first, count, length = map(int, sys.argv[1:4])
    command = server_command(ROOT / "app.py", is_slow=sys.argv[4:] == ["slow"])
    with serving(command) as (address, _), sync_playwright() as playwright:
        chromium = launch(playwright)
        for each in range(first, first + count):
            walk(chromium, address, each, length)
            print(f"seed {each}: {length} steps", flush=True)
