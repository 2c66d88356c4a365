"""The controls for each target's limits and goal, and for totals of targets.

They are declared on every page, so that the link and a project always hold them. The Intervals and
What if pages draw them. A value is stored under its target's name, and linked by its position.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pages.shared import controls
from pages.shared.choices import UNSET, Scope, Slot
from pages.shared.setup import Setup
from pages.shared.state import choose, chosen, notify, notify_once, visit
from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.settings.rules import SIDES, About, Total
from tscp_core.sources.targets.labels import OR
from tscp_core.sources.targets.number import NUMBER, Ends, TargetKind

MOST_TOTALS_IN_THE_MENU = 5
USUAL_SHORTLIST = 10.0
# The slot for a project's weighted totals and rules about totals, which the menu cannot make.
PROJECT_TOTALS = "project totals"
# The slot for a goal as a project gives it, from which the menu of wanted labels starts.
GIVEN_GOAL = "given goal"
LIMITS_HELP = (
    "Limits are for what you know from outside the data, such as that sales cannot be negative. "
    "What you want of a target is a goal."
)
_MOST_LISTED = 8
_ANY_NUMBER = None, -math.inf, math.inf, 1.0


def declare(setup: Setup) -> None:
    """Put the limits, totals and goals that were chosen into the settings."""
    scope, targets = setup.scope, list(setup.scenario.data.measures)
    about, from_project = project_totals(setup)
    kinds = kinds_by_name(setup)
    numbers = [name for name in targets if kinds[name].is_a_number]
    listed = _listed("limited", "Targets to describe", numbers, scope)
    about = {name: _about(name, targets.index(name) + 1, scope) for name in listed} | about
    exact = [name for name in targets if kinds[name].is_exact]
    by_line = _totals(exact, scope) if len(exact) > 1 else {}
    over_the_horizon = _horizon_totals(setup)
    totals = (*from_project, *by_line.values(), *over_the_horizon)
    help = (
        "Gives only an upper end for the total, which is lower than that of a two-sided "
        "interval. Use it as the stock that covers the demand."
    )
    if over_the_horizon and controls.toggle("stock_level", "As a stock level", help, scope=scope):
        about |= {total.name: About(side="upper") for total in over_the_horizon}
    setup.settings = replace(setup.settings.with_about(about), total=totals)
    _goals(setup, {total.name: line for line, total in by_line.items()})


def kinds_by_name(setup: Setup) -> dict[str, TargetKind]:
    """Return the kind of each target. A forecast's steps go by the one name of their measure."""
    data = setup.scenario.data
    kinds = dict(zip(data.targets, data.kinds, strict=True))
    return {name: kinds[targets[0]] for name, targets in data.measures.items()}


def _listed(name: str, label: str, names: Sequence[str], scope: Scope) -> Sequence[str]:
    """Return the names that get a line of controls: all of a few, or those picked among many."""
    if len(names) <= _MOST_LISTED:
        return names
    return controls.choices(
        name,
        label,
        "These get a line in the table below.",
        controls.names(names),
        _with_values(name, names, scope),
        scope=scope,
        by_position=True,
        always_linked=bool(_with_values(name, names, scope)),
    )


def _with_values(list_name: str, names: Sequence[str], scope: Scope) -> list[str]:
    """Return the names that have a limit or a goal, so that more targets do not hide those."""
    of_goals = ("at_least", "at_most", "wanted", GIVEN_GOAL)
    kinds = of_goals if list_name == "aimed" else ("lower_limit", "upper_limit", "whole", "side")
    subjects = {
        slot.subject
        for slot, value in visit().choices.values.items()
        if slot.scope == scope and slot.name in kinds and not _is_blank(value)
    }
    return [name for name in names if name in subjects]


def _is_blank(value: Any) -> bool:
    return value is None or value is False or value in (About.side, [])


def _about(target: str, position: int, scope: Scope) -> About:
    """Declare one target's limits, whole numbers and sides, and return what was chosen."""
    own = controls.Options(scope=scope, subject=target, position=position)
    low, high = (
        controls.number(name, f"{word} of {target}", LIMITS_HELP, *_ANY_NUMBER, blank="None", **own)
        for name, word in (("lower_limit", "Lower limit"), ("upper_limit", "Upper limit"))
    )
    return About(
        -math.inf if low is None else low,
        math.inf if high is None else high,
        controls.toggle(
            "whole",
            f"{target} is whole",
            "For a target of whole numbers. Rounds the interval's ends inward.",
            **own,
        ),
        controls.choice(
            "side",
            f"Sides of {target}",
            "Whether you need both ends of the interval, or only one.",
            SIDES,
            **own,
        ),
    )


def _totals(targets: Sequence[str], scope: Scope) -> dict[int, Total]:
    """Return the totals in the menu, by their lines."""
    totals = {}
    for line in range(1, MOST_TOTALS_IN_THE_MENU + 1):
        _drop_if_incomplete(line, targets, scope)
        own = controls.Options(scope=scope, subject=line, position=line)
        added, subtracted = (
            controls.choices(
                sign,
                label,
                f"The targets to {sign}.",
                controls.names(targets),
                (),
                by_position=True,
                **own,
            )
            for sign, label in (("add", "Add up"), ("subtract", "Subtract"))
        )
        usual = ("Difference" if subtracted else "Total") + (f" {line}" if line > 1 else "")
        usual += " (sum)" if usual in targets else ""
        name = controls.text("total", "Name", "What to call it.", usual, **own).strip()
        weights = {t: float((t in added) - (t in subtracted)) for t in (*added, *subtracted)}
        if weights:
            totals[line] = Total(name or usual, tuple(weights.items()))
    return totals


