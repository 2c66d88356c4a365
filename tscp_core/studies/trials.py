"""Running scenarios many times, here or on a cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods.own_method import OwnMethod
from tscp_core.runs.cache import RecentCache
from tscp_core.runs.evenness import coverage_within
from tscp_core.runs.outcomes import Comparison, Outcome, compare, outcome_of
from tscp_core.runs.run import Run, prepare
from tscp_core.runs.scenario import Scenario
from tscp_core.studies.study import MethodTrials, Study

# Told the trials done and their total. It cancels the work by raising.
Progress = Callable[[int, int], None]
# For each method, the fields of `MethodTrials`, or why it cannot run.
_Record = dict[str, tuple[Any, ...] | str]
_SECONDS_FOR_A_WORKER = 20
_SECONDS_TO_RETIME = 0.3


def run_trials(
    scenarios: Sequence[Scenario],
    trials: int,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[Study]:
    """Run each scenario many times, and return a study of each.

    Within a trial the scenarios share the seed, and so any fit that they can.
    """
    from joblib import Parallel, delayed
    from threadpoolctl import threadpool_limits

    if trials < 2:
        raise InputError(f"{trials} trial(s) give no spread. Ask for at least 2.")
    for scenario in scenarios:
        scenario.data.holdout.check_repeatable()
        with scenario.model.one_thread():
            pass  # loads its libraries now, so that the limit below reaches them
    records = []
    # With one thread everywhere, sums are taken in one order whatever the number of workers.
    with threadpool_limits(1), _workers(jobs, scheduler):
        tasks = (delayed(_one_trial)(scenarios, trial) for trial in range(trials))
        for record in Parallel(return_as="generator")(tasks):
            records.append(record)
            if progress:
                progress(len(records), trials)
    by_scenario = zip(scenarios, zip(*records, strict=True), strict=True)
    return [_collect(*pair) for pair in by_scenario]


def trial_scenario(scenario: Scenario, trial: int) -> Scenario:
    """Return the scenario with that trial's own seed."""
    seed = np.random.SeedSequence([scenario.seed, trial, 1]).generate_state(1, np.uint64)[0]
    return replace(scenario, seed=int(seed))


def seconds_per_trial(scenario: Scenario, comparison: Comparison) -> tuple[float, float]:
    """Estimate one trial's seconds for fitting and for all the rest, by timing the scenario."""
    best, spent = _seconds(comparison), 0.0
    # One hiccup would make a quick run look slow, so quick ones are timed again.
    for _ in range(3):
        if sum(best) + spent < _SECONDS_TO_RETIME:
            again = _seconds(compare(prepare(scenario), scenario.methods, scenario.alpha))
            best, spent = min(best, again, key=sum), spent + sum(again)
    return best


def _seconds(comparison: Comparison) -> tuple[float, float]:
    """Return the seconds that a trial like this comparison takes to fit, and to do the rest."""
    run = comparison.run
    fits = 6 if "train-shaped" in comparison.outcomes and run.scenario.model.key != "auto" else 1
    calibrating = sum(outcome.seconds for outcome in comparison.outcomes.values())
    population = 50 * run.seconds if "oracle" in comparison.outcomes else 0
    return fits * run.fit.seconds + population, run.seconds + calibrating


def _one_trial(scenarios: Sequence[Scenario], trial: int) -> list[_Record]:
    """Run one trial of each scenario, and return its figures by method."""
    fits, runs, records = RecentCache(1), RecentCache(1), []
    for scenario in scenarios:
        seeded = trial_scenario(scenario, trial)
        run = runs.get(seeded.sampling, partial(prepare, seeded, fits))
        comparison = compare(run, scenario.methods, scenario.alpha)
        own = {m.key: _own_outcome(m, run, scenario.alpha, trial) for m in scenario.own_methods}
        records.append(_record(replace(comparison, outcomes=comparison.outcomes | own)))
    return records


def _own_outcome(method: OwnMethod, run: Run, alpha: float, trial: int) -> Outcome:
    """Calibrate a user's own method on a run, and return how it does on the test rows."""
    residuals, start = run.calibration.residuals, perf_counter()
    try:
        box = method.calibrate(residuals, alpha, signed=run.kind.signed)
    except InputError as error:
        raise InputError(
            f"Your method {wording.quoted(method.name)} failed in trial {trial + 1}, on residuals "
            f"of the shape {residuals.shape}: {error}"
        ) from error.__cause__
    return outcome_of(run, box, perf_counter() - start)


def _record(comparison: Comparison) -> _Record:
    """Return the figures that a study keeps of each method in a trial, or why it could not run."""
    return {
        method: (
            *(o.coverage, o.log_volume, o.seconds, o.target_coverage, o.half_widths),
            *(o.log_true_volume, coverage_within(comparison.hardest, o.covered)),
        )
        for method, o in comparison.outcomes.items()
    } | comparison.refusals


def _collect(scenario: Scenario, records: Sequence[_Record]) -> Study:
    """Gather the trials' records into a study, without any method that was ever refused."""
    refusals = {key: why for r in records for key, why in r.items() if isinstance(why, str)}
    series = {
        method: MethodTrials(
            *map(np.array, zip(*(record[method] for record in records), strict=True))
        )
        for method in records[0]
        if method not in refusals
    }
    return Study(scenario, series, refusals)


@contextmanager
def _workers(jobs: int, scheduler: str | None) -> Iterator[None]:
    """Send joblib's work within this context to local processes, or to a Dask scheduler."""
    from joblib import parallel_config

    if scheduler is None:
        with parallel_config(backend="loky", n_jobs=jobs, inner_max_num_threads=1):
            yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. Install the cluster extra: pip install ".[cluster]".'
        ) from None
    try:
        client = Client(scheduler, timeout=10)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. Check the address, and that it is running."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
        except TimeoutError:
            raise InputError(
                f"The Dask scheduler at {scheduler} has no workers. Start one with: dask worker "
                f"{scheduler}"
            ) from None
        with parallel_config(backend="dask", n_jobs=-1):
            yield
