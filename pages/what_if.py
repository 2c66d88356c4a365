"""What changes with other inputs, more rows, another level, another model?"""

from collections.abc import Callable
from functools import partial

from pages.shared import controls, method_controls, show
from pages.shared.router import enter
from pages.shared.setup import Setup
from pages.shared.split_notice import say_split_is_used
from pages.views.what_if import pins, planner, profile, sweep
from tscp_core.errors import InputError

VIEWS: dict[str, tuple[str, Callable[[Setup], None]]] = {
    "profile": ("Move the inputs", profile.draw),
    "map": ("Map", partial(profile.draw, with_map=True)),
    "sweep": ("Sweep one setting", sweep.draw),
    "pins": ("Pin and compare", pins.draw),
    "planner": ("How many rows?", planner.draw),
}

setup = enter()
show.heading("What if?")
labels = {key: label for key, (label, _) in VIEWS.items()}
if not isinstance(setup.outcome, InputError) and not setup.outcome.data.holdout.is_repeatable:
    # Time order allows one split only, and a sweep repeats its trials on many.
    del labels["sweep"]
view = controls.choice(
    "what_if",
    "View",
    "The kind of question.",
    labels,
    "sweep" if controls.value_of("source") == "simulator" else "profile",
    form="tabs",
    # A table's link that names no view is from before the profiler, and opens the sweep.
    always_linked=setup.table is not None,
)
if view in ("sweep", "planner"):
    say_split_is_used(setup)
if view in ("sweep", "pins"):
    method_controls.offer("methods")
VIEWS[view][1](setup)
