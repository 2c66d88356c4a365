"""What the user asked for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from tscp_core.errors import InputError
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.modeling.models import AUTOMATIC, MODELS, Model
from tscp_core.modeling.own_model import OwnModel
from tscp_core.settings.conflicts import OWN_COLUMNS, conflict_in
from tscp_core.settings.levels import ALL
from tscp_core.settings.rules import About, Total
from tscp_core.sources.targets.number import Ends

READING = ("sheet", "header_row", "separator", "decimal", "encoding", "missing", "day_first")
FORECAST_ROLES = ("origin", "time", "series")

# Settings by name, as a flag, a keyword or a remedy gives them.
Changes = Mapping[str, Any]


@dataclass(frozen=True)
class Settings:
    """Everything that the user asked for.

    Columns go by name, and None leaves a setting to follow the table and the other settings.

    The fields are named as the flags and keywords are, and docs/reference.md describes them. A
    sentence that names one is a `Message`, so that the command can show its flag and a page its
    control.
    """

    sheet: str | int | None = None
    header_row: int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing: tuple[str, ...] = ()
    day_first: bool | None = None

    layout: str | None = None
    per: str | None = None
    gaps: str | None = None
    targets: tuple[str, ...] = ()
    label: tuple[str, ...] = ()
    order: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    detection_limit: Mapping[str, float] = field(default_factory=dict)
    features: tuple[str, ...] | None = None
    prediction: tuple[str, ...] = ()
    scale: tuple[str, ...] = ()
    lower: tuple[str, ...] = ()
    upper: tuple[str, ...] = ()
    origin: str | None = None
    time: str | None = None
    series: tuple[str, ...] | None = None
    partial: bool = False
    recent: bool = False
    ahead: int | None = None
    rollup: tuple[str, ...] | None = None

    split: str | None = None
    split_column: str | None = None
    every_row: bool = False
    track: bool = False
    delay: int | None = None
    window: int | None = None
    calibration_size: int | None = None
    test_size: int | None = None
    training_size: int | None = None

    model: str | OwnModel | None = None
    model_settings: Mapping[str, float] = field(default_factory=dict)
    residual: str | None = None
    quantiles: tuple[float, float] = Model.quantiles
    method: str = "tscp"
    # Those that studies and the other pages compare.
    methods: tuple[str, ...] = ()
    alpha: float = 0.1
    level: tuple[float, ...] = ()
    cover: str = ALL
    seed: int = 0

    group: str | None = None
    limit: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)
    only: Mapping[str, str] = field(default_factory=dict)
    whole: tuple[str, ...] = ()
    shares: tuple[str, ...] = ()
    total: tuple[Total, ...] = ()
    goal: Mapping[str, Ends] = field(default_factory=dict)
    shortlist: float | None = None

    map: tuple[str, ...] = ()
    map_shows: str | None = None
    control: tuple[str, ...] = ()
    constraint: tuple[str, ...] = ()
    hold: Mapping[str, float | str | None] = field(default_factory=dict)
    chance: float = 0.9

    @property
    def values(self) -> dict[str, Any]:
        """Every setting's value, by name."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def reading(self) -> dict[str, Any]:
        """The settings for reading the file, as keywords of `read_table`."""
        return {name: getattr(self, name) for name in READING}

    @property
    def own_columns(self) -> dict[str, tuple[str, ...]]:
        """By role, the columns that the user's own model has filled."""
        return {role: getattr(self, role) for role in OWN_COLUMNS if getattr(self, role)}

    @property
    def is_prefit(self) -> bool:
        """Whether the model is the user's own, and is used as it is."""
        return isinstance(self.model, OwnModel) and self.model.is_prefit

    @property
    def has_a_function(self) -> bool:
        """Whether the model is the user's own function from histories to forecasts."""
        return isinstance(self.model, OwnModel) and self.model.is_a_function

    @property
    def holds_forecasts(self) -> bool:
        """Whether the table is a backtest of the user's own forecasts."""
        has_series = self.uses_history or self.per or self.gaps
        return bool(self.origin or ((self.time or self.series) and not has_series))

    @property
    def remakes_rows(self) -> bool:
        """Whether rows are added up by period, or gaps are filled with zeros."""
        return bool(self.per or self.gaps == "zero")

    @property
    def uses_history(self) -> bool:
        """Whether the model sees each series' recent values."""
        return bool(self.recent or self.ahead)

    @property
    def needs_exact_numbers(self) -> bool:
        """Whether the targets are added up, or are their own inputs, which only numbers can be."""
        return self.uses_history or self.remakes_rows or self.holds_forecasts

    @property
    def keeps_up(self) -> bool:
        """Whether the intervals are tracked over time, by choice or because the task needs it."""
        return self.track or self.uses_history or self.holds_forecasts

    @property
    def columns(self) -> list[str]:
        """The names of the columns that have a role."""
        named = [*self.targets, *(self.features or ()), *sum(self.own_columns.values(), ())]
        named += filter(
            None, [self.origin, self.time, *(self.series or ()), self.split_column, self.group]
        )
        return list(dict.fromkeys([*named, *(self.rollup or ())]))

    @property
    def split_kind(self) -> str:
        """The split in effect: the chosen one, or else "time" if needed, or else "random"."""
        in_time = self.track or self.uses_history or self.remakes_rows
        return self.split or ("time" if in_time else "random")

    @property
    def residual_kind(self) -> str:
        """The residual kind in effect: the chosen one, or the one that other settings imply."""
        if self.uses_history and not self.residual:
            needs_quantiles = self.model in MODELS and not MODELS[str(self.model)].fits_mean
            return "quantile" if needs_quantiles else AUTOMATIC.residual
        own = (key for key, kind in RESIDUAL_KINDS.items() if kind.roles == tuple(self.own_columns))
        return self.residual or next(own, Model.residual)

    @property
    def about(self) -> tuple[tuple[str, About], ...]:
        """Each target that has a limit, a side or whole numbers, with what is said of it."""

        def of(name: str) -> About:
            """Return what the settings say of one target."""
            low, high = self.limit.get(name, (None, None))
            ends = -math.inf if low is None else low, math.inf if high is None else high
            return About(*ends, name in self.whole, self.only.get(name, About.side))

        names = dict.fromkeys([*self.limit, *self.only, *self.whole])
        return tuple((name, of(name)) for name in names)

    def with_about(self, about: Mapping[str, About]) -> "Settings":
        """Return these settings with `limit`, `only` and `whole` taken from `about`."""
        limits = {name: given.limits for name, given in about.items()}
        return replace(
            self,
            limit={name: ends for name, ends in limits.items() if ends != (None, None)},
            only={name: given.side for name, given in about.items() if given.side != About.side},
            whole=tuple(name for name, given in about.items() if given.whole),
        )

    def unlike(self, other: "Settings") -> dict[str, Any]:
        """Return, by name, this object's values for the settings in which the other differs."""
        return {name: v for name, v in self.values.items() if v != getattr(other, name)}

    def check(self) -> None:
        """Refuse settings that cannot go together."""
        if conflict := conflict_in(self):
            raise InputError(conflict.message)

    def changed(self, changes: Changes) -> "Settings":
        """Return these settings with some changes.

        A setting that cannot stand beside the changes goes back to its default. Missing-value marks
        are added to those that are already set.
        """
        marks = tuple(dict.fromkeys([*self.missing, *changes.get("missing", ())]))
        settings = replace(self, **{**changes, "missing": marks})
        ending = [name for name, value in changes.items() if value != getattr(self, name)]
        if self.ahead and settings.ahead:
            # Another horizon is still a forecast, and keeps its model.
            ending = [name for name in ending if name != "ahead"]
        ending += (name for name in ("split", "method") if name in changes and self.every_row)
        reset = {other for name in ending for other in _GO_WITH.get(name, ())} - set(changes)
        settings = _reset(settings, reset)
        while conflict := conflict_in(settings):
            standing = set(settings.unlike(USUAL)) - set(changes)
            yielding = next((name for name in conflict.names if name in standing), None)
            if yielding is None:
                break
            settings = _reset(settings, {yielding, *_GO_WITH.get(yielding, ())} - set(changes))
        return settings


USUAL = Settings()
# What was set for one value of a setting means nothing for another.
_GO_WITH = {
    "split": ("split_column", "every_row"),
    "method": ("every_row",),
    "alpha": ("level",),
    "model": ("model_settings",),
    "recent": ("model", "residual"),
    "ahead": ("model", "model_settings", "residual"),
}


def _reset(settings: Settings, names: set[str]) -> Settings:
    """Return the settings with the named ones back at their defaults."""
    return replace(settings, **{name: getattr(USUAL, name) for name in names})
