"""Read time stamps and group them into windows. Dates are ISO or `--time-format`, taken to UTC."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from clumpcli.options.read_options import WINDOWS
from clumpcli.reading.cells.labels import NUMBER
from clumpcli.reading.context import Context
from clumpcli.support.arrays import TEXT, Floats, Ints, matches, select, to_numpy
from clumpcli.support.arrow import call, cast
from clumpcli.wording import pasteable, quoted

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
FIRST_SECOND, LAST_SECOND = -62_135_596_800, 253_402_300_799  # of the years 1 and 9999
# Unix seconds below this, in early 1973, are more likely years, steps or dates such as 20200131.
PLAUSIBLE_SECONDS = 1e8
SECONDS = {"minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}
MONTHS = {"month": 1, "quarter": 3, "year": 12}
FIRST_MONDAY = -3 * SECONDS["day"]
NAME_PRECISION = {"minute": "m", "hour": "m", "month": "M", "year": "Y"}
# These date formats are not full ISO, but are unambiguous.
YEAR_FIRST = ("%Y-%m", "%Y/%m/%d", "%Y/%m/%d %H:%M:%S", "%Y/%m/%d %H:%M")
DAY_AND_MONTH = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2([0-9]{4}|[0-9]{2})(.*)")


class Times(NamedTuple):
    values: Floats  # NaN where unreadable
    are_dates: bool  # if so, the values are seconds since 1970


def _seconds(text: str, time_format: str | None) -> float:
    for layout in [time_format, None] if time_format else [None, *YEAR_FIRST]:
        with suppress(OverflowError, ValueError, re.error):
            if layout is None and "-" not in text:  # 20200131 is a number until a format says so
                continue
            moment = datetime.strptime(text, layout) if layout else datetime.fromisoformat(text)
            return (moment.replace(tzinfo=moment.tzinfo or UTC) - EPOCH).total_seconds()
    return np.nan


def read_times(column: pa.Array, time_format: str | None) -> Times:
    texts = call("utf8_trim_whitespace", cast(column, TEXT))
    if time_format is None:
        if 2 * (is_numeric := matches(texts, NUMBER)).sum() > len(texts):
            values = np.full(len(texts), np.nan)
            values[is_numeric] = to_numpy(cast(select(texts, is_numeric), pa.float64()))
            return Times(np.where(np.isfinite(values), values, np.nan), False)
        for zone in None, "UTC":
            with suppress(pa.ArrowInvalid):
                moments = cast(cast(texts, pa.timestamp("us", zone)), pa.int64())
                return Times(to_numpy(moments) / 1e6, True)
    encoded = call("dictionary_encode", texts)
    seconds = np.array([_seconds(text, time_format) for text in encoded.dictionary.to_pylist()])
    return Times(seconds[to_numpy(encoded.indices)], True)


def why_no_time(text: str, others: Iterable[str], time_format: str | None) -> tuple[str, str]:
    """Return why a time is unreadable, and the remedy. `others` may show if days come first."""
    if not (text := text.strip()):
        return "the time is missing", "fill it in"
    if time_format:
        return (
            f"the time {quoted(text)} does not fit --time-format {pasteable(time_format)}",
            "correct one of them",
        )
    if not (date := DAY_AND_MONTH.fullmatch(text)):
        remedy = "write it as 2020-01-31, or describe it with --time-format"
        return f"the time {quoted(text)} is not a number or an ISO date", remedy
    year = "%Y" if len(date[4]) == 4 else "%y"
    clock = ["", " %H:%M", " %H:%M:%S"][min(2, date[5].count(":"))]
    layouts = [date[2].join([*order, year]) + clock for order in (("%d", "%m"), ("%m", "%d"))]
    dates = [other.strip() for other in others if DAY_AND_MONTH.fullmatch(other.strip())]
    fitting = [one for one in layouts if not np.isnan([_seconds(d, one) for d in dates]).any()]
    advice = " or ".join(f"--time-format {pasteable(layout)}" for layout in fitting)
    cause = f"the time {quoted(text)} may have its day or its month first"
    return cause, f"say which with {advice or '--time-format'}"


def _calendar_starts(seconds: Floats, window: str) -> NDArray[Any]:
    moments = np.floor(seconds).astype(np.int64)
    if window in MONTHS:
        months = moments.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
        return (months - months % MONTHS[window]).astype("datetime64[M]")
    origin = FIRST_MONDAY if window == "week" else 0
    return (moments - (moments - origin) % SECONDS[window]).astype("datetime64[s]")


def _date_names(starts: NDArray[Any], unit: Any) -> list[str]:
    return np.datetime_as_string(starts.astype("datetime64[ms]"), unit).tolist()


def windows(batches: Sequence[Times], context: Context) -> tuple[Ints, list[str]]:
    """Return each row's window number, and the windows' names in time order."""
    window, values = str(context.options.window), np.concatenate([b.values for b in batches])
    are_dates = any(batch.are_dates for batch in batches)
    if are_dates and not all(batch.are_dates for batch in batches):
        raise context.error("its times are partly dates and partly numbers; use one kind")
    if window in WINDOWS:
        if not FIRST_SECOND <= values.min() <= values.max() <= LAST_SECOND:
            raise context.error(
                f"as Unix seconds, times such as {np.abs(values).max():.0f} are beyond the year "
                "9999; give --window a NUMBER in their own units (a day is 86400000 milliseconds)"
            )
        if not are_dates and np.abs(values).max() < PLAUSIBLE_SECONDS:
            context.notes.warn(
                "times-near-1970",
                "read the times as Unix seconds, which puts them around 1970",
                "if they count something else, give --window a "
                "NUMBER, or describe dates with --time-format",
            )
        starts, codes = np.unique(_calendar_starts(values, window), return_inverse=True)
        return codes, _date_names(starts, NAME_PRECISION.get(window, "D"))

    with np.errstate(over="ignore"):
        steps = values / float(window)
    if np.abs(steps).max() > 2**49 or (are_dates and float(window) > LAST_SECOND):
        raise context.error(f"--window {window} is out of scale with its times; change it")
    # Allow for rounding error: 0.3 / 0.1 is just under 3.
    steps, codes = np.unique(np.floor(steps + 2 * np.spacing(np.abs(steps))), return_inverse=True)
    if are_dates:
        unit = "s" if float(window).is_integer() else "ms"
        return codes, _date_names(np.round(steps * float(window) * 1000).astype(np.int64), unit)
    return codes, [f"{(int(step) * Decimal(window)).normalize():f}" for step in steps]
