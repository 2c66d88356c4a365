import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, Tab, launch, serving


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("no browser: install chromium, or name one in TSCP_CHROMIUM")
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="module")
def address(browser):
    with serving() as (address, _):
        yield address


@pytest.fixture(scope="module")
def warm_tab(browser, address):
    """Every load is a new visit, but a tab that has compiled the scripts loads twice as fast."""
    tab = Tab(browser, address)
    Tab.open_tabs.remove(tab)
    yield tab
    tab.context.close()


@pytest.fixture(autouse=True)
def closing_tabs():
    """Closing a tab checks it, so no test can end on an error that it did not look for."""
    yield
    for tab in list(Tab.open_tabs):
        tab.close()


@pytest.fixture
def tab(warm_tab, address):
    tab = warm_tab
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
