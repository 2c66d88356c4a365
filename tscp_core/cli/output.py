"""What the commands write: results to a file or standard output, and progress to the terminal."""

import errno
import sys
from argparse import Namespace
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from tqdm import tqdm

from tscp_core.atomic import write_whole
from tscp_core.errors import InputError
from tscp_core.modeling.progress import listening
from tscp_core.reports.destination import check_result
from tscp_core.reports.export import results_csv
from tscp_core.reports.latex import results_latex
from tscp_core.reports.tables import for_readers
from tscp_core.runs.scenario import Scenario
from tscp_core.studies.study import Study
from tscp_core.studies.trials import run_trials
from tscp_core.wording import listing

NOT_SOUND, LATEX = 3, (".tex",)
# Endings of formats that are not text in columns, so that no program would open a CSV named so.
_REFUSED = (
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".feather", ".json", ".gz", ".zip"),
    *(".pdf", ".png", ".svg", ".jpg", ".jpeg", ".gif", ".eps", ".html", ".htm", ".tex"),
    *(".docx", ".doc", ".pptx", ".odt", ".pkl", ".pickle"),
)
_PRINTED = [
    "n",
    "d",
    "degrees_of_freedom",
    "method",
    "coverage",
    "coverage_low",
    "coverage_high",
    "hardest_quarter",
    "worst_fifth",
    "fixed_coverage",
    "width_ratio",
    "log_volume",
    "log_true_volume",
    "seconds",
    "coverage_difference",
    "volume_difference",
]


def check_out(
    out: str | None, notes: list[str], *inputs: str | None, formats: Collection[str] = ()
) -> Path | None:
    """Return the path that `--out` names, after checking that it can be written.

    `formats` are the endings, other than a CSV's, that the command can write.
    """
    if out is None:
        return None
    path = check_result("--out", out, *inputs)
    suffix, endings = path.suffix.lower(), listing([".csv", *formats])
    if suffix in _REFUSED and suffix not in formats:
        raise InputError(f"--out cannot write {path.suffix} here. It can write {endings}.")
    if suffix not in (*formats, ".csv", ".txt", ""):
        notes.append(f"{out} holds CSV, whatever its name says. --out can write {endings}.")
    return path


def print_bytes(content: bytes) -> None:
    """Write to standard output, and raise BrokenPipeError if its reader has gone."""
    try:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
    except OSError as error:
        # That is what Windows calls a closed pipe.
        if error.errno in (errno.EINVAL, errno.EPIPE):
            # Python would complain again on exit.
            sys.stdout = None
            raise BrokenPipeError from None
        raise InputError(f"The result cannot be printed: {error.strerror}. Use --out.") from None


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show the time spent on a terminal, once the work within has taken a while."""
    look = "Working: {elapsed}"
    bar = tqdm(total=1.0, disable=None, leave=False, delay=2, miniters=0, bar_format=look)
    with bar, listening(lambda share: bar.update(0 if share is None else share - bar.n)):
        yield


def study_with_progress(
    scenarios: Sequence[Scenario], trials: int, arguments: Namespace, notes: list[str]
) -> list[Study]:
    """Run the trials under a progress bar, and note why any method could not run."""
    with tqdm(total=trials, unit="trial", disable=None, leave=False) as bar:
        studies = run_trials(
            scenarios,
            trials,
            jobs=arguments.jobs,
            scheduler=arguments.scheduler,
            progress=lambda done, total: bar.update(),
        )
    refusals = dict.fromkeys(why for study in studies for why in study.refusals.values())
    if all(set(study.scenario.methods) <= set(study.refusals) for study in studies):
        raise InputError(next(iter(refusals)))
    notes += refusals
    return studies


def report(table: pd.DataFrame, out: Path | None, settings: dict[str, str] | None = None) -> None:
    """Print a study's main columns, and write the whole table to `out` if there is one."""
    if out is not None:
        is_latex = out.suffix.lower() in LATEX
        write_whole(out, results_latex(table) if is_latex else results_csv(table, settings))
    shown = for_readers(table[[name for name in _PRINTED if name in table]])
    print_bytes(f"{shown.to_string(index=False)}\n".encode())
