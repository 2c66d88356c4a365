"""Public files as their authors saved them."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.sources.reading.files import read, says
from tscp_core import read_table
from tscp_core.sources.reading import numeric_column


def test_wild_files_have_their_true_sizes_and_means(shared_data):
    entries = json.loads((shared_data / "wild" / "expected.json").read_text(encoding="utf-8"))
    assert entries
    for entry in entries:
        frame = read_table(shared_data / "wild" / entry["file"]).frame
        assert frame.shape == (entry["rows"], entry["columns"]), entry["file"]
        for key, mean in entry["target_means"].items():
            name = frame.columns[int(key)] if key.isdigit() else key.strip()
            assert np.nanmean(numeric_column(frame, name)) == pytest.approx(mean, rel=1e-12), key


def test_the_air_quality_code_is_pointed_out_and_can_be_declared(shared_data):
    path = shared_data / "wild" / "AirQualityUCI.csv"
    assert says(read_table(path).doubts, "declare -200")
    assert read_table(path, missing=-200).frame["CO(GT)"].min() > 0


@pytest.mark.parametrize(("name", "separator"), [("energy", ","), ("stock", ","), ("student", ";")])
def test_the_papers_csv_files_agree_with_pandas(shared_data, name, separator):
    path = shared_data / "paper" / f"{name}.csv"
    table = read_table(path)
    expected = pd.read_csv(path, sep=separator)
    pd.testing.assert_frame_equal(table.frame, expected, check_dtype=False, rtol=1e-12, atol=0)
    assert table.doubts == ()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "shape", "complete"),
    [("rf2", (9125, 584), 7679), ("scm1d", (9803, 296), 9803), ("scm20d", (8966, 77), 8966)],
)
def test_the_papers_arff_files(shared_data, name, shape, complete):
    frame = read_table(shared_data / "paper" / f"{name}.arff.gz").frame
    assert frame.select_dtypes("number").shape == shape
    assert len(frame.dropna()) == complete


def test_stock_in_the_publishers_form(shared_data):
    clean = pd.read_csv(shared_data / "paper" / "stock.csv").round(3)
    published = clean.astype(object)
    published.iloc[::2, 8:14] = clean.iloc[::2, 8:14].map("{:.1%}".format)
    published.columns = [*clean.columns[:14], *clean.columns[8:14]]
    table = read(published.to_csv(index=False).encode("utf-8-sig"))
    np.testing.assert_array_equal(table.frame.iloc[:, 1:], clean.iloc[:, 1:])
    assert list(table.frame)[:14] == list(clean)[:14]
    assert table.doubts == ()
