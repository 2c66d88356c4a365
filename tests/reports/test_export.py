import csv
import io

import numpy as np
import pandas as pd
import pytest

from tests.tables import csv_of, fitted_of, scenario_of, shops
from tscp_core.cli.main import main
from tscp_core.reports.export import results_csv
from tscp_core.runs.run import prepare

RUN = prepare(scenario_of(shops(3000)))


FITTED = fitted_of(RUN, "tscp", 0.1)


def cells(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


def test_the_csv_keeps_every_row_and_column_and_no_formula():
    rows = pd.DataFrame(
        {
            "region": pd.array(["=1+1", "-größe", "@x", "+1", "north"], "string"),
            "size": [-1.5, np.nan, 2, 3, 4],
            "=total": [1, 2, 3, np.nan, -5],
            "cost_lower": list("abcde"),
        }
    )
    content = csv_of(FITTED, rows)
    header, *body = cells(content)
    assert content.startswith(b"\xef\xbb\xbf")
    added = [f"{t}_{part}" for t in ("sales", "cost") for part in ("prediction", "lower", "upper")]
    assert header == ["region", "size", "'=total", "cost_lower (input)", *added]
    assert [line[:3] for line in body] == [
        ["'=1+1", "-1.5", "1"],
        ["'-größe", "", "2"],
        ["'@x", "2", "3"],
        ["'+1", "3", ""],
        ["north", "4", "-5"],
    ]
    assert float(body[4][-2]) == FITTED.predict(rows).ends[4, 1, 0] < 0


def test_a_volume_beyond_floats_is_written_out():
    table = pd.DataFrame({"log_volume": [1000 * np.log(10) + np.log(2), np.inf]})
    assert cells(results_csv(table, {"Seed": "1"})) == [
        ["volume", "setting: Seed"],
        ["2.000000000e+1000", "1"],
        ["inf", "1"],
    ]


def test_padded_formulas_huge_numbers_and_logarithms():
    table = pd.DataFrame({"text": ["  =A1"], "huge": [1e300], "log_volume": [0.0]})
    assert cells(results_csv(table))[1] == ["'  =A1", "1e+300", "1"]


def exported(table, folder, ending, *flags):
    source, out = folder / "shops.csv", folder / f"out.{ending}"
    table.to_csv(source, index=False)
    line = ["intervals", str(source), "--target", "sales", "--warnings", "--out", str(out)]
    assert main([*line, *flags]) == 0
    return pd.read_csv(out) if ending == "csv" else pd.read_excel(out, engine="openpyxl")


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("blank", "flags"), [([], []), ([], ["--every-row"]), ([], ["--track"]), ([3, 70, 71], [])]
)
def test_rows_from_the_table_join_back_by_the_last_column(blank, flags, ending, tmp_path):
    table = shops(200)
    table.loc[blank, "sales"] = np.nan
    rows = exported(table, tmp_path, ending, *flags)
    assert list(rows)[-3:] == ["sales_upper", "warning", "data_row"]
    assert rows["size"].to_numpy() == pytest.approx(table["size"].to_numpy()[rows.data_row - 1])


def test_the_row_numbers_give_way_to_an_input_and_are_not_added_to_a_second_file(tmp_path):
    rows = exported(shops(200).assign(data_row="x"), tmp_path, "csv")
    assert (set(rows.data_row), list(rows)[-1]) == ({"x"}, "data_row (added)")
    shops(5, seed=1).to_csv(tmp_path / "new.csv", index=False)
    rows = exported(shops(200), tmp_path, "csv", "--new", str(tmp_path / "new.csv"))
    assert list(rows)[-1] == "warning"
