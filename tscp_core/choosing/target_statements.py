"""What each target was taken to hold, and the question about cells such as ND."""

from collections.abc import Collection, Iterator

from tscp_core import wording
from tscp_core.intervals.target_kinds import kinds_of
from tscp_core.modeling.encoding import holds_text
from tscp_core.settings.remedy import Remedy
from tscp_core.settings.settings import Settings
from tscp_core.settings.statement import Statement
from tscp_core.sources.reading import Table, is_mostly_numeric
from tscp_core.sources.targets.not_detected import likely_limit, not_detected

_FIRST_ROWS = 1000


def about_targets(table: Table, settings: Settings, answered: Collection[str]) -> list[Statement]:
    """Return a statement for each target that is no plain number, or may not be."""
    if settings.needs_exact_numbers or not set(settings.targets) <= set(table.frame):
        return []
    found, numbers = [], []
    for name, kind in zip(settings.targets, kinds_of(table, settings), strict=True):
        others = {other: order for other, order in settings.order.items() if other != name}
        as_labels: dict[str, object] = {"label": (*settings.label, name)}
        as_labels |= {"order": others} if name in settings.order else {}
        if name in settings.detection_limit and not_detected(table, name, settings.missing).empty:
            idle = "has no cell such as ND, so its limit applies only to new rows."
            found.append(Statement(f"{wording.quoted(name)} {idle}"))
        if text := kind.description(name):
            if name in settings.detection_limit:
                limit = f"<{settings.detection_limit[name]:.10g}"
                text += f" Cells such as ND were first read as missing, but now count as {limit}."
            unordered = (Remedy("Take them as labels without an order", as_labels),)
            found.append(Statement(text, unordered if kind.is_ordered else ()))
        elif _has_two_values(table, name) and not settings.own_columns:
            text = f"{wording.quoted(name)} has only two values, and is predicted as a number."
            found.append(Statement(text, (Remedy("Take them as labels", as_labels),)))
        elif holds_text(table.frame[name]) and not is_mostly_numeric(table.frame[name]):
            text = f"{wording.quoted(name)} holds digits as text, and is predicted as a number."
            found.append(Statement(text, (Remedy("Take them as labels", as_labels),)))
        if kind.is_a_number:
            numbers.append(name)
    return [*found, *_not_detected(table, settings, numbers, "detection_limit" in answered)]


def _has_two_values(table: Table, name: str) -> bool:
    column = table.frame[name]
    return column[:_FIRST_ROWS].nunique() <= 2 and column.nunique() == 2


def _not_detected(
    table: Table, settings: Settings, targets: list[str], is_answered: bool
) -> Iterator[Statement]:
    """Yield a question or a statement about cells such as ND that have no detection limit."""
    cells = {
        name: found
        for name in targets
        if name not in settings.detection_limit
        and len(found := not_detected(table, name, settings.missing))
    }
    if not cells:
        return
    marks = tuple(dict.fromkeys(mark for found in cells.values() for mark in found.unique()))
    count = wording.counted(sum(map(len, cells.values())), "cell")
    subject = f"{wording.names(marks)} in {wording.names(cells)} ({count})"
    limits = {name: limit for name in cells if (limit := likely_limit(table.frame[name]))}
    answers = [Remedy("It is unknown", {"missing": marks})] * (not is_answered)
    if limits:
        below = wording.listing(f"{limit:.10g}" for limit in limits.values())
        changes = {"detection_limit": {**settings.detection_limit, **limits}}
        answers.insert(0, Remedy(f"It is below {below}", changes))
    if is_answered:
        yield Statement(f"{subject} is taken as unknown.", tuple(answers))
        return
    text = (
        f"Does {subject} mean below a detection limit? For now those cells are left out as "
        "unknown. If they are the lowest values, these intervals are too high."
    )
    yield Statement(text, tuple(answers), "detection_limit")
