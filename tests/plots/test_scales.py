import math

import numpy as np
import pandas as pd
import pytest

from tests.figures import check_figure, values
from tscp_core import METHODS, wording
from tscp_core.plots import dots, scales, style


def test_each_method_has_its_own_colour_and_marker():
    colours, _, markers = zip(*map(style.method_look, METHODS), strict=True)
    assert len(set(colours)) == len(set(markers)) == len(METHODS)


@pytest.mark.parametrize("centre", [-2000, -3, 0, 0.3, 25, 2000])
@pytest.mark.parametrize("span", [0.05, 1, 3, 10, 500])
def test_a_log_axis_has_a_few_distinct_ticks(centre, span):
    axis = scales.VOLUME.axis([centre, centre + span])
    assert 2 <= len(set(axis["ticktext"])) == len(axis["ticktext"]) <= 8


def test_unbounded_and_zero_are_drawn_and_labelled():
    table = pd.DataFrame({"method": "tscp", "n": [1, 2, 3], "log_volume": [np.inf, 1.0, -np.inf]})
    spec = check_figure(dots.lines(table, scales.VOLUME, "n", "Rows"))
    assert np.isfinite(values(spec["data"][-1]["y"])).sum() == 3
    assert {"unbounded", "zero"} <= set(spec["layout"]["yaxis"]["ticktext"])


def test_a_label_holds_no_markup():
    assert style.label("<b>%{y} $x$") == "&lt;b&gt;&#37;{y} &#36;x&#36;"


@pytest.mark.parametrize(
    ("written", "text"),
    [
        (wording.volume(math.log(4.8e10)), "4.80e10"),
        (wording.volume(1000 * math.log(10)), "1.00e1000"),
        (wording.volume(math.log(9.9999e5)), "1.00e6"),
        (wording.volume(-math.inf), "0"),
        (wording.number(99.99), "100"),
        (wording.number(1234.5), "1,234"),
        (wording.width_change(1.68), "68% wider"),
        (wording.width_change(0.975), "2.5% narrower"),
        (wording.wider_than(1, "TSCP"), "the same width as TSCP"),
        (wording.level(1 - 0.001), "99.9%"),
    ],
)
def test_numbers_in_words(written, text):
    assert written == text
