"""Guessing what the rows to come will be."""

import numpy as np
import pandas as pd
import pytest

from tests.intervals import ordinary_tables as tables
from tests.intervals.ordinary_tables import TARGETS, plain
from tests.intervals.truth import Situation
from tscp_core.choosing.guesses import Guesses
from tscp_core.settings.settings import Settings
from tscp_core.sources.reading import Table


def guess(table, new=None):
    use = Guesses(Table(table.reset_index(drop=True))).use(Settings(targets=tuple(TARGETS)), new)
    return use.split, use.column


@pytest.mark.parametrize(
    ("make", "with_new", "without"),
    [
        (tables.customers, ("group", "customer_id"), ("group", "customer_id")),
        (tables.sites, ("group", "site"), ("group", "site")),
        (tables.wandering_level, ("time", "date"), ("time", "date")),
        (tables.running_number, ("time", "order_id"), ("random", None)),
        (tables.independent, ("random", None), ("random", None)),
        (tables.coded_subgroup, ("random", None), ("random", None)),
    ],
)
def test_the_use_is_guessed_with_and_without_rows_to_predict(make, with_new, without):
    table, new = make(np.random.default_rng(0))
    assert guess(table, new.drop(columns=TARGETS)) == with_new
    assert guess(pd.concat([table, new.drop(columns=TARGETS)])) == with_new
    assert guess(table) == without


def test_rows_of_known_customers_or_of_the_tables_own_dates_are_more_of_the_same():
    rng = np.random.default_rng(0)
    table = plain(rng, 600).assign(
        customer_id=rng.integers(100, 200, 600), date=tables.days(rng, 600, 0, 300)
    )
    assert guess(table, table.sample(100, random_state=0)) == ("random", None)


def test_a_category_is_no_group():
    rng = np.random.default_rng(0)
    assert guess(plain(rng, 600).assign(region=rng.choice(list("ABCDEF"), 600)))[0] == "random"


@pytest.mark.parametrize(
    ("make", "said"),
    [(tables.customers, "new customers"), (tables.running_number, "later rows")],
)
def test_what_is_chosen_follows_the_guess_and_says_so(make, said):
    outcome = Situation(make, {"model": "ridge"}, auto=True).draw(0)
    assert said in " ".join(outcome.analysis.notes)
    assert "customer_id" not in outcome.analysis.settings.features
    assert not outcome.is_miss


def test_a_split_that_is_given_stands():
    outcome = Situation(tables.customers, {"model": "ridge", "split": "random"}, auto=True).draw(0)
    assert outcome.analysis.settings.split == "random"
    assert "New groups" in outcome.verdict.problems
