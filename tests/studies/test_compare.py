"""`compare`, the study from Python."""

import math

import numpy as np
import pandas as pd
import pytest

from tests.figures import check_figure
from tests.tables import shops
from tscp_core import InputError, Simulator, calibrate, compare
from tscp_core.cli.main import main


def draw(rng, n, d=2, growth=0.0):
    features = rng.normal(size=(n, 4))
    # The noise is large at both ends of a feature, which no straight line would find.
    noise = np.exp(growth * np.abs(features[:, [2]])) * rng.normal(size=(n, d))
    return features, features @ rng.normal(size=(4, d)) + noise


def own_tscp(residuals, alpha):
    thresholds = calibrate(residuals, alpha).thresholds
    residuals[:] = 0
    return thresholds


@pytest.mark.parametrize("data", [draw, Simulator()])
def test_an_own_method_sees_the_residuals_that_ours_do(data):
    study = compare(data, {"first": own_tscp, "tscp": own_tscp, "Ours": "tscp"}, 10)
    assert study.frame.method.tolist() == ["first", "tscp", "Ours"]
    assert (
        study.frame[["coverage", "volume", "width_ratio", "hardest_quarter"]].nunique() == 1
    ).all()
    check_figure(study.plot())


def test_a_table_gives_the_commands_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shops(300).to_csv("shops.csv", index=False)
    flags = "--target sales --target cost --method tscp --method unscaled --trials 5 --out o.csv"
    assert main(f"compare shops.csv {flags}".split()) == 0
    compare("shops.csv", ["tscp", "unscaled"], 5, targets=["sales", "cost"]).to_csv("p.csv")
    command, python = (pd.read_csv(name).drop(columns="seconds") for name in ("o.csv", "p.csv"))
    pd.testing.assert_frame_equal(command, python)


@pytest.mark.slow
def test_workers_change_no_number_and_take_a_lambda():
    methods, seen = {"mine": lambda residuals, alpha: residuals.max(axis=0)}, []
    alone = compare(draw, methods, 4, progress=lambda *pair: seen.append(pair)).frame
    shared = compare(draw, methods, 4, jobs=2).frame
    pd.testing.assert_frame_equal(alone.drop(columns="seconds"), shared.drop(columns="seconds"))
    assert seen[-1] == (4, 4)


@pytest.mark.parametrize(
    ("late", "why"),
    [
        (lambda residuals: 1 / 0, "ZeroDivisionError"),
        (lambda residuals: residuals, r"the shape \(20, 2\)"),
        (lambda residuals: 3.0, r"the shape \(\)"),
        (lambda residuals: None, "None, and no numbers"),
        (lambda residuals: ["1", "2"], "no numbers"),
        (lambda residuals: [1, np.nan], "NaN"),
        (lambda residuals: [1, -1], "negative"),
    ],
)
def test_a_failing_method_is_reported_by_name_and_trial(late, why):
    calls = []

    def method(residuals, alpha):
        calls.append(alpha)
        return late(residuals) if len(calls) == 3 else [1, np.inf]

    with pytest.raises(InputError, match=f'"Mine" failed in trial 3.*{why}'):
        compare(draw, {"Mine": method}, 5)


@pytest.mark.parametrize(
    ("data", "keywords", "why"),
    [
        (lambda rng, n: rng.normal(size=(n, 3)), {}, "must return"),
        (lambda rng, n: draw(rng, 50), {}, r"shape \(50, 4\)"),
        (lambda n: draw(None, n), {}, "TypeError"),
        (draw, {"methods": "oracle"}, "only our own Simulator"),
        (draw, {"methods": "best"}, "no method"),
        (draw, {"goal": {"Y1": (0, None)}}, "goal would have no effect"),
        (draw, {"targets": "Y1"}, "targets would have no effect"),
        (draw, {"sweep": {"dims": [1, 2]}}, "no keyword dims.*d, growth"),
        (draw, {"sweep": {"seed": [1, 2]}, "seed": 3}, "both given and swept"),
        (draw, {"sweep": "calibration_size"}, "one setting and its values"),
        (Simulator(), {"sweep": {"target_count": [0]}}, "target_count cannot be 0"),
        (Simulator(), {"jobs": 0}, "jobs cannot be 0"),
    ],
)
def test_what_a_study_cannot_obey_is_refused(data, keywords, why):
    with pytest.raises(InputError, match=why):
        compare(data, trials=2, **keywords)


@pytest.mark.parametrize(("data", "name"), [(draw, "d"), (Simulator(), "target_count")])
def test_the_number_of_targets_can_be_swept(data, name):
    study = compare(data, "marginal", 10, calibration_size=200, sweep={name: [1, 5]})
    assert study.frame[name].tolist() == [1, 5]
    assert study.frame.coverage.tolist() == pytest.approx([0.9, 0.9**5], abs=0.03)
    check_figure(study.plot())


def test_a_sweep_of_rows_keeps_each_trials_model_true_to_its_rows():
    """The function draws its coefficients last, so they depend on how many rows it is asked for."""
    frame = compare(draw, "tscp", 20, sweep={"calibration_size": [50, 400]}).frame
    assert frame.half_width.between(1.8, 2.3).all()


def test_a_sweep_on_a_table_says_how_many_rows_are_left_to_train_on():
    study = compare(shops(300), "tscp", 2, targets="sales", sweep={"calibration_size": [20, 220]})
    assert "the same 20 training and 60 test rows" in str(study)
    assert "poor model" in str(study)


def test_few_trials_get_students_interval_and_equal_trials_a_warning():
    (row,) = compare(draw, "tscp", 6, calibration_size=100).frame.itertuples()
    assert row.coverage - row.coverage_low == pytest.approx(2.5706 * row.coverage_sd / 6**0.5, 1e-4)
    assert "same result" in str(
        compare(lambda rng, n: draw(np.random.default_rng(0), n), "tscp", 3)
    )


def test_the_hardest_quarter_shows_uneven_noise_and_no_other():
    study = compare(draw, "tscp", 40, calibration_size=200, sweep={"growth": [0, 0.8]})
    even, uneven = study.frame.itertuples()
    assert even.hardest_quarter == pytest.approx(even.coverage, abs=0.01)
    assert uneven.hardest_quarter < 0.75 < 0.88 < uneven.coverage
    kinds = {"residual": ["absolute", "normalized"]}
    frame = compare(Simulator(growth=0.6), "tscp", 10, calibration_size=200, sweep=kinds).frame
    assert frame.hardest_quarter[0] < 0.75 < 0.85 < frame.hardest_quarter[1]


def test_the_true_volume_is_that_of_the_whole_box():
    (row,) = compare(draw, {"fixed": lambda r, alpha: [2, 3]}, 2).frame.itertuples()
    assert math.isclose(row.volume, 6)
    assert math.isclose(row.true_volume, 24)


def test_a_name_stays_text_in_latex_and_figures(tmp_path):
    study = compare(draw, {r"<b>50% & \input{x} α": "tscp"}, 2)
    study.to_latex(tmp_path / "t.tex")
    assert r"50\% \& \textbackslash{}input\{x\} $\alpha$ &" in (tmp_path / "t.tex").read_text(
        "utf-8"
    )
    assert study.plot().layout.yaxis.ticktext[0].startswith("&lt;b&gt;")
