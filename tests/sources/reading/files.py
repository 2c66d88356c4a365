"""Small files made in memory."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xlwt

from tscp_core import read_table


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_table(io.BytesIO(data), **options)


def columns(table):
    """The table as plain lists, with None for a missing value."""
    return {
        name: [None if pd.isna(value) else value for value in column]
        for name, column in table.frame.items()
    }


def read_column(cells, name="x", **options):
    """A table whose second column has these cells."""
    rows = "".join(f"{number}\t{cell}\n" for number, cell in enumerate(cells, 1))
    return read(f"n\t{name}\n{rows}", separator="tab", header_row=1, **options)


def says(sentences, *words):
    return any(all(word in sentence for word in words) for sentence in sentences)


def sample(rows=12):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "day": pd.date_range("2024-01-05", periods=rows, freq="5D"),
            "city": rng.choice(["Zürich", "São Paulo", 'a "b", c; d'], rows),
            "code": [f"{number:03d}" for number in rng.integers(1, 120, rows)],
            "size": rng.integers(-50, 5000, rows),
            "price": rng.normal(0, 3000, rows).round(2),
        }
    )
    frame.loc[3, "price"] = np.nan
    return frame


def saved(write, **options):
    buffer = io.BytesIO()
    write(buffer, **options)
    return buffer.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def xls(frame):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    as_date = xlwt.easyxf(num_format_str="YYYY-MM-DD")
    for row, cells in enumerate([frame.columns, *frame.itertuples(index=False)]):
        for column, cell in enumerate(cells):
            if isinstance(cell, pd.Timestamp):
                sheet.write(row, column, cell, as_date)
            elif not pd.isna(cell):
                sheet.write(row, column, cell)
    return saved(book.save)


def parquet(**arrays):
    return saved(lambda buffer: pq.write_table(pa.table(arrays), buffer))
