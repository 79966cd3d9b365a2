"""A column of times has one spelling, decided from all its rows, or else the run stops."""

import re
import shlex
from collections import Counter
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from helpers import arcs_of, read

import clumpcli
from clumpcli import InputError
from clumpcli.reading.cells.time_formats import read_by_format
from clumpcli.reading.opening.formats import parquet
from clumpcli.support.arrays import strings

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")

MOMENTS = [
    datetime(2020, 1, 5, 9, 7, 3),
    datetime(2020, 4, 15, 14, 56, 30),
    datetime(2020, 4, 15, 0, 30, 59),
    datetime(2021, 11, 2, 12, 0, 0),
    datetime(2021, 12, 31, 23, 59, 1),
]


def since(year, month=1, day=1, unit=1, whole=True):
    def count(moment):
        value = (moment - datetime(year, month, day)).total_seconds() / unit
        return str(int(value) if whole else value)

    return count


def unix(zeros):
    return lambda moment: since(1970)(moment) + "0" * zeros


def shifted(hours, spelling):
    return lambda moment: (moment + timedelta(hours=hours)).strftime(spelling)


def unpadded(spelling):
    return lambda moment: re.sub(r"(?<![0-9:])0(?=[0-9])", "", moment.strftime(spelling))


def quarter(template):
    return lambda moment: template.format(y=moment.year, q=(moment.month + 2) // 3)


# By the finest window that they can give.
READ = {
    "minute": [
        *"%Y-%m-%dT%H:%M:%S|%Y-%m-%d %H:%M|%Y-%m-%dT%H:%M:%SZ|%Y-%m-%dT%H:%M:%S.%fZ".split("|"),
        *"%Y-%m-%d %H:%M:%S UTC|%Y-%m-%d %H:%M:%S,123|%Y-%m-%d %H:%M:%S.123456789".split("|"),
        *"%Y/%m/%d %H:%M:%S|%Y:%m:%d %H:%M:%S|%Y-%m-%d %I:%M %p|%Y-%m-%d_%H%M%S".split("|"),
        *"%d/%m/%Y %H:%M|%m/%d/%Y %I:%M:%S %p|%d.%m.%Y %H:%M:%S|%H:%M %d/%m/%Y".split("|"),
        *"%Y%m%dT%H%M%SZ|%Y%m%d %H:%M:%S|%Y%m%d%H%M|%Y%m%d%H%M%S".split("|"),
        *"%d%b%Y %H:%M:%S|%d%b%Y:%H:%M:%S|%d%b%y:%H:%M:%S|%d-%b-%Y %H:%M:%S".split("|"),
        *"%a %b %d %H:%M:%S %Y|%a %b %d %H:%M:%S +0000 %Y|%a, %d %b %Y %H:%M:%S GMT".split("|"),
        *"%B %d, %Y at %I:%M%p|%a %b %e %H:%M:%S UTC %Y".split("|"),
        unpadded("%m/%d/%y %I:%M %p"),
        unpadded("%m/%d/%Y, %I:%M:%S\u202f%p"),
        unpadded("%Y/%m/%d %H:%M:%S:123"),
        lambda moment: moment.strftime("%Y/%m/%d %H:%M:%S").replace(":0", ":"),
        shifted(1, "%Y-%m-%dT%H:%M:%S+01:00"),
        shifted(5.5, "%Y-%m-%d %H:%M:%S +0530"),
        shifted(-3, "%Y-%m-%d %H:%M:%S-03"),
        shifted(-5, "%Y-%m-%d %H:%M:%S EST"),
        shifted(-7, "%a, %d %b %Y %H:%M:%S -0700 (PDT)"),
        shifted(-7, "%d/%b/%Y:%H:%M:%S -0700"),
        shifted(1, "%a %b %d %Y %H:%M:%S GMT+0100 (Central European Time)"),
        *map(unix, [0, 3, 6, 9]),
        lambda moment: since(1970)(moment) + ".25",
    ],
    "hour": ["%Y%m%d%H", "%Y-%m-%dT%H", unpadded("%b %d %Y %I%p")],
    "day": [
        *"%Y-%m-%d %Y/%m/%d %Y.%m.%d %Y%m%d %d/%m/%Y %m/%d/%Y %d-%m-%Y %d.%m.%Y %m/%d/%y".split(),
        *"%d%b%Y %d-%b-%y %d-%b-%Y %Y-%b-%d %d%m%Y %m%d%Y %Y-%j %G-W%V-%u %Y_%m_%d".split(),
        *"%d %B %Y|%B %d, %Y|%b. %d, %Y|%A, %B %d, %Y|%Y\u5e74%m\u6708%d\u65e5".split("|"),
        unpadded("%Y-%m-%d"),
        unpadded("%m/%d/%Y"),
        unpadded("%dth of %B %Y"),
        lambda moment: moment.strftime("%d%b%Y").lower(),
        lambda moment: moment.strftime("%d%b%Y").upper(),
    ],
    "week": ["%G-W%V", "%GW%V"],
    "month": ["%Y-%m", "%Y/%m", "%Y%m", "%m/%Y", "%b %Y", "%B %Y", "%YM%m", unpadded("%Ym%m")],
    "quarter": [*map(quarter, ["{y}Q{q}", "{y}-Q{q}", "{y} Q{q}", "{y}q{q}", "Q{q} {y}"])],
    "year": ["%Y", "%Y.0", lambda moment: f"{moment.year + (moment.month - 1) / 12:.3f}"],
}
# These could be something else. The error must offer the format that reads them.
REFUSED = [
    ("day", "%d/%m/%y", "%d/%m/%y"),
    ("day", "%y-%m-%d", "%y-%m-%d"),
    ("day", "%y%m%d", "%y%m%d"),
    ("day", "%Y%j", "%Y%j"),
    ("week", "%G%V", "%G%V"),
    ("quarter", quarter("{y}{q}"), "%Y%q"),
    ("day", since(1899, 12, 30, 86400), "excel"),
    ("day", since(1899, 12, 30, 86400, whole=False), "excel"),
    ("day", since(1960, unit=86400), "sas-days"),
    ("day", since(1970, unit=86400), "unix-days"),
    ("minute", since(1582, 10, 14), "spss"),
    ("minute", since(1960), "sas"),
    ("minute", lambda moment: since(1960)(moment) + "000", "stata"),
    ("minute", "%Y-%m-%d %H:%M IST", "%Y-%m-%d %H:%M IST"),
]


def spelled(spelling):
    return [spelling(m) if callable(spelling) else m.strftime(spelling) for m in MOMENTS]


def table(times):
    return "source,target,time\n" + "".join(f'n{at},x,"{t}"\n' for at, t in enumerate(times))


def windows_of(times, window, **options):
    """Each row's window."""
    arcs = arcs_of(read(table(times), window=window, **options))
    return [layer for _, layer in sorted((int(arc[0][1:]), arc[1]) for arc in arcs)]


def true_windows(window):
    def start(moment):
        if window == "week":
            moment -= timedelta(days=moment.weekday())
        if window == "quarter":
            moment = moment.replace(day=1, month=moment.month - (moment.month - 1) % 3)
        names = {"minute": "%Y-%m-%dT%H:%M", "hour": "%Y-%m-%dT%H:00", "month": "%Y-%m"}
        return moment.strftime((names | {"year": "%Y"}).get(window, "%Y-%m-%d"))

    return list(map(start, MOMENTS))


def offered(clump, times, window):
    """The formats that the command line's error names."""
    with open("t.csv", "w") as file:
        file.write(table(times))
    ran = clump("t.csv", "--window", window)
    assert ran.code == 2
    return [shlex.split(flag)[0] for flag in re.findall(r"--time-format ('.*?')", ran.err)]


@pytest.mark.parametrize(
    ("window", "times"),
    [pytest.param(w, t := spelled(each), id=t[1]) for w in READ for each in READ[w]],
)
def test_common_spellings_are_read(window, times):
    assert windows_of(times, window) == true_windows(window)


@pytest.mark.parametrize(("window", "spelling", "time_format"), REFUSED)
def test_doubtful_spellings_stop_and_name_the_format(clump, window, spelling, time_format):
    times = spelled(spelling)
    assert time_format in offered(clump, times, window)
    assert windows_of(times, window, time_format=time_format) == true_windows(window)


def test_two_spellings_stop_only_if_their_windows_differ(clump):
    times = ["01/01/2020", "03/04/2020 10:30", "05/06/2021"]
    assert windows_of(times, "year") == ["2020", "2020", "2021"]
    day_first, month_first = offered(clump, times, "month")
    assert windows_of(times, "month", time_format=day_first) == ["2020-01", "2020-04", "2021-06"]
    assert windows_of(times, "month", time_format=month_first) == ["2020-01", "2020-03", "2021-05"]
    assert offered(clump, ["09:15", "10:20"], "minute") == ["%H:%M", "%M:%S"]
    assert offered(clump, [202005, 202006], "week") == ["%Y%m", "%G%V"]
    assert offered(clump, [2022014], "day") == ["%d%m%Y", "%m%d%Y", "%Y%j"]
    assert offered(clump, [1990, 2005], "hour") == ["%Y", "%s"]
    assert offered(clump, ["4/15/65", "4/15/72"], "year") == ["%m/%d/%y"]


def test_the_last_batch_settles_the_spelling_of_the_first(monkeypatch):
    monkeypatch.setattr(parquet, "BATCH_ROWS", 4)
    frame = pd.DataFrame(
        {"source": "a", "target": "b", "time": ["03/04/2020"] * 9 + ["04/13/2020"]}
    )
    frame.to_parquet("t.parquet")
    network = clumpcli.read_edges("t.parquet", window="day")
    assert network.layers == ["2020-03-04", "2020-04-13"]
    assert "read the times as '%m/%d/%Y', starting at 2020-03-04" in network.notes


@pytest.mark.parametrize(
    ("times", "window", "said"),
    [
        (["13/04/2020", "14/04/2020", "04/15/2020"], "day", "line 4: .*not spelled like .* line 2"),
        (["2020-01-04", "13/04/2020", "14/04/2020"], "day", "line 2: .*not spelled like"),
        (["2020-01-04", "2020-02-30"], "day", "line 3: .*not a date or time that exists"),
        (["2020-01-04", "2020-01-05", "7"], "day", "line 4: .*another kind"),
        ([20200105, 20200106, 20200230], "day", "line 4: .*no date of the form '%Y%m%d'"),
        ([1578214800, 1578214800000, 1578214900000], "day", "does not show which day"),
        ([1, 2, 3], "year", "does not show which year"),
        ([1e300, 1], "day", "does not show which day"),
        (["Jan-20", "Feb-20"], "month", "known spelling"),
        (["2020w5", "2020w6"], "week", "known spelling"),
        (["5 janv. 2020"], "day", "known spelling"),
        (["1 days", "40 days"], "month", "no fixed length"),
    ],
)
def test_a_column_without_one_spelling_is_refused(times, window, said):
    with pytest.raises(InputError, match=said):
        windows_of(times, window)


def test_numbers_keep_their_own_units_and_small_ones_are_seconds():
    assert windows_of([2019, 20200105, 2020010509], 10) == ["2010", "20200100", "2020010500"]
    assert windows_of([20, 43835], "hour") == ["1970-01-01T00:00", "1970-01-01T12:00"]
    assert windows_of([20, 243_835], "day") == ["1970-01-01", "1970-01-03"]
    assert "around 1970" in read(table([20, 43835]), window="hour").notes[0]
    assert windows_of([-(10**9), 0, 10**9], "year") == ["1938", "1970", "2001"]


@pytest.mark.parametrize(
    ("time_format", "times", "window", "expected"),
    [
        ("%H:%M %p", ["02:56 PM", "12:10 AM", "14:00 PM"], "hour", ["T14:00", "T00:00", "T14:00"]),
        ("%Y-%W", ["2020-01", "2020-10", "2020-00"], "week", ["01-06", "03-09", "2019-12-30"]),
        ("%Y-%W", ["2020-00"], "year", ["2020"]),
        ("%Y-%U", ["2020-01", "2020-10"], "week", ["01-06", "03-09"]),
        ("%G-%V", ["2020-01", "2020-53"], "week", ["2019-12-30", "2020-12-28"]),
        ("%a %H:%M", ["Mon 09:00", "Wed 09:00"], "day", ["01-01", "01-03"]),
        ("%d/%m/%Y %H:%M %Z", ["05/01/2020 23:00 EST"], "day", ["2020-01-06"]),
        ("%d%m%Y", ["1012020", "11012020"], "day", ["2020-01-01", "2020-01-11"]),
        ("%d/%m/%Y", ["05/01/2020", "2020-01-06"], "day", ["01-05", "01-06"]),
        ("%b-%y", ["Jan-20"], "month", ["2020-01"]),
        ("%s", ["4102444800"], "year", ["2100"]),
    ],
)
def test_a_format_drops_no_part_of_the_time(time_format, times, window, expected):
    windows = windows_of(times, window, time_format=time_format)
    assert [name[-len(end) :] for name, end in zip(windows, expected, strict=True)] == expected


@pytest.mark.parametrize(
    ("time_format", "time", "said"),
    [
        ("%d/%M/%Y", "13/01/2020", "the month is %m; pass time_format='%d/%m/%Y'"),
        ("%d/%m/%Y %H:%m", "13/01/2020 10:11", "%m twice"),
        ("%I:%M", "12:30", "needs %p"),
        ("%Y-%V", "2020-05", "its year is %G"),
        ("%Y-%d", "2020-15", "no month"),
        ("dd/mm/yyyy", "13/01/2020", "no codes"),
        ("%Q", "1", "not a code"),
        ("%H:%M %p", "14:00 AM", "does not fit"),
        ("%Y-%d-%m", "2020-01-13", "does not fit"),
        ("%d/%m", "13/01", "has no year"),
    ],
)
def test_a_mistaken_format_is_named(time_format, time, said):
    with pytest.raises(InputError, match=said):
        windows_of([time], "week", time_format=time_format)


@pytest.mark.parametrize(
    "time_format",
    [
        *["%c", "%x %X", "%Y%m%d%H%M%S", "%y%j", "%Y %U %w", "%Y %W %a", "%G %V %u"],
        *["%A %d %B %Y %I%p", "%Y%%%m %H.%M.%S.%f"],
    ],
)
def test_formats_agree_with_strptime(time_format):
    seconds = np.random.default_rng(0).uniform(0, 2e9, 3000)
    texts = [datetime.fromtimestamp(each, UTC).strftime(time_format) for each in seconds]
    expected = [datetime.strptime(t, time_format).replace(tzinfo=UTC).timestamp() for t in texts]
    np.testing.assert_allclose(read_by_format(strings(texts), time_format), expected, 0, 1e-5)


def test_durations_and_clocks_in_text():
    durations = ["0 days 00:30:00", "1 day, 2:00:00", "-1 days +23:00:00", "3 days"]
    assert windows_of(durations, "hour") == ["0", "26", "-1", "72"]
    assert Counter(windows_of(["09:15:00", "9:45:10", "2:05 PM"], "hour")) == {
        "1900-01-01T09:00": 2,
        "1900-01-01T14:00": 1,
    }


def test_unix_seconds_are_read_up_to_a_fixed_year_whatever_the_date():
    def years(moment):
        seconds = int(pd.Timestamp(moment).timestamp())
        frame = pd.DataFrame({"source": ["a"], "target": ["b"], "time": [seconds]})
        return clumpcli.read_edges(frame, window="year").layers

    assert years("2029-12-31 12:34:56") == ["2029"]
    with pytest.raises(clumpcli.InputError, match="time_format"):
        years("2030-01-01 12:34:56")
