import io

import numpy as np
import pandas as pd
import pytest

from tests.tables import shops
from tscp_core import InputError
from tscp_core.settings.formulas import parse_total

TARGETS = ("A", "B", "A+B", "net sales", "2", 'say "x"')
LINE = "intervals shops.csv --target sales --target cost"


@pytest.mark.parametrize(
    ("flag", "name", "weights"),
    [
        ("T=B+A", "T", {"B": 1, "A": 1}),
        ("T=A+B", "T", {"A+B": 1}),
        ("T=A + B", "T", {"A": 1, "B": 1}),
        ('"a=b" = -"A"+"B"', "a=b", {"A": -1, "B": 1}),
        ("My total=0.5*net sales - 1e3 * A+A", "My total", {"net sales": 0.5, "A": -999}),
        ('T=2*2-"say ""x"""', "T", {"2": 2, 'say "x"': -1}),
    ],
)
def test_totals_are_parsed(flag, name, weights):
    total = parse_total(flag, TARGETS)
    assert (total.name, dict(total.weights)) == (name, weights)


@pytest.mark.parametrize(
    "flag", ["A+B", "T=", "=A", "T=A+", "T=A*B", "T=A B", "T=C", "T=__import__('os')", "T=A+3"]
)
def test_anything_else_is_refused(flag):
    with pytest.raises(InputError, match="cannot be read"):
        parse_total(flag, TARGETS)


@pytest.mark.parametrize(
    "more", ["", "--split cross", "--model auto --residual auto", "--split cross --model auto"]
)
def test_sides_whole_numbers_and_totals_in_the_result(tscp, more):
    shops(120).round().to_csv("shops.csv", index=False)
    code, out, err = tscp(f"{LINE} --only sales=upper --whole cost --total net=sales-cost {more}")
    written = pd.read_csv(io.StringIO(out))
    assert code == 0
    assert set(written.sales_lower) == {"unbounded"}
    assert (written.cost_upper % 1 == 0).all()
    assert np.allclose(written.net_prediction, written.sales_prediction - written.cost_prediction)
    assert "Unbounded" not in err
    assert ("proven to be at least 71%" in err) == ("an estimate" in err) == ("cross" in more)
    assert ('Automatic for "cost"' in err) == ("auto" in more)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--whole sales", "declared to be whole"),
        ("--whole profit", '"profit" is not a target'),
        ("--only sales=most", "TARGET=upper"),
        ("--only sales=upper --only sales=lower", "twice"),
        ('--total T="profit"', '"profit" is not a target'),
        ("--total T=sales-sales", "zero or infinite"),
        ("--total cost=sales", "Rename the total"),
        ("--model auto --residual quantile", "--model and --residual do not go together"),
    ],
)
def test_bad_rules(tscp, flags, message):
    code, _, err = tscp(f"{LINE} {flags}")
    assert code == 2
    assert message in err


def test_fewer_rows_than_folds(tscp):
    shops(9).to_csv("shops.csv", index=False)
    assert "a table of 10 to" in tscp(f"{LINE} --split cross")[2]


def test_compare_takes_the_new_kinds(tscp):
    line = LINE.replace("intervals", "compare")
    assert tscp(f"{line} --model auto --residual relative --trials 2")[0] == 0
    assert "needs test rows" in tscp(f"{line} --split cross")[2]


def test_two_limits_combine_and_rounding_breaks_none(tscp):
    frame = shops(100).assign(sales=np.arange(100) % 3 / 10)
    frame.assign(cost=(0.3 - frame.sales).round(1)).to_csv("shops.csv", index=False)
    code, out, _ = tscp(f"{LINE} --total T=sales+cost --limit T=:0.3 --limit T=0:")
    assert (code, pd.read_csv(io.StringIO(out)).T_upper.max()) == (0, 0.3)


@pytest.mark.parametrize(
    ("table", "flags", "remedy"),
    [
        (shops(40), "--group region", "(--every-row)"),
        (
            pd.concat([shops(50)] * 3).assign(n=np.arange(150)),
            "--split time --split-column n",
            "(--split copies, no --split-column)",
        ),
        (pd.concat([shops(6)] * 5), "", "(--calibration-size 9)"),
    ],
)
def test_a_remedy_names_what_must_go_and_is_possible(tscp, table, flags, remedy):
    table.to_csv("shops.csv", index=False)
    assert remedy in tscp(f"{LINE} {flags}")[2]


def test_goals_add_a_chance_and_a_shortlist(tscp):
    goals = "--total net=sales-cost --goal net=115: --goal cost=:0 --shortlist 0.2"
    code, out, err = tscp(f"{LINE} {goals}")
    written = pd.read_csv(io.StringIO(out))
    met = (written.sales - written.cost >= 115) & (written.cost <= 0)
    assert (code, written.shortlisted.dtype) == (0, bool)
    assert written.chance[met].mean() > 0.7 > 0.4 > written.chance[~met].mean()
    assert (
        f"picked {written.shortlisted.sum()}, of which {(written.shortlisted & ~met).sum()}" in err
    )
    assert "Swap the two" in tscp(f"{LINE} --goal cost=3:1")[2]


def test_the_plain_command_offers_partly_measured_rows(tscp):
    table = shops(400)
    table.assign(cost=table.cost[:350]).to_csv("shops.csv", index=False)
    assert "Use partly measured rows (--partial)" in tscp(LINE)[2]
    written = pd.read_csv(io.StringIO(tscp(f"{LINE} --partial")[1]))
    assert written.sales_lower.tolist() == written.sales_upper.tolist() == written.sales.tolist()
