"""What a table was taken to mean, in sentences for the page, the command and Python alike."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from tscp_core import wording
from tscp_core.choosing.guesses import Guesses
from tscp_core.choosing.target_statements import about_targets
from tscp_core.choosing.understanding import describe, label_columns
from tscp_core.intervals.series_rows import rows_for
from tscp_core.settings.remedy import Remedy
from tscp_core.settings.settings import Settings
from tscp_core.settings.statement import Statement
from tscp_core.sources.layouts.arranged import KEEP, REARRANGE, Arranged
from tscp_core.sources.layouts.gaps import UNKNOWN, ZERO
from tscp_core.sources.layouts.periods import unfinished_periods
from tscp_core.sources.meaning.description import Description
from tscp_core.wording import counted, names, quoted

_MOST_ALTERNATIVES = 3
_BY_DAY = Remedy("Add the rows up by day", {"per": "day"})


def statements(
    arranged: Arranged, settings: Settings, answered: Collection[str]
) -> list[Statement]:
    """Return what was understood of a table under complete settings, and what is still open.

    `answered` has the settings that the user has named. Nothing is asked about those.
    """
    if settings.holds_forecasts:
        return [Statement("Each row is one step of a forecast.")]
    lines = describe(arranged.under(settings.layout), settings)
    rows = lines
    if settings.per:
        rows = describe(rows_for(lines.table, replace(settings, gaps=None)), settings)
    found = [
        *_layout(arranged, settings),
        *(_sums(lines, settings) if settings.per else _one_row(rows, settings)),
        *_calendar(rows, settings),
        *_gaps(rows, settings),
        *_columns(rows, settings),
        *about_targets(lines.table, settings, answered),
    ]
    return [each for each in found if each.question is None or each.question not in answered]


def _layout(arranged: Arranged, settings: Settings) -> Iterator[Statement]:
    """Yield a statement or a question on whether the table is rearranged."""
    if not arranged.steps:
        return
    rearrange, keep = ({"layout": layout} for layout in (REARRANGE, KEEP))
    if settings.layout == REARRANGE:
        text = " ".join(step.sentence for step in arranged.steps)
        yield Statement(text, (Remedy("Take the table as it is", keep),))
    elif settings.layout == KEEP:
        yield Statement("The table is taken as it is.", (Remedy("Rearrange it", rearrange),))
    elif totals := [step.totals for step in arranged.steps if step.totals]:
        text = f"The table seems to hold totals: {wording.listing(totals)}. Are they data?"
        answers = Remedy("Leave the totals out", rearrange), Remedy("Keep them", keep)
        yield Statement(text, answers, "layout")


def _one_row(rows: Description, settings: Settings) -> Iterator[Statement]:
    """Yield a statement on what one row of the table stands for."""
    at_random = (Remedy("Take each row as a case of its own", {"split": "random"}),)
    if rows.time:
        yield from _in_time(rows)
    elif settings.split == "time":
        yield Statement("Each row is a case, and the file has them in time order.", at_random)
    elif settings.split == "group":
        column = quoted(settings.split_column)
        text = f"Rows with the same {column} belong together, and are held out together."
        yield Statement(text, at_random)
    elif settings.split == "repeats":
        text = (
            f"The rows are repeats of {rows.setting_count:,} settings of the inputs. A setting's "
            "rows stay together, so the intervals are tested on settings that the model never saw."
        )
        if rows.counter:
            text += f" {quoted(rows.counter)} is taken to number the repeats."
        more = Remedy("Test on more repeats of the same settings", {"split": "random"})
        yield Statement(text, (more,))
    else:
        yield Statement("The rows are treated as independent cases, and their order is ignored.")


def _in_time(rows: Description) -> Iterator[Statement]:
    """Yield a statement on what one row stands for in a table with a column of times."""
    frame, time = rows.table.frame, str(rows.time)
    unit = _unit(rows)
    each = unit if rows.calendar else quoted(time)
    if rows.has_transactions:
        text = f"Many rows share their {unit} in {quoted(time)}, as order lines do."
        yield Statement(text, (_BY_DAY,) if rows.calendar else ())
        return
    text = f"The table is one series, with a row for each {each}."
    if rows.series:
        within = {"day": "on", "time": "at"}.get(unit, "in")
        text = f"Each row is one {names(rows.series)} {within} one {each}."
    if len(rows.repeated_rows):
        times = frame[time].iloc[rows.repeated_rows].unique()
        repeated = wording.listing(map(wording.moment, times))
        text += f" There is a second row for {counted(len(times), unit)}: {repeated}."
    yield Statement(text)


def _sums(lines: Description, settings: Settings) -> Iterator[Statement]:
    """Yield a statement on how the rows are added up by period."""
    table, time, series = lines.table, str(lines.time), settings.series or ()
    each = wording.listing([*map(quoted, series), str(settings.per)])
    text = f"The rows are added up, to one for each {each}."
    if set(table.frame.select_dtypes("number")) & set(settings.features or ()) - {*series}:
        text += " Other columns of numbers are averaged."
    known = table.frame[time][table.frame[list(settings.targets)].notna().any(axis=1)]
    if starts := unfinished_periods(known, str(settings.per)):
        periods = wording.listing(f"the {settings.per} from {start:%Y-%m-%d}" for start in starts)
        text += f" Left out, since the table covers only a part of it: {periods}."
    others = label_columns(table, (time, *series, *settings.targets))[:_MOST_ALTERNATIVES]
    apart = (
        Remedy(f"Keep each {quoted(name)} apart", {"series": (*series, name)}) for name in others
    )
    yield Statement(text, tuple(apart))


def _calendar(rows: Description, settings: Settings) -> Iterator[Statement]:
    """Yield a statement on how the table's times are spaced."""
    if rows.calendar is None or rows.has_transactions:
        return
    if rows.calendar.is_regular:
        yield Statement(f"The times in {quoted(rows.time)} come {rows.calendar.rule.words}.")
        return
    text = f"The times in {quoted(rows.time)} are not evenly spaced."
    if settings.ahead:
        text += f" The next ones are taken to come {rows.calendar.rule.words}, their usual gap."
    yield Statement(text, () if settings.per else (_BY_DAY,))


