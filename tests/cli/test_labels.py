"""A result must join back to its input."""

import csv
import io
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.pages.visitor import PLAIN, Visitor
from tests.tables import FILES, shops

ROWS = 60
LINE = "intervals t.csv --target sales --target cost --split cross"
LABELS = {
    "padded": [f"{k % 30:02}" for k in range(ROWS)],
    "lettered": [f"{k}{'B' * (k % 3 == 0)}" for k in range(ROWS)],
    "genes": [f"{k + 1}E{k % 9}" for k in range(ROWS)],
    "sections": [f"1.{k + 1}" for k in range(ROWS)],
    "phones": [f"+4915{k:07}" for k in range(ROWS)],
    "long": ["", *(str(1234567890123456 + k) for k in range(ROWS - 1))],
    "countries": ["NA", "DE", 'a "b", c', "-5"] * (ROWS // 4),
    "zoned": [f"2024-03-{k % 28 + 1:02} 00:00:00+01:00" for k in range(ROWS)],
}
VALUES = {
    "money": [f"-${k},000.50" for k in range(1, ROWS + 1)],
    "shares": [f"{k}.5%" if k else "-" for k in range(ROWS)],
    "days": [f"{k % 28 + 1:02}.03.2024" for k in range(ROWS)],
    "quarters": [f"{2000 + k // 4}Q{k % 4 + 1}" for k in range(ROWS)],
}


def columns(content):
    header, *lines = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    return dict(zip(header, map(list, zip(*lines, strict=True)), strict=True))


def sheet(path):
    cells = openpyxl.load_workbook(path)["Intervals"].iter_cols(values_only=True)
    return {name: list(values) for name, *values in cells}


@pytest.fixture
def labelled(tscp):
    shops(ROWS).assign(**LABELS, **VALUES).to_csv("t.csv", index=False)


@pytest.mark.usefixtures("labelled")
def test_a_column_that_passes_through_comes_out_as_it_was_typed(tscp):
    assert tscp(f"{LINE} --feature size --out o.csv --save p.tscp")[0] == 0
    written = Path("o.csv").read_bytes()
    assert {name: columns(written)[name] for name in LABELS | VALUES} == LABELS | VALUES
    assert tscp("intervals --project p.tscp --missing 77777 --out again.csv")[0] == 0
    assert Path("again.csv").read_bytes() == written
    visitor = Visitor("intervals").upload(Path("p.tscp").read_bytes(), name="p.tscp")
    assert visitor.downloads["intervals.csv"]() == written


@pytest.mark.usefixtures("labelled")
def test_features_keep_their_codes_and_are_otherwise_written_as_they_were_read(tscp):
    features = " ".join(f"--feature {name}" for name in LABELS | VALUES)
    assert tscp(f"{LINE} {features} --out o.csv")[0] == 0
    written = columns(Path("o.csv").read_bytes())
    assert {name: written[name] for name in LABELS} == LABELS
    assert [written[name][1] for name in VALUES] == ["-2000.5", "0.015", "2024-03-02", "2000-04-01"]


@pytest.mark.usefixtures("labelled")
def test_a_workbook_has_labels_as_text_and_values_as_values(tscp):
    assert tscp(f"{LINE} --feature size --out o.xlsx")[0] == 0
    written = sheet("o.xlsx")
    assert {name: [cell or "" for cell in written[name]] for name in LABELS} == LABELS
    days = pd.to_datetime(["2024-03-02", "2000-04-01"])
    assert [written[name][1] for name in VALUES] == [-2000.5, 0.015, *days]


@pytest.mark.usefixtures("labelled")
def test_the_column_that_orders_the_rows_is_a_label(tscp):
    tscp("intervals t.csv --target sales --split time --split-column quarters --out o.csv")
    assert columns(Path("o.csv").read_bytes())["quarters"] == VALUES["quarters"][-12:]


def test_a_second_files_rows_are_named_as_it_names_them(tscp):
    new = b"id,region,size\n07,north,1\n1.10,north,\n412B,south,2\n"
    Path("new.csv").write_bytes(new)
    line = "intervals shops.csv --target sales --target cost --new new.csv"
    assert columns(tscp(line)[1].encode())["id"] == ["07", "1.10", "412B"]
    assert 'Row 2 ("1.10")' in tscp(f"{line} --out o.html")[2]
    assert "id 412B" in Path("o.html").read_text()
    visitor = Visitor("intervals", **PLAIN).upload(Path("shops.csv").read_bytes())
    visitor.set(predict="file").upload(new, "new")
    assert visitor.tables[-1].Name.unique().tolist() == ["07", "1.10", "412B"]


def test_cells_of_a_workbook_or_parquet_keep_their_meaning(tscp):
    times = pd.date_range("2024-03-01", periods=ROWS, freq="12h")
    frame = shops(ROWS).assign(code=LABELS["padded"], big=49151123456 + np.arange(ROWS), at=times)
    frame.to_excel("t.xlsx", index=False)
    frame.assign(at=times.tz_localize("Asia/Tokyo")).to_parquet("t.parquet")
    for name, zone in (("t.xlsx", ""), ("t.parquet", "+09:00")):
        out = tscp(f"intervals {name} --target sales --feature size --split cross")[1]
        first = [columns(out.encode())[column][0] for column in ("code", "big", "at")]
        assert first == ["00", "49151123456", f"2024-03-01 00:00:00{zone}"]


def test_forecasts_keep_their_series_and_times(tscp):
    shutil.copytree(FILES, ".", dirs_exist_ok=True)
    line = "intervals ids-rewritten.csv --new ids-rewritten.new.csv"
    written = columns(tscp(line)[1].encode())
    assert written["unique_id"] == columns(Path("ids-rewritten.new.csv").read_bytes())["unique_id"]
    tscp("intervals zoned-days.csv --out o.xlsx")
    assert set(sheet("o.xlsx")["ds"]) <= set(columns(Path("zoned-days.csv").read_bytes())["ds"])


def test_series_that_are_one_number_stay_apart(tscp):
    table = pd.read_csv(FILES / "future.csv")
    first, second = table.unique_id.unique()[:2]
    table = table[table.unique_id.isin([first, second])]
    table.to_csv("words.csv", index=False)
    table.replace({first: "1.1", second: "1.10"}).to_csv("numbers.csv", index=False)
    words, numbers = (columns(tscp(f"intervals {n}.csv")[1].encode()) for n in ("words", "numbers"))
    assert (numbers["y_upper"], set(numbers["unique_id"])) == (words["y_upper"], {"1.1", "1.10"})


def test_a_formula_among_numbers_is_still_made_harmless(tscp):
    cells = ["=1+1", "-2+3", *map(str, range(-9, ROWS - 11))]
    shops(ROWS).assign(note=cells).to_csv("t.csv", index=False)
    written = columns(tscp(f"{LINE} --feature size")[1].encode())
    assert written["note"] == ["'=1+1", "'-2+3", *cells[2:]]


def test_one_tickers_dates_are_called_date_and_still_answer_to_price(tscp):
    shutil.copy(FILES / "one-ticker.csv", "t.csv")
    line = "intervals t.csv --target Close"
    assert tscp(line)[1].startswith("Date,Close,High,Volume,")
    by_date, by_price = (
        tscp(f"{line} --split time --split-column {name} --save {name}.tscp")[1]
        for name in ("Date", "Price")
    )
    assert by_date.removeprefix("Date") == by_price.removeprefix("Price") != ""
    assert tscp("intervals t.csv --project Price.tscp --new t.csv")[1].startswith("Price,")
    visitor = Visitor("intervals").upload(Path("Price.tscp").read_bytes(), name="p.tscp")
    assert "no longer used" not in visitor.upload(Path("t.csv").read_bytes()).warnings
