"""Read a batch of times in every spelling that they could have.

One batch cannot show whether days or months come first, so `times.py` settles that later.
"""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.reading.cells.look_alikes import NUMBER
from clumpcli.reading.cells.time_formats import DAY, date_part, mistake_in, read_by_format
from clumpcli.reading.cells.time_numbers import EPOCHS
from clumpcli.reading.cells.time_shapes import formats_for, proposed_formats
from clumpcli.support.arrays import TEXT, Floats, matches, select, strings, take, to_numpy
from clumpcli.support.arrow import call, cast, compute
from clumpcli.wording import pasteable, quoted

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
    time_format: str  # one that reads the column in this way
    seconds: Floats  # NaN for the rows that are not spelled so


@dataclass
class Times:
    values: Floats  # NaN where no spelling fits; dates are seconds since 1970, durations seconds
    kind: TimeKind
    # The spellings, by their key, and the texts. Both are kept only if there is a choice to make.
    spellings: dict[str, Spelling] = field(default_factory=dict)
    texts: pa.Array | None = None

    def seconds_by(self, key: str) -> Floats:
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
    if 2 * (fits := matches(texts, DURATION)).sum() <= len(texts):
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
    for proposed, rows in proposed_formats(take(texts, unread)) if len(unread) else ():
        if date_part(proposed) in dates:
            seconds[unread[rows]] = read_by_format(take(texts, unread[rows]), proposed)
    return seconds


def read_times(column: pa.Array, time_format: str | None) -> Times:
    if pa.types.is_duration(column.type):
        ticks = to_numpy(cast(column, pa.int64()))
        return Times(ticks / TICKS_PER_SECOND[column.type.unit], "durations")
    texts = call("utf8_trim_whitespace", cast(column, TEXT))
    if time_format in EPOCHS:
        return Times(EPOCHS[time_format].seconds(_read_numbers(texts)), "dates")
    if time_format is None:
        if (seconds := _read_iso(texts)) is not None:
            return Times(seconds, "dates")
        if 2 * np.isfinite(numbers := _read_numbers(texts)).sum() > len(texts):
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
