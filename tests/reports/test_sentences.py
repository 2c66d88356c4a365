"""A sentence about several methods never praises one that covers too little."""

from types import SimpleNamespace

import pandas as pd

from tscp_core.reports import sentences


def results(**by_method):
    """Return a table from each method's coverage, width ratio and whether it is too low."""
    table = pd.DataFrame(by_method.values(), columns=["coverage", "width_ratio", "too_low"])
    return table.assign(method=list(by_method), coverage_high=0.97, unbounded_share=0)


def over_trials(table):
    study = SimpleNamespace(trials=5, reference="tscp", scenario=SimpleNamespace(alpha=0.1))
    return sentences.many_trials(study, table)


def test_in_time_order_a_method_far_below_the_target_is_not_the_narrowest():
    table = results(tscp=(0.89, 1, False), marginal=(0.77, 0.8, False))
    assert sentences.in_time(table, 0.9).endswith(
        "Of those that cover at least 87.5%, TSCP (LWC) is the narrowest."
    )
    assert "narrowest" not in sentences.in_time(table.assign(coverage=0.8), 0.9)


def test_a_very_low_coverage_is_named_even_if_luck_explains_it():
    said = over_trials(results(tscp=(0.88, 1, False), marginal=(0.77, 0.8, False)))
    assert "far below the target for Per-target (77.0%), though" in said


def test_the_narrowest_method_is_not_praised_if_it_falls_short():
    table = results(tscp=(0.6, 1, True), bonferroni=(0.9, 1.4, False))
    assert "no gain for TSCP (LWC), whose" in over_trials(table)
    assert "no gain" not in over_trials(table.assign(coverage=0.9, too_low=False))
