"""Reading times in every spelling that they could have: as dates, digits, or counts from an epoch.

One batch cannot show whether days or months come first, so `time_windows` settles that later.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.reading.cells.labels import NUMBER
from clumpcli.reading.cells.time_formats import (
    DAY,
    NUMBER_CODES,
    codes_in,
    date_part,
    first_day,
    formats_for,
    mistake_in,
    proposed_formats,
    read_by_format,
)
from clumpcli.support.arrays import (
    TEXT,
    Floats,
    Mask,
    call,
    cast,
    compute,
    matches,
    select,
    strings,
    take,
    to_arrow,
    to_numpy,
)
from clumpcli.wording import pasteable, quoted


class Epoch(NamedTuple):
    """A way to give a time as a count of units since some day."""

    words: str
    start: str
    unit: float  # in seconds

    def seconds(self, counts: Floats) -> Floats:
        start = int(np.datetime64(self.start, "s").astype(np.int64))
        if self.unit < 1:  # dividing by a whole number keeps whole seconds exact
            return start + counts / round(1 / self.unit)
        # A fraction of a day is seldom exact, so 09:00 could otherwise fall just before its hour.
        with np.errstate(over="ignore"):
            return start + (counts if self.unit == 1 else np.round(counts * self.unit, 2))


UNIX_SECONDS = "%s"
# By the name that --time-format takes.
EPOCHS = {
    UNIX_SECONDS: Epoch("Unix seconds", "1970-01-01", 1),
    "unix-ms": Epoch("Unix milliseconds", "1970-01-01", 1e-3),
    "unix-us": Epoch("Unix microseconds", "1970-01-01", 1e-6),
    "unix-ns": Epoch("Unix nanoseconds", "1970-01-01", 1e-9),
    "excel": Epoch("Excel's days", "1899-12-30", DAY),
    "unix-days": Epoch("R's days since 1970", "1970-01-01", DAY),
    "sas-days": Epoch("SAS or Stata days", "1960-01-01", DAY),
    "sas": Epoch("SAS seconds", "1960-01-01", 1),
    "stata": Epoch("Stata milliseconds", "1960-01-01", 1e-3),
    "spss": Epoch("SPSS seconds", "1582-10-14", 1),
}
UNIX_FRACTIONS = ("unix-ms", "unix-us", "unix-ns")
# Counts of seconds below this, in early 1973, are more likely steps, or seconds since a start.
PLAUSIBLE_SECONDS = 1e8
LAST_PLAUSIBLE_YEAR = 2029  # fixed, so that a file reads the same whenever it is read
# Dates written as digits alone. Only the usual ones are ever read without --time-format.
USUAL_DIGITS = "%Y %Y%m %Y%m%d %d%m%Y %m%d%Y %Y%m%d%H %Y%m%d%H%M %Y%m%d%H%M%S".split()
SHORT_YEAR_DIGITS = "%y%m%d %d%m%y %m%d%y %y%m%d%H%M %y%m%d%H%M%S".split()
RARE_DIGITS = "%Y%q %G%V %Y%j".split()
SAMPLE_SIZE = 200
# So many different numbers are not all valid dates by chance.
CONVINCING_COUNT = 20

Readings = dict[str, Floats]  # by time format, each row's seconds since 1970


def _new_year(year: int) -> int:
    return int(first_day(year)) * DAY


def _latest_plausible() -> float:
    """Return the end of the last year that a count of seconds is taken for without a flag.

    SAS seconds are ten years ahead of Unix's, and only by lying that late do they differ.
    """
    return _new_year(LAST_PLAUSIBLE_YEAR + 1)


def _read_digits(numbers: Floats, time_format: str) -> Floats:
    """Read the numbers' digits as dates, with NaN for those that give no plausible date."""
    is_whole = (numbers == np.floor(numbers)) & (np.abs(numbers) < 2**53)
    distinct, codes = np.unique(np.where(is_whole, numbers, -1), return_inverse=True)
    texts = cast(to_arrow(distinct.astype(np.int64)), TEXT)
    seconds = read_by_format(texts, time_format)
    # With an hour, years before 1900 would have the digits of present Unix seconds.
    first_year = 1900 if "%H" in time_format else 1500
    if time_format == "%Y":
        first_year = 1000
    is_plausible = (_new_year(first_year) <= seconds) & (seconds < _new_year(2101))
    if time_format.startswith(("%Y", "%G")):  # then no leading zero can have been lost
        is_plausible &= distinct >= 10 ** (_width(time_format) - 1)
    return np.where(is_plausible, seconds, np.nan)[codes]


