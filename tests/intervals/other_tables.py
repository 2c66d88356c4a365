"""Ordinary tables on which a random split shows 90% and the fresh rows get far less.

Each function takes a generator and returns a table and fresh rows with their true targets, u and v.
"""

import numpy as np
import pandas as pd


def pounds_for_kilos(rng):
    """One depot has begun to enter parcel weights in pounds, where the table has kilograms."""

    def rows(n):
        kilos, km = rng.uniform(1, 12, n) + rng.exponential(3, n), rng.uniform(20, 600, n)
        return pd.DataFrame(
            {
                "depot": rng.choice(["Leeds", "Derby", "Luton"], n),
                "weight": kilos.round(2),
                "distance_km": km.round().astype(int),
                "u": 4 + 0.8 * kilos + 0.02 * km + rng.normal(0, 1, n),
                "v": 15 + 0.5 * kilos + 0.01 * km + rng.normal(0, 1.5, n),
            }
        )

    table, fresh = rows(700), rows(400)
    fresh.loc[fresh.depot == "Luton", "weight"] *= 2.2046
    return table, fresh.round({"weight": 2})


def swapped_readings(rng):
    """After a repair, the inlet and outlet thermometers are logged under each other's names."""

    def rows(n):
        inlet = rng.normal(62, 8, n)
        outlet, flow = inlet - rng.uniform(0.5, 5, n), rng.uniform(20, 40, n)
        return pd.DataFrame(
            {
                "inlet_c": inlet.round(1),
                "outlet_c": outlet.round(1),
                "flow_lpm": flow.round(1),
                "u": 10 + 2 * (inlet - outlet) + 0.2 * flow + rng.normal(0, 1.5, n),
                "v": 5 + 0.1 * inlet + 0.4 * flow + rng.normal(0, 1, n),
            }
        )

    table, fresh = rows(600), rows(300)
    return table, fresh.assign(inlet_c=fresh.outlet_c, outlet_c=fresh.inlet_c)


def rounded_quotes(rng):
    """Finished jobs have a measured floor area, and new enquiries give it to the nearest 25."""

    def rows(n):
        area, coats = rng.uniform(25, 200, n), rng.integers(1, 4, n)
        return pd.DataFrame(
            {
                "area_m2": area.round(1),
                "coats": coats,
                "property": rng.choice(["flat", "house", "office"], n),
                "u": 150 + 12 * area + 90 * coats + rng.normal(0, 50, n),
                "v": 3 + 0.2 * area + 2 * coats + rng.normal(0, 1.2, n),
            }
        )

    table, fresh = rows(500), rows(300)
    return table, fresh.assign(area_m2=25 * (fresh.area_m2 / 25).round())


def street_average(rng):
    """A column holds each street's average price in the table, the row's own price included."""
    level = rng.normal(0, 12, 300)

    def rows(streets):
        n = len(streets)
        rooms = rng.integers(2, 7, n)
        return pd.DataFrame(
            {
                "street": streets,
                "rooms": rooms,
                "built": rng.integers(1920, 2020, n),
                "u": 250 + 6 * rooms + level[streets] + rng.normal(0, 30, n),
                "v": 800 + 90 * rooms + rng.normal(0, 70, n),
            }
        )

    table = rows(rng.integers(0, 300, 450))
    fresh = rows(rng.choice(table.street.unique(), 500))
    average = table.groupby("street").u.mean().round(1)
    return tuple(
        part.assign(street_avg_price=part.street.map(average)).drop(columns="street")
        for part in (table, fresh)
    )


def new_routes(rng):
    """Every port is well known, but the new shipments go between pairs that the table lacks."""
    ports = np.array(["RTM", "HAM", "ANR", "FXT", "LEH", "BIO", "GDN", "GOT"])
    place = rng.uniform(0, 1000, (8, 2))

    def rows(n, steps):
        start = rng.integers(0, 8, n)
        end, tonnes = (start + rng.choice(steps, n)) % 8, rng.uniform(5, 25, n)
        miles = np.linalg.norm(place[start] - place[end], axis=1)
        return pd.DataFrame(
            {
                "origin": ports[start],
                "destination": ports[end],
                "tonnes": tonnes.round(1),
                "u": 300 + 0.9 * miles + 10 * tonnes + rng.normal(0, 45, n),
                "v": 12 + miles / 15 + rng.normal(0, 4, n),
            }
        )

    return rows(800, [1, 3]), rows(400, [2, 4, 5])


