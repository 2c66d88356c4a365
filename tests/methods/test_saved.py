import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tscp_core import METHODS, Calibration, InputError, calibrate

# Written by the first release. It must open, unchanged, in every later one.
VERSION_1 = (Path(__file__).parent / "calibration_v1.json").read_text(encoding="utf-8")


def refuse(constant):
    raise AssertionError(f"{constant} is not strict JSON")


@pytest.mark.parametrize("rows", [4, 40])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_survives_a_round_trip(method, rows):
    rng = np.random.default_rng(0)
    residuals = pd.DataFrame(rng.exponential(size=(rows, 2)), columns=["größe", "b"])
    extras = {"training_residuals": residuals * 2, "population": ([1, 1], [1, 1])}
    box = calibrate(residuals, method=method, **extras)
    json.loads(box.to_json(), parse_constant=refuse)
    loaded = Calibration.from_json(box.to_json())
    new = rng.exponential(2, (300, 2))
    assert np.array_equal(loaded.thresholds, box.thresholds)
    assert np.array_equal(loaded.covers(new), box.covers(new))
    assert (loaded.log_volume, loaded.notes, loaded.targets) == (
        box.log_volume,
        box.notes,
        box.targets,
    )


def test_version_1_opens_whole():
    box = Calibration.from_json(VERSION_1)
    assert (box.method, box.alpha, box.targets) == ("tscp", 0.1, ("Sales", "Größe"))
    assert (box.residual_kind, box.group_column) == ("normalized", "region")
    assert box.thresholds.tolist() == [2.5, 0.75]
    assert box.limits.tolist() == [[0, -np.inf], [np.inf, 10]]
    assert box.groups["North"].thresholds.tolist() == [2, 0.5]
    assert np.isinf(box.groups["South"].thresholds).all()
    assert json.loads(box.to_json()) == json.loads(VERSION_1)


def test_a_newer_version_asks_for_an_upgrade():
    with pytest.raises(InputError, match=r"version 3.*Upgrade"):
        Calibration.from_json(VERSION_1.replace('"version": 1', '"version": 3'))


@pytest.mark.parametrize("text", ["", "[]", "{}", VERSION_1[:200], b"\x80\x04K\x01.", None])
def test_other_content_is_refused(text):
    with pytest.raises(InputError, match="cannot be read"):
        Calibration.from_json(text)


@pytest.mark.parametrize("damage", ["absent", "text", [1, 2, 3], {"x": 1}, -3.5])
@pytest.mark.parametrize("field", sorted(json.loads(VERSION_1).keys() - {"union_residuals"}))
def test_a_damaged_field_is_refused(field, damage):
    document = json.loads(VERSION_1) | {field: damage}
    # These two are valid values of their fields.
    if damage == "absent" or (field, damage) in (("log_volume", -3.5), ("group_column", "text")):
        del document[field]
    with pytest.raises(InputError, match="cannot be read"):
        Calibration.from_json(json.dumps(document))
