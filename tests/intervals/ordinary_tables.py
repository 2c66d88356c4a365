"""Ordinary tables whose use a random split does not rehearse.

Each function takes a generator, and returns a table and fresh rows with their targets, u and v.
"""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

TARGETS = ["u", "v"]


def plain(rng, n, noise=1.0):
    table = pd.DataFrame(rng.normal(size=(n, 4)), columns=list("abcd"))
    table["u"] = 20 + 3 * table.a + table.b + noise * rng.normal(size=n)
    table["v"] = 10 + 2 * table.c + noise * rng.normal(size=n)
    return table


def days(rng, n, first, last):
    return pd.Timestamp("2024-01-01") + pd.to_timedelta(np.sort(rng.integers(first, last, n)), "D")


def customers(rng):
    """Six rows for each account number, and the new rows are new customers."""
    numbers = rng.choice(np.arange(100_000, 999_999), 600, replace=False)

    def accounts(ids, rows_each):
        people = plain(rng, len(ids), noise=2).assign(customer_id=ids)
        table = people.loc[people.index.repeat(rows_each)].reset_index(drop=True)
        table["basket"] = rng.normal(size=len(table))
        table[TARGETS] += 0.7 * rng.normal(size=(len(table), 2)) + 0.5 * table[["basket"]].values
        return table.sample(frac=1, random_state=0)

    return accounts(numbers[:100], 6), accounts(numbers[100:], 1)


def sites(rng, count=10):
    """Each site has its own level, and the new rows are from other sites."""

    def measured(count, rows_each, first):
        table, site = plain(rng, count * rows_each), np.repeat(np.arange(count), rows_each)
        table[TARGETS] += 1.5 * rng.normal(size=(count, 2))[site]
        return table.assign(site=[f"S{first + k}" for k in site])

    return measured(count, 600 // count, 0), measured(1000, 1, 100)


def five_sites(rng):
    return sites(rng, 5)


def thirty_sites(rng):
    return sites(rng, 30)


def near_copies(rng):
    table = pd.concat([plain(rng, 200, 2)] * 3, ignore_index=True)
    return table + 0.01 * rng.normal(size=table.shape), plain(rng, 1000, 2)


def order_lines(rng):
    """A join has repeated each order for each of its lines."""
    orders = plain(rng, 200, 2)
    table = pd.concat([orders.assign(line_no=k) for k in (1, 2, 3)], ignore_index=True)
    return table, plain(rng, 1000, 2).assign(line_no=rng.integers(1, 4, 1000))


def inputs_come_apart(rng):
    """a and b go together in the table, and not in the new rows."""

    def rows(n, correlation):
        table = plain(rng, n)
        table["b"] = correlation * table.a + np.sqrt(1 - correlation**2) * table.b
        return table.assign(u=20 + 3 * table.a + 2 * table.a * table.b + rng.normal(size=n))

    return rows(600, 0.9), rows(500, 0)


def just_beyond(rng, times=1):
    """The table has a from 0 to 10, and the last three new rows have 12 to 14.5."""

    def rows(n, low, high):
        table = plain(rng, n).assign(a=rng.uniform(low, high, n))
        return table.assign(u=20 + 3 * table.a - 0.15 * table.a**2 + rng.normal(size=n))

    return rows(600, 0, 10), pd.concat([rows(17 * times, 0, 10), rows(3 * times, 12, 14.5)])


def idle_date(rng):
    """Nothing drifts. The table spans 60 days, and the new rows come half a year later."""
    return (
        plain(rng, 300).assign(date=days(rng, 300, 0, 60)),
        plain(rng, 1000).assign(date=days(rng, 1000, 240, 270)),
    )


def running_number(rng):
    """A trend, and only the order number tells the time."""
    table = plain(rng, 800).assign(order_id=5000 + np.arange(800))
    table[TARGETS] += np.linspace(0, 8, 800)[:, None]
    return table[:600], table[600:]


def wandering_level(rng):
    table = plain(rng, 414, 0.5).assign(date=pd.date_range("2023-01-01", periods=414))
    table[TARGETS] += np.cumsum(0.3 * rng.normal(size=(414, 2)), axis=0)
    return table[:400], table[400:]


def coded_subgroup(rng):
    """Tier 4 has 8% of the rows and five times the noise."""

    def rows(n):
        tier = rng.choice([1, 2, 3, 4], n, p=[0.4, 0.3, 0.22, 0.08])
        table = plain(rng, n).assign(tier=tier)
        table[TARGETS] += 5 * rng.normal(size=(n, 2)) * (tier == 4)[:, None]
        return table

    return rows(2000), rows(2000)


def proportional(rng):
    """Sales are proportional to a skewed size."""

    def rows(n):
        size = rng.lognormal(4, 1, n)
        u, v = size * [[1], [2]] * rng.lognormal(0, 0.2, (2, n))
        return pd.DataFrame({"size": size, "u": u, "v": v})

    return rows(600), rows(300)


def independent(rng, count=600):
    return plain(rng, count), plain(rng, 2000)


def heavy_tails(rng, count=100):
    table = plain(rng, count + 2000, 0)
    table += rng.standard_t(2, table.shape)
    return table[:count], table[count:]


def independent_days(rng, count=600):
    table = plain(rng, count + 200).assign(date=pd.date_range("2023-01-01", periods=count + 200))
    return table[:count], table[count:]


def idle_sites(rng):
    table, fresh = independent(rng)
    return table.assign(site=[f"S{k}" for k in np.arange(600) % 60]), fresh.assign(site="new")


def runs_of_errors(rng, memory=0.9):
    """Each day's error is much like the last, and nothing else changes."""
    table = plain(rng, 5600, 0.3).assign(date=pd.date_range("2000-01-01", periods=5600))
    table[TARGETS] += lfilter([1], [1, -memory], rng.normal(size=(5600, 2)), axis=0)
    return table[:600], table[600:]


def curved_customers(rng):
    table, fresh = customers(rng)
    return (
        part.assign(u=part.u + 4 * part.a**2, v=part.v + 4 * part.b**2) for part in (table, fresh)
    )