def only_large_claims(rng):
    """The table keeps only claims that settled above 5,000, and the new rows are all claims."""

    def rows(n):
        damage, age = rng.normal(50, 12, n), rng.integers(0, 15, n)
        return pd.DataFrame(
            {
                "damage_score": damage.round().astype(int),
                "vehicle_age": age,
                "cover": rng.choice(["basic", "standard", "premium"], n),
                "u": (3000 + 40 * damage - 30 * age + rng.normal(0, 900, n)).round(2),
                "v": 10 + 0.3 * damage + rng.normal(0, 3, n),
            }
        )

    return rows(3000).query("u > 5000").head(700).reset_index(drop=True), rows(500)


def estimated_bills(rng):
    """Most past meter readings were filled in by a formula, and the new ones will be real."""

    def rows(n, share_read):
        area, people = rng.integers(40, 180, n), rng.integers(1, 6, n)
        read = rng.random(n) < share_read
        return pd.DataFrame(
            {
                "floor_area": area,
                "occupants": people,
                "tariff": rng.choice(["fixed", "variable"], n),
                "u": (900 + 12 * area + 350 * people + read * rng.normal(0, 350, n)).round(),
                "v": (4000 + 70 * area + 300 * people + read * rng.normal(0, 1200, n)).round(),
            }
        )

    return rows(900, 0.25), rows(400, 1)


def class_averages(rng):
    """Each row is a class's average marks, and the new classes are among the very smallest."""

    def rows(pupils):
        n = len(pupils)
        prior, hours = rng.normal(60, 8, n), rng.integers(2, 7, n)
        luck = 12 * rng.normal(size=(2, n)) / np.sqrt(pupils)
        return pd.DataFrame(
            {
                "pupils": pupils,
                "prior_score": prior.round(1),
                "hours_per_week": hours,
                "u": 10 + 0.7 * prior + 1.5 * hours + luck[0],
                "v": 20 + 0.6 * prior + 0.5 * hours + luck[1],
            }
        )

    return rows(rng.integers(3, 41, 700)), rows(rng.integers(3, 7, 300))


def between_settings(rng):
    """Trials ran at three oven temperatures and three times, and production runs in between."""

    def rows(celsius, minutes):
        n = len(celsius)
        humidity = rng.uniform(30, 70, n)
        return pd.DataFrame(
            {
                "oven_c": celsius,
                "cure_minutes": minutes,
                "humidity_pct": humidity.round(1),
                "u": 0.3 * celsius + 0.2 * minutes + rng.normal(0, 1.2, n),
                "v": 30 - 0.05 * celsius - 0.2 * minutes + 0.05 * humidity + rng.normal(0, 0.8, n),
            }
        )

    table = rows(rng.choice([140, 170, 200], 540), rng.choice([20, 40, 60], 540))
    return table, rows(rng.integers(140, 201, 300), rng.integers(20, 61, 300))


def recent_price_rise(rng):
    """Prices rose once, three weeks before a two-year table ends, and stay up in the new rows."""

    def rows(n, first, last):
        day, guests = np.sort(rng.integers(first, last, n)), rng.integers(10, 90, n)
        menu = rng.choice(["buffet", "seated"], n)
        return pd.DataFrame(
            {
                "event_date": pd.Timestamp("2023-01-01") + pd.to_timedelta(day, "D"),
                "guests": guests,
                "menu": menu,
                "u": 200
                + 22 * guests
                + 180 * (menu == "seated")
                + 260 * (day >= 709)
                + rng.normal(0, 70, n),
                "v": 6 + 0.3 * guests + rng.normal(0, 2, n),
            }
        )

    return rows(900, 0, 730), rows(200, 730, 850)
