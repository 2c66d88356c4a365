"""The browser tests fail on what a user would see as broken."""

import pytest

from tests.browser.driver import Tab

pytestmark = pytest.mark.xdist_group("browser")


@pytest.mark.parametrize(
    "fault",
    [
        "setTimeout(() => { throw new Error('planted') })",
        "Promise.reject(new Error('planted')), 0",
        "console.error('planted')",
        # Streamlit catches what a chart throws while it draws, and shows it in a box.
        "document.querySelector('.chart').parentElement.chart.draw = "
        "() => { throw new Error('planted') }, 0",
    ],
)
def test_a_javascript_error_fails_the_test(tab, fault):
    tab.open().page.get_by_text("Change the scenario").click()
    tab.page.wait_for_timeout(500)
    tab.page.evaluate(fault)
    with pytest.raises(AssertionError, match="planted"):
        tab.enter("Seed", 5)
    tab.page.goto("about:blank")
    tab.faults.clear()


def test_an_error_box_fails_the_test_unless_it_is_expected(browser, address):
    tab = Tab(browser, address)
    with pytest.raises(AssertionError, match="limit is 2 million"):
        tab.open("intervals?v=2&d=10&method=tscp-lwc")
    tab.expected_error = "2 million"
    tab.close()
