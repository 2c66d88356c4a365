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


@pytest.fixture
def tab(browser, address):
    tab = Tab(browser, address)
    yield tab
    tab.close()
    assert [url for url in tab.requested if not url.startswith((address, "blob:", "data:"))] == []
