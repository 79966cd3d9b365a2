"""Grouping a column of times into windows, once all its rows show how they are spelled.

There is one rule. A spelling counts if it reads every row. If those that count give the same
windows, these are the result; otherwise the run stops, and names the `--time-format` of each.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clumpcli.errors import InputError
from clumpcli.notes import Notes
from clumpcli.options.read_options import WINDOW_MONTHS, WINDOW_SECONDS, WINDOWS, ReadOptions
from clumpcli.reading.cells.time_formats import DAY, codes_in, first_day
from clumpcli.reading.cells.time_spellings import (
    EPOCHS,
    PLAIN,
    PLAUSIBLE_SECONDS,
    UNIX_SECONDS,
    Readings,
    TimeKind,
    Times,
    likely_readings,
    misfits,
    possible_readings,
)
from clumpcli.reading.refusals import ReadError
from clumpcli.support.arrays import Floats, Ints
from clumpcli.wording import joined, pasteable, quoted

FIRST_SECOND, LAST_SECOND = -62_135_596_800, 253_402_300_799  # of the years 1 and 9999
FIRST_MONDAY = -3 * DAY
NAME_PRECISION = {"minute": "m", "hour": "m", "month": "M", "year": "Y"}


class Windows(NamedTuple):
    """The window of time that each row lies in."""

    codes: Ints  # each row's position in `names`
    names: list[str]  # in the order of time

    def equals(self, other: "Windows") -> bool:
        return self.names == other.names and np.array_equal(self.codes, other.codes)


def _calendar_starts(seconds: Floats, window: str) -> NDArray[Any]:
    moments = np.floor(seconds).astype(np.int64)
    if window in WINDOW_MONTHS:
        months = moments.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
        return (months - months % WINDOW_MONTHS[window]).astype("datetime64[M]")
    origin = FIRST_MONDAY if window == "week" else 0
    return (moments - (moments - origin) % WINDOW_SECONDS[window]).astype("datetime64[s]")


def _date_names(starts: NDArray[Any], unit: Any) -> list[str]:
    return np.datetime_as_string(starts.astype("datetime64[ms]"), unit).tolist()


def _are_in_calendar(seconds: Floats) -> bool:
    return bool(FIRST_SECOND <= seconds.min() <= seconds.max() <= LAST_SECOND)


def _group_into_windows(values: Floats, kind: TimeKind, window: str) -> Windows:
    """Return the windows of `--window`. Numbers need a window that is a number."""

    if kind == "dates" and not _are_in_calendar(values):
        raise ReadError("its times are not all in the years 1 to 9999", "check --time-format")
    if kind == "dates" and window in WINDOWS:
        starts, codes = np.unique(_calendar_starts(values, window), return_inverse=True)
        return Windows(codes, _date_names(starts, NAME_PRECISION.get(window, "D")))
    if window in WINDOW_MONTHS:
        raise ReadError(
            f"its times are durations, and a {window} has no fixed length",
            "pass --window week, --window day or a number of seconds",
        )

    length = WINDOW_SECONDS.get(window) or float(window)
    with np.errstate(over="ignore"):
        steps = values / length
    if np.abs(steps).max() > 2**49 or (kind == "dates" and length > LAST_SECOND):
        raise ReadError(f"--window {window} is out of scale with its times", "change it")
    # Allow for rounding error: 0.3 / 0.1 is just under 3.
    steps, codes = np.unique(np.floor(steps + 2 * np.spacing(np.abs(steps))), return_inverse=True)
    if kind == "dates":
        unit = "s" if float(length).is_integer() else "ms"
        return Windows(codes, _date_names(np.round(steps * length * 1000).astype(np.int64), unit))
    # Durations count whole hours or days.
    step_name = Decimal(1 if window in WINDOW_SECONDS else window)
    return Windows(codes, [f"{(int(step) * step_name).normalize():f}" for step in steps])


# A two-digit year that would fall in this year or later may well belong to the century before.
DOUBTFUL_SHORT_YEAR = 2040
COUNTS_REMEDY = "if they count something else, give --window a NUMBER in their own units"


def _as_date(seconds: float) -> str:
    return str(np.datetime64(int(np.floor(seconds)), "s")).removesuffix("T00:00:00")


def _flag(time_format: str) -> str:
    return f"--time-format {pasteable(time_format)}"


class _TimeColumn:
    """The times of all batches of one input."""

    def __init__(
        self,
        batches: Sequence[Times],
        line_of: Callable[[int], int],
        options: ReadOptions,
        row_word: str,
    ) -> None:
        self.batches, self.line_of, self.row_word = batches, line_of, row_word
        self.time_format = options.time_format or ""
        self.notes = Notes()
        self.values = np.concatenate([batch.values for batch in batches])
        self.window = str(options.window)

    def windows(self) -> Windows:
        kind, *other_kinds = dict.fromkeys(batch.kind for batch in self.batches)
        if other_kinds:
            kinds = joined(f"partly {each}" for each in [kind, *other_kinds])
            raise ReadError(f"its times are {kinds}", "use one kind")
        if kind == "numbers" and self.window in WINDOWS:
            return self._windows_of_numbers()
        if any(batch.spellings for batch in self.batches):
            return self._agreed_windows(self._text_readings())
        self._require_year_for_weeks()
        return _group_into_windows(self.values, kind, self.window)

    def _require_year_for_weeks(self) -> None:
        time_format = self.time_format
        codes = set(codes_in(time_format))
        if self.window == "week" and codes & set("dj") and not codes & set("YyG"):
            raise ReadError(
                f"{_flag(time_format)} has no year, so it is unknown where weeks start",
                "add the year to the times, or pass --window day",
            )

    def _text(self, row: int) -> str:
        """Return a row's time for a message, in quotes."""
        for batch in self.batches:
            if row < len(batch.values):
                break
            row -= len(batch.values)
        if batch.texts is not None:
            return quoted(batch.texts[row].as_py())
        value = float(batch.values[row])
        return quoted(_as_date(value) if batch.kind == "dates" else repr(value).removesuffix(".0"))

    def _error(self, row: int, complaint: str, remedy: str) -> ReadError:
        return ReadError(f"the time {self._text(row)} {complaint}", remedy, self.line_of(row))

    def _choices(self, readings: Readings, row: int) -> str:
        """Return the flag for each reading, with the time that it gives this row."""
        choices = []
        for name, seconds in readings.items():
            meaning = _as_date(seconds[row])
            if name in EPOCHS:
                meaning = f"{EPOCHS[name].words}, giving {meaning}"
            elif not set(codes_in(name)) & set("YyG"):
                meaning = meaning.partition("T")[2] or "00:00:00"
            choices.append(f"{_flag(name)} ({meaning})")
        return " or ".join(choices)

    def _agreed_windows(self, readings: Readings) -> Windows:
        """Return the windows on which all the readings agree, or raise if they do not."""
        (name, seconds), *rivals = readings.items()
        windows = _group_into_windows(seconds, "dates", self.window)
        for _, rival in rivals:
            other = _group_into_windows(rival, "dates", self.window)
            if not windows.equals(other):
                differs = (
                    np.array(windows.names)[windows.codes] != np.array(other.names)[other.codes]
                )
                row = int(differs.argmax())
                raise self._error(
                    row,
                    "can be read in several ways, which give different windows, and no other row "
                    "settles it",
                    f"say which with {self._choices(readings, row)}",
                )
        if "%y" in name and seconds.max() >= first_day(DOUBTFUL_SHORT_YEAR) * DAY:
            row = int(seconds.argmax())
            raise self._error(
                row,
                "does not show its century",
                "write years with four digits, or confirm with "
                + self._choices({name: seconds}, row),
            )
        is_obvious = name == UNIX_SECONDS or (name == "%Y" and self.window == "year")
        if not (is_obvious or rivals):
            spelling = EPOCHS[name].words if name in EPOCHS else pasteable(name)
            text = f"read the times as {spelling}, starting at {_as_date(seconds.min())}"
            self.notes.add("time-spelling", text)
        return windows

    def _text_readings(self) -> Readings:
        """Return the spellings that read every row, or raise if there is none."""
        formats = {
            key: spelling.time_format
            for batch in self.batches
            for key, spelling in batch.spellings.items()
        }
        seconds = {
            key: np.concatenate([batch.seconds_by(key) for batch in self.batches])
            for key in [*formats, PLAIN]
        }
        if complete := [key for key in formats if not np.isnan(seconds[key]).any()]:
            return {formats[key]: seconds[key] for key in complete}
        # Name a row that the commonest spelling cannot read, and one that only it can read.
        commonest = min(seconds.values(), key=lambda each: np.isnan(each).sum())
        odd_row = int(np.isnan(commonest).argmax())
        its_spelling = next(each for each in seconds.values() if not np.isnan(each[odd_row]))
        usual_row = int((np.isnan(its_spelling) & ~np.isnan(commonest)).argmax())
        raise self._error(
            odd_row,
            f"is not spelled like {self._text(usual_row)} in {self.row_word} "
            f"{self.line_of(usual_row)}",
            "write all times in one way",
        )

    def _windows_of_numbers(self) -> Windows:
        """Return calendar windows, for which the numbers must be dates or seconds."""
        numbers = self.values
        is_small = np.abs(numbers).max() < PLAUSIBLE_SECONDS
        # Seconds since the start of a recording are often cut into minutes or hours.
        may_be_elapsed = is_small and self.window in ("minute", "hour")
        if self.window == "year" and 1000 <= numbers.min() <= numbers.max() < 10_000:
            numbers = np.floor(numbers)  # 2019.75 lies in 2019
        if readings := likely_readings(numbers, self.window):
            return self._agreed_windows(
                readings | ({UNIX_SECONDS: numbers} if may_be_elapsed else {})
            )
        if not may_be_elapsed:
            self._refuse_other_dates(numbers, is_small)
        windows = _group_into_windows(numbers, "dates", self.window)
        if self.window in WINDOW_MONTHS and len(windows.names) == 1:
            raise self._no_date(0, {UNIX_SECONDS: numbers})
        self.notes.add(
            "times-near-1970",
            "read the times as Unix seconds, which puts them around 1970",
            "if they count something else, give --window a "
            "NUMBER, or describe dates with --time-format",
        )
        return windows

    def _refuse_other_dates(self, numbers: Floats, is_small: bool) -> None:
        """Raise unless the numbers are small, and look like no kind of date."""
        as_seconds = {UNIX_SECONDS: numbers} if _are_in_calendar(numbers) else {}
        largest = int(np.abs(numbers).argmax())
        if possible := possible_readings(numbers):
            raise self._no_date(largest, possible | as_seconds)
        if near_miss := misfits(numbers):
            time_format, is_misfit = near_miss
            raise self._error(
                int(is_misfit.argmax()),
                f"is no date of the form {pasteable(time_format)}, as most are",
                f"correct it, or pass {_flag(time_format)} --skip-bad-rows; {COUNTS_REMEDY}",
            )
        if not is_small:
            raise self._no_date(largest, as_seconds)

    def _no_date(self, row: int, readings: Readings) -> InputError:
        choices = self._choices(readings, row) or "--time-format"
        return self._error(
            row,
            f"is a number that does not show which {self.window} it lies in",
            f"say what the times are with {choices}; {COUNTS_REMEDY}",
        )


def windows(
    batches: Sequence[Times],
    options: ReadOptions,
    line_of: Callable[[int], int] = lambda row: row + 1,
    row_word: str = "line",
) -> tuple[Windows, Notes]:
    """Return each row's window, and the notes on how the times were read."""
    column = _TimeColumn(batches, line_of, options, row_word)
    return column.windows(), column.notes
