"""The situations on which the verdict is scored against the true coverage."""

from functools import partial

from tests.intervals import ordinary_tables as tables
from tests.intervals import other_tables as other
from tests.intervals.truth import AUTO, Situation, by, in_order

UNDATED = tuple("abcd")
TRACKED = in_order(track=True)
MISLEADING = {
    "10 sites, by site": Situation(tables.sites, by("site"), asked=0),
    "5 sites, by site": Situation(tables.five_sites, by("site"), asked=0),
    "30 sites, by site": Situation(tables.thirty_sites, by("site")),
    "5 sites, every row by site": Situation(tables.five_sites, by("site", every_row=True)),
    "30 sites, every row by site": Situation(tables.thirty_sites, by("site", every_row=True)),
    "New customers, by customer": Situation(tables.customers, by("customer_id")),
    "New customers, Automatic": Situation(tables.customers, AUTO),
    "Near copies, Automatic": Situation(tables.near_copies, AUTO),
    "Near copies, no rows to predict": Situation(tables.near_copies, AUTO, asked=0),
    "Order lines, forest": Situation(tables.order_lines, {"model": "forest"}),
    "Inputs come apart, Automatic": Situation(tables.inputs_come_apart, AUTO),
    "Just beyond the range": Situation(partial(tables.just_beyond, times=20)),
    "An idle date, far ahead": Situation(tables.idle_date),
    "The same in time order": Situation(tables.idle_date, in_order()),
    "A trend by running number": Situation(tables.running_number),
    "A wandering level, tracked": Situation(tables.wandering_level, TRACKED | {"delay": 14}),
    "Runs of errors, in time order": Situation(
        tables.runs_of_errors, in_order(features=UNDATED), asked=0
    ),
    "Skewed sizes, errors in percent": Situation(tables.proportional, {"residual": "relative"}),
    "One depot's weights in pounds": Situation(other.pounds_for_kilos),
    "Two readings swapped": Situation(other.swapped_readings),
    "An input newly rounded": Situation(other.rounded_quotes),
    "A street's mean price as input": Situation(other.street_average),
    "New pairs of known ports, Automatic": Situation(other.new_routes, AUTO),
    "Only large claims in the table": Situation(other.only_large_claims),
    "Targets filled in by a formula": Situation(other.estimated_bills),
    "Only the smallest classes": Situation(other.class_averages),
    "Between tried settings, Automatic": Situation(other.between_settings, AUTO),
    "A price rise just before the end": Situation(other.recent_price_rise),
}
SOUND = {
    "100 independent rows": Situation(partial(tables.independent, count=100), asked=100),
    "100 heavy-tailed rows, 5 to predict": Situation(tables.heavy_tails, asked=5),
    "600 independent rows": Situation(tables.independent, asked=100),
    "600, and later dates": Situation(tables.independent_days, asked=30),
    "600, in time order": Situation(tables.independent_days, in_order(), asked=30),
    "600, tracked": Situation(tables.independent_days, TRACKED | {"features": UNDATED}, asked=0),
    "600, by 60 idle sites": Situation(tables.idle_sites, by("site"), asked=0),
    "100 customers, every row by customer": Situation(
        tables.customers, by("customer_id", every_row=True)
    ),
}