def _drop_if_incomplete(line: int, targets: Sequence[str], scope: Scope) -> None:
    """Remove a total that has lost a part, since its name would then stand for another sum."""
    parts = [*chosen(Slot("add", scope, line), ()), *chosen(Slot("subtract", scope, line), ())]
    if lost := [name for name in parts if name not in targets]:
        name = chosen(Slot("total", scope, line), "").strip()
        notify(_lost_a_part(name or " and ".join(parts), lost))
        names = "add", "subtract", "total", "at_least", "at_most"
        choose({Slot(name, scope, line): UNSET for name in names})


def _lost_a_part(total: str, lost: Sequence[str]) -> str:
    return (
        f"The total {wording.quoted(total)} is left out, with any goal for it, because it needs "
        f"{wording.names(lost)} among the targets."
    )


def project_totals(setup: Setup) -> tuple[dict[str, About], tuple[Total, ...]]:
    """Return the rules about a project's own totals, and those totals that have all their parts."""
    scope, targets = setup.scope, setup.scenario.data.measures
    about, totals = chosen(Slot(PROJECT_TOTALS, scope), ((), ()))
    if not totals:
        return {}, ()
    label = f"Keep the project's {wording.names(total.name for total in totals)}"
    help = "The project has totals that this menu cannot make, such as ones with weights."
    if not controls.toggle("project_totals", label, help, True, scope=scope):
        return {}, ()
    whole = []
    for total in totals:
        if lost := [name for name, _ in total.weights if name not in targets]:
            notify_once(Slot(PROJECT_TOTALS, scope, total.name), _lost_a_part(total.name, lost))
        else:
            whole.append(total)
    names = {total.name for total in whole}
    return {name: rules for name, rules in about if name in names}, tuple(whole)


def _horizon_totals(setup: Setup) -> tuple[Total, ...]:
    """Declare the switch for a total over a forecast's steps, and return those totals."""
    paths, help = (
        setup.scenario.data.paths,
        "Adds an interval for the sum of all steps, under the same guarantee.",
    )
    if paths and controls.toggle(
        "horizon_total", "Total over the horizon", help, scope=setup.scope
    ):
        word = "Sum" if "Total" in paths.measures else "Total"
        several = len(paths.measures) > 1
        return tuple(Total(word + f" {name}" * several, ((name, 1.0),)) for name in paths.measures)
    return ()


def goal_names(setup: Setup) -> list[str]:
    """Return the targets and totals that can have a goal, in the order of their link keys."""
    names = [*setup.scenario.data.measures, *(total.name for total in setup.settings.total)]
    return list(dict.fromkeys(names))


def _goals(setup: Setup, lines: dict[str, int]) -> None:
    """Put the goals and the shortlist's share into the settings.

    A total in the menu is known by its line, so that its goal follows a change of its name.
    """
    scope, names, kinds = setup.scope, goal_names(setup), kinds_by_name(setup)
    goals: dict[str, Ends] = {}
    help = (
        "The value that you want this target to reach or stay under. Unlike a limit, a goal is "
        "something that real rows may miss."
    )
    for name in _listed("aimed", "Targets with a goal", names, scope):
        subject, position = lines.get(name, name), names.index(name) + 1
        own = controls.Options(scope=scope, subject=subject, position=position)
        if not (kind := kinds.get(name, NUMBER)).is_a_number:
            goals |= _goal_on_labels(name, kind, own)
            continue
        low, high = (
            controls.number(f"at_{end}", f"{name} at {end}", help, *_ANY_NUMBER, blank="Any", **own)
            for end in ("least", "most")
        )
        if (low, high) != (None, None):
            goals[name] = low, high
    _tell_of_idle_goals(names, scope)
    percent = controls.number(
        "shortlist",
        "Share of the shortlist that may miss a goal, in percent",
        "The shortlist is as long as it can be with no more than this missing a goal, on "
        "average. Leave it empty for no shortlist.",
        *(USUAL_SHORTLIST, 0.1, 50.0, 1.0),
        blank="No shortlist",
        scope=scope,
    )
    share = float(f"{percent / 100:.10g}") if goals and percent else None
    setup.set(goal=goals, shortlist=share)


def _goal_on_labels(name: str, kind: TargetKind, own: controls.Options) -> dict[str, Ends]:
    """Return the goal that a menu of the wanted labels gives, if any is picked."""
    given, usual = chosen(Slot(GIVEN_GOAL, own["scope"], name), None), tuple[str, ...]()
    with suppress(InputError):
        usual = tuple(kind.names[code] for code in (given and kind.meeting(name, given)) or ())
    help = "A row meets this goal if it has any one of these."
    options = controls.names(kind.names)
    wanted = controls.choices(
        "wanted", f"{name} is one of", help, options, usual, by_position=True, **own
    )
    if not wanted:
        return {}
    return {name: given if wanted == usual else (OR.join(wanted),) * 2}


def _tell_of_idle_goals(names: Sequence[str], scope: Scope) -> None:
    """Notify the visitor of each goal whose column is no longer a target."""
    for slot, value in visit().choices.values.items():
        is_goal = slot.name in ("at_least", "at_most", "wanted") and not _is_blank(value)
        if (
            is_goal
            and slot.scope == scope
            and isinstance(slot.subject, str)
            and slot.subject not in names
        ):
            name = wording.quoted(slot.subject)
            notify_once(slot, f"The goal for {name} does not apply while that is not a target.")
