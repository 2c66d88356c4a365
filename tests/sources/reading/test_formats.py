"""One table, saved in many ways, reads the same."""

import csv
import gzip
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.sources.reading.files import columns, read, sample, saved, says, xls
from tscp_core import InputError, read_table
from tscp_core.sources.reading import Table, delimited

FRAME = sample()
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")


def text(**options):
    return FRAME.to_csv(index=False, lineterminator="\n", **options)


FORMS = {
    "clean": lambda: CLEAN,
    "byte-order mark": lambda: CLEAN.encode("utf-8-sig"),
    "Windows": lambda: CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac line ends": lambda: CLEAN.replace("\n", "\r"),
    "Excel Unicode text": lambda: text(sep="\t").encode("utf-16"),
    "UTF-16 without a mark": lambda: CLEAN.encode("utf-16-be"),
    "UTF-32": lambda: CLEAN.encode("utf-32"),
    "decomposed accents": lambda: CLEAN.replace("ü", "u\u0308"),
    "German Excel": lambda: text(sep=";", decimal=",", date_format="%d.%m.%Y").encode("cp1252"),
    "American dates": lambda: text(date_format="%m/%d/%Y"),
    "declared separator": lambda: "sep=~\n" + text(sep="~"),
    "vertical bars": lambda: text(sep="|"),
    "R": lambda: text(quoting=csv.QUOTE_NONNUMERIC, na_rep="NA"),
    "R with spaces": lambda: text(sep=" ", na_rep="NA"),
    "SPSS": lambda: text(na_rep=" ").encode("utf-8-sig"),
    "Stata": lambda: text(sep="\t", na_rep=".", date_format="%d%b%Y"),
    "all quoted": lambda: text(quoting=csv.QUOTE_ALL, decimal=","),
    "whole lines quoted": lambda: "".join(
        '"{}"\n'.format(line.replace('"', '""')) for line in text(sep=";").splitlines()
    ),
    "trailing commas": lambda: CLEAN.replace("\n", ",,\n") + ",,,,,,\n",
    "title and source": lambda: f"Sales, 2024\n\n{CLEAN}\nSource: our own books\n",
    "gzip": lambda: gzip.compress(CLEAN.encode()),
    "xlsx": lambda: saved(FRAME.to_excel, index=False, engine="openpyxl"),
    "xlsx from C4": lambda: saved(
        FRAME.to_excel, index=False, engine="openpyxl", startrow=3, startcol=2
    ),
    "xls": lambda: xls(FRAME),
    "ods": lambda: saved(FRAME.to_excel, index=False, engine="odf"),
    "Parquet": lambda: saved(FRAME.to_parquet),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(form):
    table = read(FORMS[form]())
    assert columns(table) == columns(Table(FRAME))
    assert [dtype.kind for dtype in table.frame.dtypes] == list("MOOif")
    assert table.frame.index.equals(pd.RangeIndex(len(FRAME)))


def test_a_clean_file_raises_no_doubt():
    assert read(CLEAN).doubts == ()


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}, {"sep": " "}])
def test_floats_come_back_to_the_last_bit(options):
    rng = np.random.default_rng(1)
    values = rng.normal(size=(200, 3)) * 10.0 ** rng.integers(-30, 30, (200, 3))
    table = read(pd.DataFrame(values, columns=list("abc")).to_csv(index=False, **options))
    np.testing.assert_array_equal(table.frame, values)


def test_rows_and_line_numbers_carry_across_blocks(monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 50)
    rows = [f"{n},{n * n}" for n in range(100)]
    rows[70] = "70,oops"
    table = read("\n".join(["a,b", *rows]))
    assert columns(table)["b"] == ["oops" if n == 70 else n * n for n in range(100)]
    assert says(table.doubts, '"oops" in line 72')


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Größe", "prix €", "año"]),
        ("cp1250", ["Łódź", "wartość", "Město"]),
        ("cp1251", ["Цена", "Город"]),
        ("cp932", ["気温", "売上", "データ"]),
        ("euc_jp", ["データ", "売上"]),
        ("gbk", ["温度", "价格", "销售额"]),
        ("big5", ["溫度", "價格", "銷售額"]),
        ("cp949", ["온도", "가격", "매출"]),
    ],
)
def test_code_pages_are_guessed_and_the_guess_is_a_doubt(encoding, names):
    table = read(f"{','.join(names)}\n{','.join('1' * len(names))}\n".encode(encoding))
    assert list(table.frame) == names
    assert says(table.doubts, "set the encoding")


def test_the_encoding_can_be_set():
    table = read("Şehir,sıcaklık\n1,2\n".encode("cp1254"), encoding="cp1254")
    assert list(table.frame) == ["Şehir", "sıcaklık"]
    assert table.doubts == ()


def test_a_wrong_encoding_names_the_line():
    with pytest.raises(InputError, match="Line 3 is not valid utf-8"):
        read("a,b\nx,1\né,2\n".encode("cp1252"), encoding="utf-8")


def test_one_foreign_byte_leaves_the_rest_of_utf8_alone():
    table = read("a,b\nZürich,1\nKöln,2\n".encode() + "café,3\n".encode("cp1252"))
    assert columns(table)["a"] == ["Zürich", "Köln", "café"]
    assert says(table.doubts, "mixes UTF-8")


def test_paths_and_open_files_are_read_from_the_start(tmp_path):
    path = tmp_path / "misnamed.xlsx"
    path.write_text("é,b\n1,2\n", encoding="utf-8")
    with path.open("rb") as binary:
        for source in (path, str(path), binary, binary, io.StringIO("é,b\n1,2\n")):
            assert columns(read_table(source)) == {"é": [1], "b": [2]}


def test_libraries_for_other_formats_are_not_imported_for_csv():
    script = (
        "import io, sys, tscp_core; tscp_core.read_table(io.StringIO('a,b\\n1,2'));"
        "print({'python_calamine', 'charset_normalizer', 'pyarrow.parquet'} & set(sys.modules))"
    )
    root = Path(__file__).parents[3]
    assert subprocess.check_output([sys.executable, "-c", script], cwd=root).strip() == b"set()"


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: text,
        lambda text: text.replace("\n7,", "\n\n7,"),
        lambda text: text.replace("\n7,", "\n  \n7,,"),
        lambda text: f"A title\n{text}\n\n",
        lambda text: text.replace(",", " ;\t").replace("\n", "\r\n").rstrip(),
    ],
)
def test_a_large_file_reads_as_a_small_one_does(monkeypatch, spoil):
    kinds = "süd", "", "NA", " a\\b "
    lines = [f"{row},{row / 8},{kinds[row % 4]}\n" for row in range(90)]
    content = spoil("id,x,kind\n" + "".join(lines)).encode()
    small = read_table(io.BytesIO(content))
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 200)
    large = read_table(io.BytesIO(content))
    pd.testing.assert_frame_equal(large.frame, small.frame)
    assert (large.notes, large.typed) == (small.notes, small.typed)
