"""What a project's JSON may hold. The ranges are those of the dashboard's controls."""

from typing import Any

from tscp_core.errors import InputError
from tscp_core.methods.registry import METHODS
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.modeling.models import MODELS, QUANTILE_TAILS
from tscp_core.profiler.cases import MOST_CASES
from tscp_core.settings.levels import COVERS, MOST_LEVELS
from tscp_core.settings.rules import SIDES
from tscp_core.settings.settings import OWN_COLUMNS
from tscp_core.settings.statement import QUESTIONS
from tscp_core.sources.data_set import MAX_TARGETS
from tscp_core.sources.holdout import HOLDOUTS
from tscp_core.sources.layouts.arranged import LAYOUTS
from tscp_core.sources.layouts.gaps import GAPS
from tscp_core.sources.layouts.periods import PERIODS
from tscp_core.wording import quoted

Schema = dict[str, Any]


def _record(**fields: Schema) -> Schema:
    """Return the JSON schema of an object that has all these fields, and no others."""
    return {
        "type": "object",
        "properties": fields,
        "required": list(fields),
        "additionalProperties": False,
    }


def _some_of(**fields: Schema) -> Schema:
    """Return the JSON schema of an object that may have any of these fields, and no others."""
    return _record(**fields) | {"required": []}


def _list(items: Schema, **limits: Any) -> Schema:
    """Return the JSON schema of a list of such items."""
    return {"type": "array", "items": items, **limits}


def _by_name(values: Schema) -> Schema:
    """Return the JSON schema of an object with any keys, and such values."""
    return {"type": "object", "additionalProperties": values}


def _between(low: float, high: float, kind: str = "integer") -> Schema:
    """Return the JSON schema of a number from `low` to `high`."""
    return {"type": kind, "minimum": low, "maximum": high}


def _or_null(schema: Schema) -> Schema:
    """Return a JSON schema that also allows null."""
    return schema | {"type": [schema["type"], "null"]}


