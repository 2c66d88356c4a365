from dataclasses import replace

import pytest

from pages.shared.from_settings import choices_of
from pages.shared.uploads import Upload
from tscp_core.cli.arguments import parse
from tscp_core.locations import APP_FOLDER
from tscp_core.project import schema
from tscp_core.reports import command
from tscp_core.settings import keywords
from tscp_core.settings.remedy import Remedy
from tscp_core.settings.rules import Total
from tscp_core.settings.settings import USUAL, Settings

OF_THE_PAGES = command._WITHOUT_A_FLAG | {"methods"}


def test_every_door_has_every_setting_under_its_name():
    names = set(USUAL.values)
    assert set(schema._SETTINGS["properties"]) == names
    assert set(keywords._READERS) == names - OF_THE_PAGES
    assert set(vars(parse(["intervals"]))) & names == names - OF_THE_PAGES
    reference = (APP_FOLDER / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in names - OF_THE_PAGES if f"`{name}`" not in reference] == []


FITTED = Settings(targets=("a", "b"), model="forest", split="time", method="unscaled")
FORECAST = Settings(targets=("y",), prediction=("p",), origin="o", time="t")
OTHER_VALUES = {
    **dict.fromkeys(("split_column", "group", "origin", "time"), "c"),
    **dict.fromkeys(
        ("series", "targets", "features", "prediction", "scale", "lower", "upper"), ("c", "d")
    ),
    **{"separator": ";", "decimal": ",", "encoding": "cp1252", "missing": ("x",), "sheet": "two"},
    **{"split": "group", "model": "ridge", "residual": "auto", "method": "naive", "alpha": 0.2},
    **{"model_settings": {"trees": 10}, "quantiles": (0.1, 0.9), "methods": ("naive",)},
    **{"limit": {"a": (0, None)}, "only": {"a": "upper"}, "whole": ("a",), "shares": ("a", "b")},
    **{"goal": {"a": (1, None)}, "shortlist": 0.2},
    **{"label": ("a",), "order": {"a": ("x", "y")}, "detection_limit": {"a": 0.1}},
    **{"level": (50.0, 90.0), "cover": "each", "rollup": ()},
    **{"map": ("c", "d"), "map_shows": "a", "control": ("c",), "constraint": ("c <= 1",)},
    **{"hold": {"c": 1.0}, "chance": 0.8},
    "total": (Total("t", (("a", 1),)),),
}


@pytest.mark.parametrize("name", USUAL.values)
def test_every_setting_reaches_a_control(name):
    before = FORECAST if name in ("origin", "time", "series") else FITTED
    if name == "shortlist":
        before = replace(before, goal={"a": (0, None)})
    upload = Upload("t.xlsx", b"", "digest", sheets=("one", "two"))
    after = replace(before, **{name: OTHER_VALUES.get(name, True)})
    scopes = upload, upload.table_scope(None), upload.scope
    assert choices_of(after, *scopes) != choices_of(before, *scopes)


def test_a_remedy_ends_what_it_must_and_keeps_the_rest():
    before = Settings(
        split="time", split_column="day", track=True, delay=3, missing=("-1",), seed=4
    )
    assert before.changed({"split": "copies", "missing": ("-9",)}) == Settings(
        split="copies", missing=("-1", "-9"), seed=4
    )
    floor = Remedy("", {"limit": {"a": (0.0, None)}})
    limited = Settings(limit={"a": (None, 5.0), "b": (1.0, None)})
    assert floor.applied_to(limited).limit == {"a": (0, 5), "b": (1, None)}
