"""The controls for what each target holds: labels, their order, and a detection limit."""

import math
from functools import partial

from pages.shared import controls, show
from pages.shared.choices import Slot
from pages.shared.roles import OpenTable
from pages.shared.setup import Setup
from pages.shared.state import chosen, remembered
from tscp_core.modeling.encoding import holds_text
from tscp_core.modeling.probabilities import MOST_LABELS
from tscp_core.sources.reading import Table
from tscp_core.sources.targets.not_detected import not_detected
from tscp_core.sources.targets.recognising import labels_in
from tscp_core.wording import names

_FIRST_ROWS = 2000


def declare(setup: Setup, opened: OpenTable) -> None:
    """Put what was said of each target into the settings."""
    targets, scope = setup.settings.targets, opened.scope
    found = remembered("labels", (opened.identity, targets), partial(_look, opened.table, targets))
    labels, with_marks = found
    label: tuple[str, ...] = ()
    if labels:
        label = controls.choices(
            "label",
            "Take as labels",
            "Targets whose numbers are only names, or whose grades are to have no order. Any other "
            "target of text is taken as labels in any case.",
            controls.names(list(labels)),
            (),
            scope=scope,
            by_position=True,
            quiet=True,
        )
    orders, limits = {}, {}
    for position, name in enumerate(targets, 1):
        own = controls.Options(scope=scope, subject=name, position=position)
        before = chosen(Slot("order", scope, name), ())
        if name in labels and (name in label or before or holds_text(opened.table.frame[name])):
            order = controls.choices(
                "order",
                f"Order of {name}, from the lowest",
                "Pick all its labels in their order, and each row gets a range in place of a set.",
                controls.names(list(dict.fromkeys([*labels[name], *before]))),
                (),
                by_position=True,
                **own,
            )
            if len(order) > 1 and set(labels[name]) <= set(order):
                orders[name] = order
        if name in with_marks and name not in (*label, *orders):
            help = "Cells such as ND then count as below this limit, and no longer as unknown."
            span = None, -math.inf, math.inf, 0.01
            limits[name] = controls.number(
                "detection_limit", f"Detection limit of {name}", help, *span, blank="None", **own
            )
    limits = {name: limit for name, limit in limits.items() if limit is not None}
    setup.set(label=label, order=orders, detection_limit=limits)


def draw(setup: Setup) -> None:
    """Draw the controls for each target's labels, order and detection limit."""
    controls.draw("label")
    for position, name in enumerate(setup.settings.targets, 1):
        controls.draw(f"order{position}", f"detection_limit{position}")
        is_begun = controls.is_declared(f"order{position}") and controls.value_of(
            f"order{position}"
        )
        if is_begun and name not in setup.settings.order:
            show.aside(f"The order applies once it has every label of {names([name])}.")


def _look(table: Table, targets: tuple[str, ...]) -> tuple[dict[str, list[str]], list[str]]:
    """Return the labels of each target that has few values, and the targets with cells like ND."""
    columns = (table.frame[name] for name in targets)
    few = (c for c in columns if c[:_FIRST_ROWS].nunique() <= MOST_LABELS and c.dtype.kind != "M")
    labels = {str(c.name): found for c in few if len(found := labels_in(c)) <= MOST_LABELS}
    return labels, [name for name in targets if len(not_detected(table, name))]
