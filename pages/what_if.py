"""What changes with other inputs, more rows, another level, another model?"""

from pages.shared import controls, method_controls, show
from pages.shared.router import enter
from pages.shared.split_notice import say_split_is_used
from pages.shared.state import redraw, visit
from pages.views.what_if import pins, planner, profile, sweep

VIEWS = {
    "profile": ("Move the inputs", profile.draw),
    "sweep": ("Sweep one setting", sweep.draw),
    "pins": ("Pin and compare", pins.draw),
    "planner": ("How many rows?", planner.draw),
}

setup = enter()
show.heading("What if?")
has_table = visit().values.get("source", "simulator") != "simulator"
labels = {key: label for key, (label, _) in VIEWS.items()}
usual = "profile" if has_table else "sweep"
view = controls.choice("what_if", "View", "The kind of question.", labels, usual, form="tabs")
if setup.table:
    # A table's link that names no view is from before the profiler, and opens the sweep.
    redraw().link["what_if"] = view
if view != "profile":
    say_split_is_used(setup)
if view in ("sweep", "pins"):
    method_controls.offer_list()
VIEWS[view][1](setup)
