import re
import sys

import pytest

from tests.browser.driver import ROOT, Tab, serving
from tscp_core.locations import DATA_FOLDER

pytestmark = pytest.mark.xdist_group("browser")
# Loopback too, but not among the hosts that are allowed as shipped.
HOST = "127.0.0.2"


def test_the_recipe_without_a_proxy(browser):
    page = (ROOT / "docs" / "reference" / "hosting.md").read_text().replace("\\\n", "")
    recipe = re.search(r"streamlit run .*--server\.address.*", page)[0].replace("192.0.2.7", HOST)
    with serving([sys.executable, "-m", *recipe.split(), "--server.port"], host=HOST) as (
        address,
        _,
    ):
        tab = Tab(browser, address).open("data?source=upload")
        tab.upload("file", DATA_FOLDER / "example_features.csv")
        assert "78 rows calibrate" in tab.text
        tab.close()
