import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder with `paper/` and `wild/`: public files that are not part of the project."""
    folder = os.environ.get("TSCP_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("TSCP_TEST_DATA does not name a folder with the public data files")
    return Path(folder)


@pytest.fixture
def paper_data(shared_data, monkeypatch):
    monkeypatch.setenv("TSCP_DATA_DIR", str(shared_data / "paper"))
    return shared_data / "paper"


@pytest.fixture(autouse=True)
def no_data_sets(monkeypatch, tmp_path_factory):
    """Tests see none of the data sets that this machine happens to have."""
    monkeypatch.delenv("TSCP_DATA_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """With TSCP_NO_SKIPS set, a skip is a failure, unless only the public files are absent."""
    report = yield
    if report.skipped and os.environ.get("TSCP_NO_SKIPS"):
        reason = report.longrepr[2]
        if "TSCP_TEST_DATA" not in reason or os.environ.get("TSCP_TEST_DATA"):
            report.outcome = "failed"
            report.longrepr = f"No skip is allowed here. {reason}"
    return report
