import re

import numpy as np
import pytest

from tests.figures import check_figure, values
from tscp_core.plots import plane
from tscp_core.plots.standardized import standardized_figure
from tscp_core.teaching.geometry import Geometry

ROWS = np.random.default_rng(0).exponential(size=(30, 2)) * [1, 50]


def drawn(rows, point):
    geometry = Geometry(rows, 0.1, ("a", "b"), (0, 1))
    scene = plane.Scene(geometry, plane.full_frame(geometry, []), ["residuals"])
    spec = check_figure(standardized_figure(scene, np.array(point)))
    places = np.vstack([np.c_[values(t["x"]), values(t["y"])] for t in spec["data"]])
    sides = re.search(r"H(.*?)V(.*?)H", spec["layout"]["shapes"][0]["path"]).groups()
    return places, list(map(float, sides)), geometry.judge(point).accepted


@pytest.mark.parametrize(
    ("point", "is_inside"), [((0.5, 20), True), ((0.5, 900), False), ((30, 20), False)]
)
def test_every_point_is_standardized_with_the_test_point_and_the_box_is_a_square(point, is_inside):
    places, (right, top), accepted = drawn(ROWS, point)
    joined = np.vstack([ROWS, point])
    # The paper's scale divides the n + 1 squared deviations by n.
    assert places == pytest.approx((joined - joined.mean(axis=0)) / joined.std(axis=0, ddof=1))
    assert right == top == pytest.approx(np.sort(places[:-1].max(axis=1))[27], rel=1e-6)
    assert (places[-1].max() <= right) == accepted == is_inside


def test_a_constant_target_is_drawn_too():
    places, (right, _), accepted = drawn(ROWS * [1, 0], (0.5, 1))
    assert places[-1, 1] > right
    assert not accepted
