import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from tscp_core import InputError
from tscp_core.sources import catalogue


@pytest.fixture
def publisher(tmp_path, monkeypatch):
    """A folder served on loopback in place of every publisher, and an empty cache."""
    served = tmp_path / "served"
    served.mkdir()
    server = ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served)
    )
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(catalogue, "_cache_folder", lambda: tmp_path / "cache")
    for key, entry in catalogue._ENTRIES.items():
        monkeypatch.setitem(entry, "url", f"http://127.0.0.1:{server.server_port}/{key}")
    yield served
    server.shutdown()
    server.server_close()


def rows_of(count, columns):
    numbers = np.random.default_rng(0).integers(1, 99, (count, columns))
    return [",".join(map(str, row)) for row in numbers]


def test_diabetes_is_unscaled_and_needs_no_download():
    data = catalogue.load("diabetes")
    assert not catalogue.needs_download("diabetes")
    assert data.features == ("Age", "Sex", "BMI", "Blood pressure")
    assert data.table.frame.shape == (442, 10)
    assert data.table.frame.Age.between(19, 79).all()


def test_a_missing_data_set_says_what_to_download_and_where(publisher):
    with pytest.raises(InputError, match=r"Download http.*energy\.csv in .*cache.*TSCP_DATA_DIR"):
        catalogue.load("energy")


def test_the_publishers_form_of_stock_is_downloaded_and_read(publisher):
    names = ["period", "ID", *"abcdef", *"uvwxyz", *"uvwxyz"]
    lines = [f"first,{row},13.9%,{row[:1]},1,1,1,1,2,2,2,2,2,2" for row in rows_of(315, 7)]
    (publisher / "stock").write_text("\n".join([",".join(names), *lines]), encoding="utf-8-sig")
    catalogue.download("stock")
    assert not catalogue.needs_download("stock")
    assert np.allclose(catalogue.load("stock").table.frame["Annual return"], 0.139)


def test_a_plain_arff_is_downloaded_and_read(publisher):
    header = ["@relation r", *(f"@attribute a{j} numeric" for j in range(77)), "@data"]
    (publisher / "scm20d").write_text("\n".join([*header, *rows_of(8966, 77)]))
    catalogue.download("scm20d")
    assert catalogue.load("scm20d").targets[-1] == "Price of product 16"


@pytest.mark.parametrize("reply", [None, "<html>Sign in</html>", "a,b\n1,2\n"])
def test_a_wrong_reply_is_not_kept(publisher, reply):
    if reply:
        (publisher / "energy").write_text(reply)
    with pytest.raises(InputError, match="could not be downloaded"):
        catalogue.download("energy")
    assert catalogue.needs_download("energy")


def test_a_body_shorter_than_declared_is_not_kept(publisher, monkeypatch):
    """It is cut within the last number, so it is still a table of the right shape."""
    names = [*(f"X{j}" for j in range(1, 9)), "Y1", "Y2"]
    (publisher / "energy").write_text("\n".join([",".join(names), *rows_of(768, 10)]) + ".125")
    with monkeypatch.context() as patched:
        patched.setattr(
            SimpleHTTPRequestHandler, "copyfile", lambda _, file, out: out.write(file.read()[:-2])
        )
        with pytest.raises(InputError, match="could not be downloaded"):
            catalogue.download("energy")
    assert catalogue.needs_download("energy")
    catalogue.download("energy")
    assert not catalogue.needs_download("energy")


def test_downloads_trust_some_authorities_where_the_system_has_none(monkeypatch, tmp_path):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "none"))
    monkeypatch.setenv("SSL_CERT_DIR", str(tmp_path))
    assert catalogue._trusted().cert_store_stats()["x509_ca"] > 50


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "rows", "features", "targets"),
    [
        ("energy", 768, 8, 2),
        ("student", 649, 30, 3),
        ("stock", 315, 6, 6),
        ("rf2", 7679, 576, 8),
        ("scm1d", 9803, 280, 16),
        ("scm20d", 8966, 61, 16),
    ],
)
def test_the_papers_data_sets(paper_data, key, rows, features, targets):
    data = catalogue.load(key)
    assert data.table.frame.shape == (rows, features + targets)
    assert (len(data.features), len(data.targets)) == (features, targets)
