"""What changes with more rows, more targets, another level, another model?"""

from pages.shared import controls, method_controls, show
from pages.shared.router import enter
from pages.shared.split_notice import say_split_is_used
from pages.views.what_if import pins, planner, sweep

VIEWS = {"sweep": "Sweep one setting", "pins": "Pin and compare", "planner": "How many rows?"}

setup = enter()
show.heading("What if?")
say_split_is_used(setup)
view = controls.choice("what_if", "View", "The kind of question.", VIEWS, form="tabs")
if view != "planner":
    method_controls.offer_list()
{"sweep": sweep.draw, "pins": pins.draw, "planner": planner.draw}[view](setup)
