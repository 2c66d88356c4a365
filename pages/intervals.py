"""What are my intervals, can I trust them, and how do I take them away?"""

from pages.shared import controls, show
from pages.shared.router import enter
from pages.views.intervals import goals, one_row, over_time, rows, saving, score, sharing, trust
from tscp_core.errors import InputError

VIEWS = {
    "rows": ("Intervals", rows.draw),
    "row": ("One row", one_row.draw),
    "goals": ("Goals", goals.draw),
    "time": ("Over time", over_time.draw),
    "trust": ("Can I trust this?", trust.draw),
    "score": ("Score", score.draw),
    "save": ("Report and save", sharing.draw),
    "load": ("Use a calibration", saving.draw_load),
}

setup = enter()
show.heading("Your intervals")
labels = {key: label for key, (label, _) in VIEWS.items()}
if isinstance(setup.outcome, InputError) or not setup.outcome.data.holdout.in_time_order:
    del labels["time"]
if setup.mode == "forecasts" or setup.settings.ahead:
    del labels["row"]
if setup.table is None:
    del labels["score"]
view = controls.choice("intervals", "View", "What to do with the intervals.", labels, form="tabs")
VIEWS[view][1](setup)
