import pytest

from tests.tables import shops
from tscp_core.cli.main import main


@pytest.fixture
def tscp(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shops(200).to_csv("shops.csv", index=False)

    def run(line):
        return main(line.split()), *capsys.readouterr()

    return run
