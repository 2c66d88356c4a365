from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, Tab, launch, serving
from tests.browser.hands import Finger, Mouse


@pytest.fixture(scope="session")
def needs_chromium():
    if not CHROMIUM:
        pytest.skip("no browser: install chromium, or name one in TSCP_CHROMIUM")


# Not for the session: Playwright's event loop would go on running under the other tests.
@pytest.fixture(scope="module")
def browser(needs_chromium):
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="session")
def address(needs_chromium):
    with serving() as (address, _):
        yield address


@pytest.fixture(scope="module")
def warm_tab(browser, address):
    """Every load is a new visit, but a tab that has compiled the scripts loads twice as fast."""
    tab = Tab(browser, address)
    Tab.open_tabs.remove(tab)
    yield tab
    tab.context.close()


@pytest.fixture(scope="module")
def warm_phone(browser, address):
    tab = Tab(browser, address, 390, 844, touch=True)
    Tab.open_tabs.remove(tab)
    yield tab
    tab.context.close()


@pytest.fixture(autouse=True)
def closing_tabs():
    """Closing a tab checks it, so no test can end on an error that it did not look for."""
    yield
    for tab in list(Tab.open_tabs):
        tab.close()


@contextmanager
def visiting(tab):
    """Lend a warm tab to one test, and check afterwards that it asked no other server."""
    address = tab.address
    tab.requested.clear()
    tab.faults.clear()
    tab.expected_error = None
    yield tab
    try:
        tab.check()
    finally:
        # Any page of the same origin ends the visit, and keeps the compiled scripts.
        tab.page.goto(f"{address}/_stcore/health")
        tab.page.mouse.up()
    assert [url for url in tab.requested if not url.startswith((address, "blob:", "data:"))] == []


@pytest.fixture
def tab(warm_tab):
    with visiting(warm_tab) as tab:
        yield tab


@pytest.fixture
def mouse(tab):
    return Mouse(tab)


@pytest.fixture
def finger(warm_phone):
    with visiting(warm_phone) as tab:
        yield Finger(tab)


@pytest.fixture(params=["mouse", pytest.param("finger", marks=pytest.mark.thorough)])
def hand(request):
    """Runs a test twice: with a mouse at a desk, and with a finger on a phone."""
    return request.getfixturevalue(request.param)
