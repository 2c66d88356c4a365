"""The map and the operating window that a user's settings ask for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.goals.goal_chances import GoalChances
from tscp_core.intervals.interval_model import IntervalModel
from tscp_core.operating.constraints import Constraint
from tscp_core.operating.maps import Map, Shown, map_of, shown_by
from tscp_core.operating.parsing import parse_constraints
from tscp_core.operating.plane import Plane
from tscp_core.operating.space import Space
from tscp_core.operating.window import Window, widest_window
from tscp_core.profiler.cases import Value, Values
from tscp_core.profiler.forecast import profiler_for
from tscp_core.profiler.profile import Profiler
from tscp_core.settings.settings import USUAL, Settings

SETTINGS = ("map", "map_shows", "control", "constraint", "hold", "chance")


@dataclass(frozen=True, eq=False)
class Region:
    """Where a process may be run, around the setting `values`.

    Making one checks the settings. The map and the window are computed when they are first used.
    `level` is the least chance that counts as safe.
    """

    profiler: Profiler
    values: Values
    constraints: Sequence[Constraint]
    level: float
    shown: Shown
    plane: Plane | None
    space: Space | None

    @classmethod
    def of(cls, profiler: Profiler, settings: Settings, values: Values | None = None) -> Self:
        """Without `values`, the setting is a typical row with the values that `hold` gives."""
        values = values or held_setting(profiler, settings.hold)
        constraints = parse_constraints(settings.constraint, profiler.sample)
        shown = shown_by(settings.map_shows, profiler)
        plane = Plane.of(profiler, settings.map, values, constraints) if settings.map else None
        space = Space(profiler, values, settings.control, constraints) if settings.control else None
        return cls(profiler, values, constraints, settings.chance, shown, plane, space)

    @property
    def needed_space(self) -> Space:
        """The settings that the controlled inputs can reach. There must be such inputs."""
        if self.space is None:
            raise InputError(
                f"Name the inputs that may move: {wording.names(self.profiler.names)}."
            )
        return self.space

    @cached_property
    def map(self) -> Map | None:
        if self.plane is None:
            return None
        return map_of(self.profiler, self.plane, self.values, self.constraints)

    @cached_property
    def window(self) -> Window | None:
        return widest_window(self.space, self.level) if self.space else None


def region_of(
    fitted: IntervalModel, goal_chances: GoalChances | None, settings: Settings
) -> Region | None:
    """Return the region that these settings ask for, or None if they say nothing of one."""
    if not settings.unlike(USUAL).keys() & set(SETTINGS):
        return None
    profiler = profiler_for(fitted, goal_chances.assessor if goal_chances else None)
    return Region.of(profiler, settings)


def held_setting(profiler: Profiler, held: Mapping[str, Value]) -> Values:
    """Return a typical row with these values in place of its own."""
    if not held:
        return profiler.typical
    for name in held.keys() - {*profiler.knowable}:
        profiler.dial(name)  # names the inputs that there are
    return profiler.with_values(held)
