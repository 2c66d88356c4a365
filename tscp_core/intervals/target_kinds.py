"""Each target's kind under some settings, and the settings that a kind does not go with."""

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.messages import Message, Setting
from tscp_core.modeling.own_classifier import is_a_classifier
from tscp_core.modeling.own_model import OwnModel
from tscp_core.modeling.probabilities import MOST_LABELS
from tscp_core.settings.settings import Settings
from tscp_core.sources.feature_columns import require_columns
from tscp_core.sources.reading import Table
from tscp_core.sources.targets.not_detected import with_detection_limits
from tscp_core.sources.targets.number import TargetKind
from tscp_core.sources.targets.recognising import kind_of, labels_in

_OF_EXACT_NUMBERS = ("ahead", "recent", "per", "gaps", "origin")


def with_limits(table: Table, settings: Settings) -> Table:
    """Return the table with cells such as ND as bounds, where the settings give their limit."""
    return with_detection_limits(table, settings.detection_limit, settings.missing)


def kinds_of(table: Table, settings: Settings) -> tuple[TargetKind, ...]:
    """Return each target's kind, or refuse a column or a setting that does not suit it."""
    require_columns(table.frame, settings.targets)
    _check_named(settings)
    table, kinds = with_limits(table, settings), []
    own = settings.model if isinstance(settings.model, OwnModel) else None
    for name in settings.targets:
        has_classifier = bool(own and is_a_classifier(own.of_target(name)))
        if has_classifier and table.frame[name].nunique() > MOST_LABELS:
            raise InputError(
                f"Your model for {wording.quoted(name)} is a classifier, and that column has more "
                f"than {MOST_LABELS} values. Give it a regressor, if need be in a dict with one "
                "model for each target."
            )
        kind = kind_of(
            table,
            name,
            settings.order.get(name, ()),
            is_label=name in settings.label,
            never_a_number=has_classifier,
            more_labels=own.known_labels(name) if own and has_classifier else (),
        )
        if own and own.is_prefit and not kind.is_a_number:
            _check_prefit(own, name, labels_in(table.frame[name]))
        if settings.needs_exact_numbers and not kind.is_exact:
            _refuse_for_series(name, kind, settings)
        kinds.append(kind)
    return tuple(kinds)


def are_exact(table: Table, settings: Settings) -> bool:
    """Return whether all targets hold plain numbers, whatever else the settings ask for."""
    own = Settings(
        targets=settings.targets,
        label=settings.label,
        order=settings.order,
        detection_limit=settings.detection_limit,
    )
    return all(kind.is_exact for kind in kinds_of(table, own))


def _check_named(settings: Settings) -> None:
    """Refuse labels, orders or detection limits for non-targets, and labels with a limit."""
    for setting in ("label", "order", "detection_limit"):
        if others := [name for name in getattr(settings, setting) if name not in settings.targets]:
            raise InputError(
                Message(
                    "{setting} names {name}, which is not a target. The targets are {targets}.",
                    setting=Setting(setting),
                    name=wording.quoted(others[0]),
                    targets=wording.names(settings.targets),
                )
            )
    if both := [n for n in settings.detection_limit if n in (*settings.label, *settings.order)]:
        raise InputError(
            Message(
                "{name} is said to hold labels, which have no `detection_limit`. Leave out one of "
                "the two.",
                name=wording.quoted(both[0]),
            )
        )


def _check_prefit(own: OwnModel, name: str, found: list[str]) -> None:
    """Refuse an already fitted model that cannot predict the labels `found` in a target."""
    known = own.known_labels(name)
    if not (known and is_a_classifier(own.of_target(name))):
        raise InputError(
            f"{wording.quoted(name)} holds labels, so its fitted model must be a classifier with "
            "predict_proba and classes_. Give a dict with one model for each target."
        )
    if not set(known) & set(found):
        raise InputError(
            f"Your classifier for {wording.quoted(name)} knows {wording.names(known)}, and the "
            f"column has {wording.names(found)}. Give the labels as the classifier knows them."
        )


def _refuse_for_series(name: str, kind: TargetKind, settings: Settings) -> None:
    """Raise the error for a target of labels or bounds under a setting that needs exact numbers."""
    setting = next((each for each in _OF_EXACT_NUMBERS if getattr(settings, each)), "origin")
    raise InputError(
        Message(
            "{name} holds {what}, and {setting} calculates with a target's values, so it needs "
            "exact numbers. Leave out that target, or that setting: rows can still be predicted "
            "in time order, with `track`.",
            name=wording.quoted(name),
            what=kind.holds,
            setting=Setting(setting),
        )
    )