_TEXT, _NUMBER, _SWITCH = {"type": "string"}, {"type": "number"}, {"type": "boolean"}
_TEXTS, _COUNT = _list(_TEXT), _between(1, 50_000_000)
_NAME = _or_null(_TEXT)
# A setting that a project does not name has its default.
_SETTINGS = _some_of(
    sheet={"type": ["string", "integer", "null"]},
    header_row=_or_null(_between(0, 1_000_000)),
    **dict.fromkeys(("separator", "encoding", "origin", "time", "split_column", "group"), _NAME),
    series=_or_null(_list(_TEXT, uniqueItems=True)),
    layout={"enum": [None, *LAYOUTS]},
    per={"enum": [None, *PERIODS]},
    gaps={"enum": [None, *GAPS]},
    shares=_list(_TEXT, uniqueItems=True),
    rollup=_or_null(_list(_TEXT, uniqueItems=True)),
    recent=_SWITCH,
    ahead=_or_null(_between(1, MAX_TARGETS)),
    decimal={"enum": [None, ".", ","]},
    missing=_TEXTS,
    day_first=_or_null(_SWITCH),
    targets=_list(_TEXT, minItems=1, maxItems=MAX_TARGETS, uniqueItems=True),
    features=_or_null(_list(_TEXT, uniqueItems=True)),
    **dict.fromkeys(OWN_COLUMNS, _TEXTS),
    split={"enum": [None, *HOLDOUTS]},
    partial=_SWITCH,
    every_row=_SWITCH,
    track=_SWITCH,
    delay=_or_null(_between(1, 1_000_000)),
    window=_or_null(_between(2, 1_000_000)),
    calibration_size=_or_null(_COUNT),
    test_size=_or_null(_COUNT),
    training_size=_or_null(_between(5, 50_000_000)),
    model={"enum": [None, *MODELS]},
    model_settings=_some_of(
        **{
            s.key: _between(s.low, s.high, "integer" if isinstance(s.step, int) else "number")
            for family in MODELS.values()
            for s in family.settings
        }
    ),
    residual={"enum": list(RESIDUAL_KINDS)},
    quantiles={"enum": [[tail / 100, round(1 - tail / 100, 15)] for tail in QUANTILE_TAILS]},
    alpha=_between(0.00099, 0.5, "number"),
    level=_list(_between(1, 99.901, "number"), uniqueItems=True, maxItems=MOST_LEVELS),
    cover={"enum": list(COVERS)},
    seed=_between(0, 999_999),
    method={"enum": list(METHODS)},
    methods=_list({"enum": list(METHODS)}, uniqueItems=True),
    limit=_by_name(_list(_or_null(_NUMBER), minItems=2, maxItems=2)),
    goal=_by_name(_list({"type": ["number", "string", "null"]}, minItems=2, maxItems=2)),
    label=_TEXTS,
    order=_by_name(_list(_TEXT, minItems=2, uniqueItems=True)),
    detection_limit=_by_name(_NUMBER),
    shortlist=_or_null(_between(0.001, 0.5, "number")),
    map=_list(_TEXT, maxItems=2, uniqueItems=True),
    map_shows=_NAME,
    control=_list(_TEXT, uniqueItems=True),
    constraint=_TEXTS,
    hold=_by_name({"type": ["number", "string", "null"]}),
    chance=_between(0, 1, "number"),
    only=_by_name({"enum": list(SIDES)}),
    whole=_TEXTS,
    total=_list(_record(name=_TEXT, weights=_by_name(_NUMBER)), maxItems=MAX_TARGETS),
)
_SHARE = _between(0, 1, "number")
_WIDTH = _record(
    method={"enum": list(METHODS)},
    target=_TEXT,
    half_width=_or_null(_NUMBER),
    coverage=_SHARE,
    coverage_low=_SHARE,
    coverage_high=_SHARE,
)
_PROJECT = _record(
    format=_TEXT,
    version=_COUNT,
    written_by=_by_name(_TEXT),
    table=_record(
        name=_TEXT,
        mixed=_TEXTS,
        notes=_TEXTS,
        doubts=_TEXTS,
        index=_by_name(_NAME),
        zones=_by_name(_TEXT),
        orders=_by_name(_list(_TEXT, uniqueItems=True)),
        zoned=_by_name(_SHARE),
        conventions=_record(
            text_columns=_TEXTS,
            month_first=_TEXTS,
            day_first=_TEXTS,
            decimal_marks=_list({"enum": [".", ","]}),
        ),
    ),
    settings=_SETTINGS,
    questions=_list({"enum": list(QUESTIONS)}),
    results=_by_name(_list(_or_null(_NUMBER))),
    pins=_list(
        _record(
            name=_TEXT, settings=_by_name(_TEXT), widths=_list(_WIDTH, minItems=1), caveats=_TEXTS
        ),
        maxItems=6,
    ),
    cases=_list(
        _record(name=_TEXT, values=_by_name({"type": ["string", "number", "null"]})),
        maxItems=MOST_CASES,
    ),
)

# Only a project that has kept settings of the inputs need name them.
_PROJECT["required"].remove("cases")


def check(document: Any, remedy: str) -> None:
    """Refuse a project's JSON if it breaks the schema, or has settings that its model lacks."""
    from jsonschema import Draft4Validator

    # Unlike later drafts, the fourth does not take 3.0 for an integer.
    if error := next(Draft4Validator(_PROJECT).iter_errors(document), None):
        place = ".".join(map(str, error.absolute_path)) or "its top level"
        raise InputError(
            f"A project cannot hold this value of {quoted(place)}: {error.message[:150]}. {remedy}"
        )
    settings = document["settings"]
    family = MODELS.get(settings.get("model"))
    own = {parameter.key for parameter in family.settings} if family else set()
    if not set(settings.get("model_settings", ())) <= own:
        raise InputError(f"The project's settings contradict each other. {remedy}")