def _width(time_format: str) -> int:
    return sum(NUMBER_CODES[code][0] for code in codes_in(time_format))


def _mostly_dates(numbers: Floats, formats: list[str]) -> Iterator[tuple[str, Floats]]:
    """Yield the readings by those formats that fit most of a sample."""
    sample = numbers[:: 1 + len(numbers) // SAMPLE_SIZE]
    digits = len(f"{np.sort(sample)[len(sample) // 2]:.0f}")
    for time_format in formats:
        if _width(time_format) in (digits, digits + 1):
            fitting = np.isfinite(_read_digits(sample, time_format)).sum()
            if 2 * fitting >= len(sample):
                yield time_format, _read_digits(numbers, time_format)


def _digit_readings(numbers: Floats, formats: list[str]) -> Readings:
    readings = _mostly_dates(numbers, formats)
    return {name: seconds for name, seconds in readings if not np.isnan(seconds).any()}


def _is_recent(numbers: Floats, epoch: Epoch) -> bool:
    """Return whether the counts lie between 1973 and 2029, and reach 1990."""
    first, last = epoch.seconds(np.array([numbers.min(), numbers.max()]))
    return first >= PLAUSIBLE_SECONDS and _new_year(1990) <= last <= _latest_plausible()


def likely_readings(numbers: Floats, window: str) -> Readings:
    """Return the readings that need no flag, with any others that the numbers fit as well."""
    readings = _digit_readings(numbers, USUAL_DIGITS)
    has_digit_dates = bool(readings)
    if "%Y%m" in readings and window not in ("month", "quarter", "year"):
        readings |= _digit_readings(numbers, ["%G%V"])  # 202005 may be the fifth week
    lowest, highest = numbers.min(), numbers.max()
    if max(-lowest, highest) >= PLAUSIBLE_SECONDS and highest <= _latest_plausible():
        readings[UNIX_SECONDS] = numbers
    for name in UNIX_FRACTIONS:
        if _is_recent(numbers, EPOCHS[name]):
            readings[name] = EPOCHS[name].seconds(numbers)
    rivals = _digit_readings(numbers, [*SHORT_YEAR_DIGITS, "%Y%j"]) if readings else {}
    if rivals and (has_digit_dates or len(np.unique(numbers)) >= CONVINCING_COUNT):
        readings |= rivals
    return readings


def possible_readings(numbers: Floats) -> Readings:
    """Return the readings that the numbers fit, but that only the user can confirm."""
    counts = {
        name: epoch.seconds(numbers) for name, epoch in EPOCHS.items() if _is_recent(numbers, epoch)
    }
    return counts | _digit_readings(numbers, SHORT_YEAR_DIGITS + RARE_DIGITS)


def misfits(numbers: Floats) -> tuple[str, Mask] | None:
    """Return a usual format that most of the numbers fit, if any, and which of them do not."""
    readings = _mostly_dates(numbers, USUAL_DIGITS)
    return next(((name, np.isnan(seconds)) for name, seconds in readings), None)


TimeKind = Literal["numbers", "dates", "durations"]
# The key of the dates that can be read in one way only, as the year is first or the month is named.
PLAIN = ""
TICKS_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
ISO_START = re.compile("[0-9]{4}-[0-9]{2}-[0-9]{2}")
# As pandas and Python write one: "2 days 03:00:00", "2 days" or "2 days, 3:00:00".
DURATION = (
    r"^(?P<days>-?[0-9]{1,9}) days?"
    r"(?:,? \+?(?P<hours>[0-9]{1,2}):(?P<minutes>[0-9]{2}):(?P<seconds>[0-9]{2}(?:\.[0-9]+)?))?$"
)
DURATION_UNITS = {"days": DAY, "hours": 3600, "minutes": 60, "seconds": 1}


class Spelling(NamedTuple):
    """One way to read a batch of times."""

    time_format: str  # one that reads the column in this way
    seconds: Floats  # NaN for the rows that are not spelled so


@dataclass
class Times:
    """A batch of times, with the rival spellings among which the whole column must decide."""

    values: Floats  # NaN where no spelling fits; dates are seconds since 1970, durations seconds
    kind: TimeKind
    # The spellings, by their key, and the texts. Both are kept only if there is a choice to make.
    spellings: dict[str, Spelling] = field(default_factory=dict)
    texts: pa.Array | None = None

    def seconds_by(self, key: str) -> Floats:
        """Return the seconds under the spelling with this key, with NaN where it does not fit."""
        if key in self.spellings:
            return self.spellings[key].seconds
        is_plain = key == PLAIN and not self.spellings
        return self.values if is_plain else np.full(len(self.values), np.nan)


def _key(time_format: str) -> str:
    """Return what the formats of one column must share. Their clocks may differ in precision."""
    if not (date := date_part(time_format)):
        return "%M:%S" if time_format == "%M:%S" else "%H:%M"
    has_one_order = "%d" not in date or "%b" in date or date.startswith("%Y")
    return PLAIN if has_one_order and "%y" not in date else date


def _read_numbers(texts: pa.Array) -> Floats:
    is_numeric = matches(texts, NUMBER)
    values = np.full(len(texts), np.nan)
    values[is_numeric] = to_numpy(cast(select(texts, is_numeric), pa.float64()))
    return np.where(np.isfinite(values), values, np.nan)


def _read_iso(texts: pa.Array) -> Floats | None:
    """Read the usual case at Arrow's speed, or else return None."""
    if not len(texts) or not ISO_START.match(texts[0].as_py()):
        return None
    for zone in None, "UTC":
        with suppress(pa.ArrowInvalid):
            cast(texts[:1], pa.timestamp("us", zone))  # failing on every row is slow
            return to_numpy(cast(cast(texts, pa.timestamp("us", zone)), pa.int64())) / 1e6
    return None


def _read_durations(texts: pa.Array) -> Floats | None:
    fits = matches(texts, DURATION)
    if 2 * fits.sum() <= len(texts):
        return None
    options = compute.ExtractRegexOptions(DURATION)
    parts = call("extract_regex", select(texts, fits), options=options)
    seconds = np.where(fits, 0.0, np.nan)
    for name, unit in DURATION_UNITS.items():
        seconds[fits] += np.nan_to_num(_read_numbers(parts.field(name))) * unit
    return seconds


def _guess_spellings(texts: pa.Array) -> dict[str, Spelling]:
    spellings: dict[str, Spelling] = {}
    for time_format, rows in proposed_formats(texts):
        seconds = read_by_format(take(texts, rows), time_format)
        if not np.isnan(seconds).all():
            blank = Spelling(time_format, np.full(len(texts), np.nan))
            spellings.setdefault(_key(time_format), blank).seconds[rows] = seconds
    return spellings


def _read_as_told(texts: pa.Array, time_format: str) -> Floats:
    """Read by the user's format. A row may also differ from it in its clock alone, or be ISO."""
    seconds = read_by_format(texts, time_format)
    dates = {date_part(time_format)} - {""}
    if not time_format.startswith("%Y-%d"):
        dates |= {"%Y-%m-%d", "%G-W%V"}
    unread = np.flatnonzero(np.isnan(seconds))
    if not len(unread):
        return seconds
    for proposed, rows in proposed_formats(take(texts, unread)):
        if date_part(proposed) in dates:
            seconds[unread[rows]] = read_by_format(take(texts, unread[rows]), proposed)
    return seconds


def read_times(column: pa.Array, time_format: str | None) -> Times:
    """Read a batch by --time-format, or else as numbers, durations or dates in any spelling."""
    if pa.types.is_duration(column.type):
        ticks = to_numpy(cast(column, pa.int64()))
        return Times(ticks / TICKS_PER_SECOND[column.type.unit], "durations")
    texts = call("utf8_trim_whitespace", cast(column, TEXT))
    if time_format in EPOCHS:
        return Times(EPOCHS[time_format].seconds(_read_numbers(texts)), "dates")
    if time_format is None:
        if (seconds := _read_iso(texts)) is not None:
            return Times(seconds, "dates")
        numbers = _read_numbers(texts)
        if 2 * np.isfinite(numbers).sum() > len(texts):
            return Times(numbers, "numbers")
        if (seconds := _read_durations(texts)) is not None:
            return Times(seconds, "durations")

    encoded = call("dictionary_encode", texts)
    distinct, rows = encoded.dictionary, to_numpy(encoded.indices)
    if time_format is not None:
        return Times(_read_as_told(distinct, time_format)[rows], "dates")
    spellings = {
        key: spelling._replace(seconds=spelling.seconds[rows])
        for key, spelling in _guess_spellings(distinct).items()
    }
    values = np.full(len(texts), np.nan)
    for spelling in spellings.values():
        values = np.where(np.isnan(values), spelling.seconds, values)
    if spellings.keys() <= {PLAIN}:
        return Times(values, "dates")
    return Times(values, "dates", spellings, texts)


def _formats_that_read(texts: Sequence[str], candidates: Iterable[str]) -> str:
    """Return the candidates that read all the texts, as flags with "or" between them."""
    column = strings(texts)
    return " or ".join(
        f"--time-format {pasteable(candidate)}"
        for candidate in candidates
        if not np.isnan(_read_as_told(column, candidate)).any()
    )


def _candidates(text: str) -> tuple[str, ...]:
    return formats_for(re.sub("[0-9]", "0", text))


def why_no_time(
    text: str, others: Iterable[str | None], time_format: str | None
) -> tuple[str, str]:
    """Return why a time is unreadable, and the remedy. A format is suggested if `others` fit it."""
    if not (text := text.strip()):
        return "the time is missing", "fill it in"
    sample = [text, *(other.strip() for other in others if other and other.strip())]
    subject = f"the time {quoted(text)}"
    if time_format is not None:
        flag = f"--time-format {pasteable(time_format)}"
        fitting = _formats_that_read(sample, _candidates(text))
        remedy = f"pass {fitting}" if fitting else "correct one of them"
        if time_format not in EPOCHS and (mistake := mistake_in(time_format)):
            return f"{flag} cannot be right: {mistake}", remedy if fitting else "correct it"
        return f"{subject} does not fit {flag}", remedy
    if not np.isnan(read_times(strings([text]), None).values[0]):
        return f"{subject} is of another kind than most", "give all as dates, or all as numbers"
    if _candidates(text):
        return f"{subject} is not a date or time that exists", "correct it, or pass --time-format"
    clock, _, zone = text.rpartition(" ")
    if ":" in clock and zone.isalpha() and (formats := _candidates(clock)):
        remedy = "write it as an offset, such as +01:00"
        if fitting := _formats_that_read(sample, [f"{each} {zone}" for each in formats]):
            remedy += f", or take the clock as it is with {fitting}"
        return f"{subject} has a zone that is unknown, or has several meanings", remedy
    remedy = "write it as 2020-01-31, or describe it with --time-format"
    return f"{subject} is not a number, or a date in a known spelling", remedy
