"""The same gestures, made with a mouse at a desk or with a finger on a phone."""

from pathlib import Path

import numpy as np

from tests.browser.driver import TWO_FRAMES

DRAG_STEPS = 4
MILLISECONDS_AT_REST = 100
SIDEBAR_AT_REST = "!document.querySelector('[data-testid=stSidebar]').getAnimations().length"

# A fold that is still opening hides or shifts what it holds.
SCROLLED_TO = """element => {
    element.scrollIntoView({block: 'center'});
    const {x, y, width, height} = element.getBoundingClientRect();
    return element.contains(document.elementFromPoint(x + width / 2, y + height / 2))
        && !element.closest('details')?.getAnimations().length;
}"""


class Hand:
    """Points are pixels of the window, and places are in the units of the first figure's axes."""

    is_finger = False

    def __init__(self, tab):
        self.tab, self.page = tab, tab.page

    def down(self, point):
        raise NotImplementedError

    def move(self, point):
        raise NotImplementedError

    def up(self):
        raise NotImplementedError

    def tap(self, point):
        raise NotImplementedError

    def touch(self, element):
        """Click or tap an element, without waiting for what follows."""
        raise NotImplementedError

    def pull(self, start, end):
        """Press, and move without letting go."""
        self.down(start)
        for point in np.linspace(start, end, DRAG_STEPS + 1)[1:]:
            self.move(point)

    def stroke(self, start, end):
        self.pull(start, end)
        self.up()

    def bring_into_view(self, element):
        """Scroll an element to the middle of the window, and return its bounding box there."""
        self.page.wait_for_function(SCROLLED_TO, arg=element.element_handle())
        self.page.evaluate(TWO_FRAMES)
        return element.bounding_box()

    def look_at_the_figure(self):
        return self.bring_into_view(self.page.locator(".js-plotly-plot").first)

    def drag(self, start, end):
        self.look_at_the_figure()
        with self.tab.redrawing():
            aimed_at = self.tab.on_screen(*end)
            self.pull(self.tab.on_screen(*start), aimed_at)
            self.wait_for_the_figure()
            # The figure must stay under the hand, whatever is redrawn around it.
            assert np.allclose(self.tab.on_screen(*end), aimed_at, atol=1)
            self.up()

    def wait_for_the_figure(self):
        """Wait until it has caught up with a hand that is still down."""
        self.page.evaluate(TWO_FRAMES)
        self.page.wait_for_function("!document.querySelector('.chart[aria-busy=true]')")

    def tap_at(self, place):
        self.look_at_the_figure()
        with self.tab.redrawing():
            self.tap(self.tab.on_screen(*place))

    def control(self, text):
        """Return the first visible button, link, fold or switch with this text."""
        kinds = ":is(button, a, summary, [data-testid=stCheckbox] label):visible"
        return self.page.locator(kinds, has_text=text).first

    def press(self, text):
        with self.tab.redrawing():
            self.touch(self.control(text))

    def unfold(self, text):
        """Press something that the browser answers by itself, such as a panel's button."""
        self.touch(self.control(text))

    def pick(self, label, option):
        field = self.page.get_by_role("combobox", name=label)
        # A list closes when the page scrolls, so the scrolling must be over before it opens.
        x, y = centre(self.bring_into_view(field))
        # A list takes a touch on its very centre for a screen reader's, and shuts again.
        self.tap((x - 10, y))
        with self.tab.redrawing():
            self.touch(self.page.get_by_role("option", name=option).first)

    def enter(self, label, value):
        self.touch(self.page.locator(f'input[aria-label="{label}"]'))
        self.tab.enter(label, value)

    def download(self, label):
        with self.page.expect_download() as download:
            self.touch(self.control(label))
        return Path(download.value.path()).read_bytes()

    def slide(self, label, share):
        """Drag the thumb of a Streamlit slider to this share of its track."""
        slider = self.page.get_by_role("group", name=label, exact=True)
        track = self.bring_into_view(slider.locator("> div").first)
        thumb = slider.locator("div:has(> div > input)").last.bounding_box()
        _, y = centre(thumb)
        with self.tab.redrawing():
            self.stroke(centre(thumb), (track["x"] + share * track["width"], y))

    def scrub(self, name, share):
        """Drag the thumb of a slider under a figure to this share of its track."""
        slider = self.page.locator(f".chart input[name={name}]")
        track = self.bring_into_view(slider)
        present = slider.evaluate("slider => slider.value / slider.max")
        _, y = centre(track)
        start, end = ((track["x"] + part * track["width"], y) for part in (present, share))
        with self.tab.redrawing():
            self.stroke(start, end)

    def go(self, title):
        raise NotImplementedError

    def open_sidebar(self):
        """At a desk it is always open."""

    def close_sidebar(self):
        """At a desk it covers nothing."""


class Mouse(Hand):
    def down(self, point):
        self.move(point)
        self.page.mouse.down()

    def move(self, point):
        self.page.mouse.move(*map(float, point))

    def up(self):
        self.page.mouse.up()

    def tap(self, point):
        self.page.mouse.click(*point)

    def touch(self, element):
        element.click()

    def go(self, title):
        self.tab.go(title)


class Finger(Hand):
    """Playwright can only tap, so drags go through Chromium's own protocol."""

    is_finger = True

    def __init__(self, tab):
        super().__init__(tab)
        self._session = tab.context.new_cdp_session(tab.page)

    def _send(self, kind, *points):
        touches = [{"x": float(x), "y": float(y)} for x, y in points]
        self._session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})

    def down(self, point):
        self._send("touchStart", point)

    def move(self, point):
        self._send("touchMove", point)

    def up(self):
        # Chromium takes a finger that lifts while it moves for a fling, and then ignores taps.
        self.page.wait_for_timeout(MILLISECONDS_AT_REST)
        self._send("touchEnd")

    def tap(self, point):
        self.page.touchscreen.tap(*point)

    def touch(self, element):
        element.tap()

    def go(self, title):
        self.open_sidebar()
        with self.tab.redrawing():
            self.touch(self.page.get_by_test_id("stSidebarNavLink").filter(has_text=title))
        assert not self._is_sidebar_open()

    def open_sidebar(self):
        if not self._is_sidebar_open():
            self.touch(self.page.get_by_test_id("stExpandSidebarButton"))
        assert self._is_sidebar_open()

    def close_sidebar(self):
        if self._is_sidebar_open():
            self.touch(self.page.get_by_test_id("stSidebarCollapseButton").locator("button"))
        assert not self._is_sidebar_open()

    def _is_sidebar_open(self):
        """It slides in and out, so this waits until it is at rest."""
        self.page.evaluate(TWO_FRAMES)
        self.page.wait_for_function(SIDEBAR_AT_REST)
        return self.page.get_by_test_id("stSidebar").bounding_box()["x"] >= 0


def centre(box):
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
