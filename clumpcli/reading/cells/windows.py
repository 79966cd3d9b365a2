"""Group times into windows, and name each window by its start."""

import re
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clumpcli.options.read_options import WINDOWS
from clumpcli.reading.cells.time_formats import DAY
from clumpcli.reading.cells.time_spellings import TimeKind
from clumpcli.reading.context import Context
from clumpcli.support.arrays import Floats, Ints

FIRST_SECOND, LAST_SECOND = -62_135_596_800, 253_402_300_799  # of the years 1 and 9999
SECONDS = {"minute": 60, "hour": 3600, "day": DAY, "week": 7 * DAY}
MONTHS = {"month": 1, "quarter": 3, "year": 12}
FIRST_MONDAY = -3 * DAY
NAME_PRECISION = {"minute": "m", "hour": "m", "month": "M", "year": "Y"}
# A window's name, which may follow that of a file or a layer and a colon.
NAME = re.compile(
    r"(?:.*?:)??(?:(?P<date>[0-9]{4}-[0-9]{2}(?:-[0-9]{2}(?:T[0-9:.]+)?)?)"
    r"|(?P<number>-?[0-9]+(?:\.[0-9]+)?))"
)


class Windows(NamedTuple):
    codes: Ints  # each row's position in `names`
    names: list[str]  # in the order of time

    def equals(self, other: "Windows") -> bool:
        return self.names == other.names and np.array_equal(self.codes, other.codes)


def _calendar_starts(seconds: Floats, window: str) -> NDArray[Any]:
    moments = np.floor(seconds).astype(np.int64)
    if window in MONTHS:
        months = moments.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
        return (months - months % MONTHS[window]).astype("datetime64[M]")
    origin = FIRST_MONDAY if window == "week" else 0
    return (moments - (moments - origin) % SECONDS[window]).astype("datetime64[s]")


def _date_names(starts: NDArray[Any], unit: Any) -> list[str]:
    return np.datetime_as_string(starts.astype("datetime64[ms]"), unit).tolist()


def are_in_calendar(seconds: Floats) -> bool:
    return bool(FIRST_SECOND <= seconds.min() <= seconds.max() <= LAST_SECOND)


def group_into_windows(values: Floats, kind: TimeKind, context: Context) -> Windows:
    """Return the windows of `--window`. Numbers need a window that is a number."""
    window = str(context.options.window)
    if kind == "dates" and not are_in_calendar(values):
        raise context.error("its times are not all in the years 1 to 9999; check --time-format")
    if kind == "dates" and window in WINDOWS:
        starts, codes = np.unique(_calendar_starts(values, window), return_inverse=True)
        return Windows(codes, _date_names(starts, NAME_PRECISION.get(window, "D")))
    if window in MONTHS:
        raise context.error(
            f"its times are durations, and a {window} has no fixed length; "
            "pass --window week, --window day or a number of seconds"
        )

    length = SECONDS.get(window) or float(window)
    with np.errstate(over="ignore"):
        steps = values / length
    if np.abs(steps).max() > 2**49 or (kind == "dates" and length > LAST_SECOND):
        raise context.error(f"--window {window} is out of scale with its times; change it")
    # Allow for rounding error: 0.3 / 0.1 is just under 3.
    steps, codes = np.unique(np.floor(steps + 2 * np.spacing(np.abs(steps))), return_inverse=True)
    if kind == "dates":
        unit = "s" if float(length).is_integer() else "ms"
        return Windows(codes, _date_names(np.round(steps * length * 1000).astype(np.int64), unit))
    step_name = Decimal(1 if window in SECONDS else window)  # durations count whole hours or days
    return Windows(codes, [f"{(int(step) * step_name).normalize():f}" for step in steps])


def window_position(name: str, window: str) -> float:
    """Return a number that grows by 1 from a window to the next, or NaN if `name` names none."""
    if not (match := NAME.fullmatch(name)):
        return np.nan
    if match["number"]:
        return float(Decimal(match["number"]) / Decimal(1 if window in WINDOWS else window))
    try:
        start = np.datetime64(match["date"], "ms")
    except ValueError:
        return np.nan
    if window in MONTHS:
        return int(start.astype("datetime64[M]").astype(np.int64)) / MONTHS[window]
    return int(start.astype(np.int64)) / 1000 / (SECONDS.get(window) or float(window))
