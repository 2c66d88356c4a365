import pytest

from tests.browser.driver import ROOT, serving
from tests.browser.walk import server_command, walk

pytestmark = pytest.mark.xdist_group("random walk")


@pytest.mark.thorough
@pytest.mark.parametrize(("seed", "is_slow"), [(0, False), (1, True)])
def test_the_sidebar_the_result_the_link_and_a_project_agree(browser, seed, is_slow):
    with serving(server_command(ROOT / "app.py", is_slow=is_slow)) as (address, _):
        walk(browser, address, seed, steps=6)
