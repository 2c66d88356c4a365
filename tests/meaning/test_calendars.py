"""The next times of a history: on its calendar, and written as it writes them."""

import io

import numpy as np
import pandas as pd
import pytest

from tscp_core import joint_intervals
from tscp_core.cli.main import main
from tscp_core.sources.calendars import calendar_of
from tscp_core.sources.spelling import Spelling
from tscp_core.sources.times import next_times

MONTHS = pd.date_range("2010-01-01", periods=130, freq="MS")
QUARTER_HOURS = pd.date_range("2024-01-01", periods=96 * 40, freq="15min")
TRADING = QUARTER_HOURS[QUARTER_HOURS.indexer_between_time("9:30", "16:00")]
HOURS = pd.date_range("2024-01-01", periods=24 * 60, freq="h")
IS_OPEN = (HOURS.hour >= 9) & (HOURS.hour < np.array([17] * 5 + [13, 0])[HOURS.day_of_week])


def on_day(day):
    return MONTHS + pd.to_timedelta(np.minimum(day, MONTHS.days_in_month) - 1, "D")


def every(frequency):
    return pd.date_range("2000-01-03", periods=130, freq=frequency)


CALENDARS = {
    "every 4 weeks": every("28D"),
    "every 30 days": every("30D"),
    "every 6 weeks": every("42D"),
    "every 13 weeks": every("91D"),
    "every 90 minutes": every("90min"),
    "every month, on day 30": on_day(30),
    "every month, on day 15 and the last day": on_day(15).union(on_day(31)),
    "every month, on day 1, day 11 and day 21": on_day(1).union(on_day(11)).union(on_day(21)),
    "every month, on the third Friday": every("WOM-3FRI"),
    "every month, on the last Thursday": every("LWOM-THU"),
    "every month, on day 25 or the working day before": on_day(25).map(pd.offsets.BDay().rollback),
    "every 2 months": every("2MS"),
    "every quarter, on the last day": every("QE"),
    "every month, in 5 months of the year": MONTHS[MONTHS.month.isin(range(5, 10))],
    "every Monday to Friday": every("B"),
    "every Monday and Thursday": every("W-MON").union(every("W-THU")),
    "27 times a day from 09:30 to 16:00, Monday to Friday": TRADING[TRADING.day_of_week < 5],
    "8 times a day from 09:00 to 16:00, Monday to Saturday": HOURS[IS_OPEN],
}


@pytest.mark.parametrize("words", CALENDARS)
def test_the_first_half_of_the_times_gives_the_second_despite_gaps(words):
    times = pd.Series(CALENDARS[words])
    half = len(times) // 2 + (words == "27 times a day from 09:30 to 16:00, Monday to Friday")
    known = times[:half].drop([5, 13])
    assert calendar_of(known).rule.words == words
    assert next_times(known, len(times) - half).tolist() == times[half:].tolist()


def test_a_calendar_that_has_changed_goes_on_as_it_is_now():
    times = pd.Series(MONTHS[:90].append(pd.date_range("2018-01-01", periods=30, freq="7D")))
    assert next_times(times, 2).diff().iloc[-1] == pd.Timedelta(days=7)


def test_moments_at_random_follow_no_calendar():
    seconds = np.random.default_rng(0).integers(10**7, size=300)
    times = pd.Series(pd.Timestamp("2024-01-01") + pd.to_timedelta(seconds, "s"))
    assert not calendar_of(times).is_regular
    assert (next_times(times, 3) > times.max()).all()


def test_a_year_of_thirteen_periods_starts_again_at_one():
    codes = pd.Series([100 * year + n for year in range(2018, 2024) for n in range(1, 14)])
    assert next_times(codes[:-1], 3).tolist() == [202313, 202401, 202402]


@pytest.mark.parametrize(
    "pattern", ["%d.%m.%y", "%-m/%-d/%Y", "%b %d, %Y", "%Y%m%d", "%A %-d %B %Y", "%Y-%m-%dT%H:%M"]
)
def test_any_way_to_write_a_date_is_learned_from_examples(pattern):
    days = pd.Series(pd.date_range("2023-09-01", periods=200))
    cells = days.dt.strftime(pattern)
    assert Spelling.learn(cells[:150], days[:150]).write(days[150:]) == cells[150:].tolist()