def _gaps(rows: Description, settings: Settings) -> Iterator[Statement]:
    """Yield what the times without a row are taken to mean, and a question if that is unclear."""
    if rows.gaps is None or not (rows.gaps.share or settings.gaps == ZERO):
        return
    unit = _unit(rows)
    share = f" ({wording.percent(rows.gaps.share)} of all)" if rows.gaps.share > 0.001 else ""
    start = f"{unit.capitalize()}s without a row{share} are taken as"
    zero = Remedy(f"Take those {unit}s as zero", {"gaps": ZERO})
    unknown = Remedy(f"Take those {unit}s as unknown", {"gaps": UNKNOWN})
    if settings.gaps == ZERO:
        yield Statement(f"{start} zero.", (unknown,))
        return
    matters = settings.gaps is None and (settings.uses_history or settings.per)
    is_open = matters and rows.gaps.likely_meaning != UNKNOWN
    yield Statement(f"{start} unknown.", () if is_open else (zero,))
    if is_open:
        text = (
            f"No row has a zero for {names(settings.targets)}. Does a {unit} without a row mean "
            "that nothing happened? If it does, these intervals are too high."
        )
        yield Statement(text, (zero, unknown), "gaps")


def _columns(rows: Description, settings: Settings) -> Iterator[Statement]:
    """Yield statements on special columns: bounds, shares, predictions and further results."""
    if rows.with_bounds:
        yield Statement(
            f"{names(rows.with_bounds)} holds numbers, of which some are bounds such as <0.3. The "
            "model takes those as half their limit, and one such as >50 as its limit."
        )
    for shares in rows.shares_among(settings.targets):
        text = f"The targets {names(shares.columns)} are shares of {shares.whole:g}"
        if set(shares.columns) == set(settings.shares):
            other = Remedy("Predict them without regard to that", {"shares": ()})
            text += ", so their predictions add up to that, and no share's interval goes beyond it."
        else:
            other = Remedy("Make their predictions add up", {"shares": shares.columns})
            text += ", but their predictions need not add up to that."
        yield Statement(text, (other,))
    for shares in rows.shares_among(rows.inputs):
        yield Statement(
            f"The inputs {names(shares.columns)} add up to {shares.whole:g} in every row."
        )
    if settings.prediction and len(settings.targets) == 1 and not settings.label:
        rivals = Guesses(rows.table).close_to(settings.targets[0])
        others = [name for name in rivals if name not in settings.prediction][:_MOST_ALTERNATIVES]
        if others and settings.prediction[0] in rivals:
            model, target = names(settings.prediction), names(settings.targets)
            text = f"{model} is taken as a prediction of {target}."
            uses = (Remedy(f"Use {quoted(name)}", {"prediction": (name,)}) for name in others)
            yield Statement(text, tuple(uses))
    if found := rows.other_results:
        rest = tuple(name for name in rows.inputs if name not in found.columns)
        text = (
            f"The intervals depend heavily on {names(found.columns)}: without that, the interval "
            f"for {quoted(found.target)} would be about {found.factor:.0f} times as wide. Such "
            "columns are often further results of the same test. Will you know them before the "
            "targets?"
        )
        answers = (
            Remedy("No, leave them out", {"features": rest}),
            Remedy("Yes, keep them", {"features": rows.inputs}),
        )
        yield Statement(text, answers, "features")


def _unit(rows: Description) -> str:
    """Return what one of the table's times is called: a day, a month, or just a time."""
    unit = rows.calendar.rule.unit if rows.calendar and rows.calendar.is_regular else None
    return unit or "time"
