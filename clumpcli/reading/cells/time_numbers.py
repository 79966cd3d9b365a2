"""Propose what a column of numbers could mean as dates: their digits, or a count from an epoch."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from clumpcli.reading.cells.time_formats import (
    DAY,
    NUMBER_CODES,
    codes_in,
    first_day,
    read_by_format,
)
from clumpcli.support.arrays import TEXT, Floats, Mask, to_arrow
from clumpcli.support.arrow import cast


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
    first_year = 1000 if time_format == "%Y" else 1900 if "%H" in time_format else 1500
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