def test_a_measurement_spells_no_date():
    days = pd.Series(pd.date_range("2023-09-01", periods=200))
    cells = pd.Series(np.random.default_rng(0).integers(1, 13, 200)).astype(str)
    assert Spelling.learn(cells, days) is None


GERMAN = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
LATE_2023 = pd.date_range(end="2024-02-01", periods=70, freq="MS")
WEEKS = pd.date_range(end="2021-01-11", periods=70, freq="7D").isocalendar()
SUNDAYS = pd.date_range(end="2016-01-10", periods=70, freq="7D") + pd.Timedelta(days=3)
QUARTERS = pd.period_range(end="2024Q2", periods=70, freq="Q")
BERLIN = pd.date_range(end="2024-05-01", periods=70, freq="MS", tz="Europe/Berlin")
FORMS = {
    "months as a number": {"t": LATE_2023.strftime("%Y%m")},
    "months with a slash": {"t": LATE_2023.strftime("%m/%Y")},
    "months with a point": {"t": LATE_2023.strftime("%Y.%m")},
    "months by name": {"t": LATE_2023.strftime("%b-%y")},
    "ISO months": {"t": LATE_2023.strftime("%Y-%m")},
    "days first": {"t": pd.date_range(end="2024-02-02", periods=70).strftime("%d/%m/%Y")},
    "days as a number": {"t": pd.date_range(end="2024-03-01", periods=70).strftime("%Y%m%d")},
    "weeks as a number, with a week 53": {"t": 100 * WEEKS.year + WEEKS.week},
    "ISO weeks": {"t": WEEKS.year.astype(str) + "-W" + WEEKS.week.map("{:02}".format)},
    "quarters as a number": {"t": 10 * QUARTERS.year + QUARTERS.quarter},
    "quarters first": {"t": QUARTERS.strftime("Q%q %Y")},
    "year and month": {"Year": LATE_2023.year, "Month": LATE_2023.month},
    "German months": {
        "Jahr": LATE_2023.year,
        "Monat": np.array(GERMAN.split())[LATE_2023.month - 1],
    },
    "year and quarter": {"year": QUARTERS.year, "period": QUARTERS.strftime("Q%q")},
    "year and ISO week": {"year": WEEKS.year, "week": WEEKS.week},
    "weeks from Sunday": {"YEAR": SUNDAYS.year, "WEEK": (SUNDAYS.day_of_year - 1) // 7 + 1},
    "offsets across a change of clocks": {"t": BERLIN.astype(str)},
}


def with_values(columns):
    frame = pd.DataFrame({name: np.asarray(cells) for name, cells in columns.items()})
    return frame.assign(y=np.random.default_rng(0).normal(100, 5, len(frame)).round(1))


@pytest.mark.parametrize("form", FORMS)
def test_the_command_writes_the_next_times_as_the_file_does(form, tmp_path, capsys):
    whole = with_values(FORMS[form])
    whole[:-3].to_csv(tmp_path / "t.csv", index=False)
    line = ["intervals", str(tmp_path / "t.csv"), "--target", "y", "--ahead", "3"]
    assert main([*line, "--model", "ridge"]) == 0
    written = pd.read_csv(io.StringIO(capsys.readouterr().out.lstrip("\ufeff")), dtype=str)
    for name in FORMS[form]:
        assert written[name].tolist() == whole[name][-3:].astype(str).tolist()


TYPES = {
    "Berlin's months": pd.date_range(end="2024-05-01", periods=70, freq="MS", tz="Europe/Berlin"),
    "London's working days": pd.bdate_range(end="2024-04-02", periods=70, tz="Europe/London"),
    "hours through the night when clocks go back": pd.date_range(
        end="2024-10-27 04:00", periods=150, freq="h", tz="Europe/Paris"
    ),
    "periods": QUARTERS,
    "dates": pd.Index(pd.date_range("2024-01-01", periods=70).date),
    "text": pd.date_range("2024-01-01", periods=70).strftime("%d %b %Y"),
    "numbers": 100 * LATE_2023.year.astype(np.int64) + LATE_2023.month,
}


@pytest.mark.parametrize("kind", TYPES)
def test_python_returns_the_next_times_in_the_type_that_it_was_given(kind):
    whole = with_values({"n": range(len(TYPES[kind]))}).drop(columns="n").assign(t=TYPES[kind])
    frame = joint_intervals(whole[:-3], "y", ahead=3, model="ridge").frame
    pd.testing.assert_series_equal(frame.t, whole.t[-3:].reset_index(drop=True))
