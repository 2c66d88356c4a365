"""Bad options, foreign and damaged files, and the limits."""

import gzip
import io
import pickle
import random
import zipfile

import openpyxl
import pandas as pd
import pytest

from tests.sources.reading.files import parquet, read, sample, saved, xls, xlsx
from tscp_core import InputError, read_table
from tscp_core.sources.reading import limits

FRAME = sample(6)
CSV = FRAME.to_csv(index=False)
FILES = {
    "csv": lambda: CSV.encode(),
    "European": lambda: FRAME.to_csv(sep=";", decimal=",", quoting=1).encode("cp1252"),
    "spaces": lambda: FRAME.to_csv(sep=" ").encode("utf-16"),
    "gzip": lambda: gzip.compress(CSV.encode(), mtime=0),
    "arff": lambda: (
        b"@relation r\n@attribute a real\n@attribute b {x,'y z'}\n@data\n"
        + b"1,x\n{0 2,1 'y z'}\n?,x\n" * 3
    ),
    "parquet": lambda: saved(FRAME.to_parquet, compression=None),
    "xls": lambda: xls(FRAME),
    "xlsx": lambda: saved(FRAME.to_excel, engine="openpyxl"),
    "ods": lambda: saved(FRAME.to_excel, engine="odf"),
}


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def with_cells_changed(book, change):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = "content.xml" if "content.xml" in members else "xl/worksheets/sheet1.xml"
    return zipped(members | {name: change(members[name])})


def damaged(data, rng):
    if rng.random() < 0.25:
        return data[: rng.randrange(len(data))]
    changed = bytearray(data)
    for _ in range(rng.choice([1, 3, 10])):
        at = rng.randrange(len(changed))
        changed[at] = rng.choice([rng.randrange(256), *b'",;\n {9\0\xff'])
    return bytes(changed)


@pytest.mark.slow
@pytest.mark.parametrize("kind", FILES)
def test_a_damaged_file_gives_a_table_or_an_input_error(kind):
    whole, rng = FILES[kind](), random.Random(0)
    for _ in range(12):
        # A zip's checksum would stop nearly all damage before the XML is parsed.
        if kind in ("xlsx", "ods") and rng.random() < 0.7:
            content = with_cells_changed(whole, lambda xml: damaged(xml, rng))
        else:
            content = damaged(whole, rng)
        try:
            frame = read(content).frame
        except InputError:
            continue
        assert not frame.empty
        assert frame.columns.is_unique


@pytest.mark.parametrize("kind", ["gzip", "parquet", "xls", "xlsx", "ods"])
def test_half_a_binary_file_is_refused(kind):
    whole = FILES[kind]()
    with pytest.raises(InputError, match="damaged"):
        read(whole[: len(whole) // 2])


def test_an_xls_cell_at_an_impossible_place_does_not_end_the_process():
    book = bytearray(xls(pd.DataFrame({"a": [1.2345678]})))
    number_record = book.index(b"\x03\x02\x0e\x00")
    book[number_record + 4 : number_record + 8] = b"\xff" * 4
    with pytest.raises(InputError, match=r"damaged|limit"):
        read(bytes(book))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        pytest.param(content, message, id=message)
        for content, message in [
            (b" \n", "empty"),
            (b"a,b\n,\n", "no rows"),
            (pickle.dumps({"a": [1]}), "pickle"),
            (b"%PDF-1.7\n", "PDF"),
            (b"$FL2@(#) SPSS DATA FILE", "SPSS"),
            (b'[{"a": 1}]', "JSON"),
            (b"<html><table>", "web page"),
            (zipped({"a.csv": CSV}), "Unpack it"),
            (random.Random(0).randbytes(2000), "binary data"),
        ]
    ],
)
def test_what_is_no_table_is_named(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("sheet", 1.5, "sheet cannot be"),
        ("header_row", -1, "header row cannot be"),
        ("header_row", True, "header row cannot be"),
        ("header_row", 99, "last is line 7"),
        ("separator", ";;", "one character"),
        ("decimal", ";", "decimal mark cannot be"),
        ("encoding", "klingon", "unknown"),
        ("encoding", "zlib", "unknown"),
        ("missing", [None], "text or a number"),
    ],
)
def test_bad_options(option, value, message):
    with pytest.raises(InputError, match=message):
        read(CSV, **{option: value})


def test_bad_sources(tmp_path):
    closed = io.BytesIO()
    closed.close()
    for source, message in [
        (tmp_path / "absent.csv", "no file"),
        (tmp_path, "folder"),
        ("a\0.csv", "NUL"),
        (closed, "Open it again"),
        (5, "path or an open file"),
    ]:
        with pytest.raises(InputError, match=message):
            read_table(source)


def test_a_file_over_200_mb_is_refused(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(200 * 2**20 + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_table(tmp_path / "large.csv")


def test_an_upload_may_be_as_large_as_the_limit_and_no_larger(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 8)
    assert len(read("a,b\n1,2\n").frame) == 1
    with pytest.raises(InputError, match="over the limit"):
        read("a,b\n1,23\n")


@pytest.mark.parametrize("kind", ["gzip", "xlsx", "ods", "parquet"])
def test_the_unpacked_size_is_limited(kind, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(InputError, match="unpacks to more"):
        read(FILES[kind]())


def test_text_that_parquet_stores_once_counts_in_every_row(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 50_000)
    with pytest.raises(InputError, match="unpacks to more"):
        read(parquet(x=["x" * 1000] * 100))


@pytest.mark.parametrize("kind", FILES)
def test_the_number_of_cells_is_limited(kind, monkeypatch):
    content = FILES[kind]()
    cells = read(content).frame.size
    monkeypatch.setattr(limits, "MAX_CELLS", cells)
    assert read(content).frame.size == cells
    monkeypatch.setattr(limits, "MAX_CELLS", cells - 1)
    with pytest.raises(InputError, match="cells"):
        read(content)


def test_the_number_of_columns_is_limited():
    with pytest.raises(InputError, match="16,385 columns"):
        read(("1," * 16_384 + "1\n") * 2)


def test_one_far_away_cell_is_refused_before_the_sheet_is_laid_out():
    book = openpyxl.load_workbook(io.BytesIO(xlsx(data=[["a"], [1]])))
    book.active["XFD1048576"] = 1
    with pytest.raises(InputError, match="50,000,000 cells"):
        read(saved(book.save))


def test_a_row_that_ods_repeats_counts_each_time():
    repeated = b'<table:table-row table:number-rows-repeated="99999999">'
    book = with_cells_changed(
        FILES["ods"](), lambda xml: xml.replace(b"<table:table-row>", repeated)
    )
    with pytest.raises(InputError, match="50,000,000 cells"):
        read(book)
