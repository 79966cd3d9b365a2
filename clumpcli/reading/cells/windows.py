"""Group times into windows, and name each window by its start."""

from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clumpcli.options.read_options import WINDOW_MONTHS, WINDOW_SECONDS, WINDOWS
from clumpcli.reading.cells.time_formats import DAY
from clumpcli.reading.cells.time_spellings import TimeKind
from clumpcli.reading.refusals import ReadError
from clumpcli.support.arrays import Floats, Ints

FIRST_SECOND, LAST_SECOND = -62_135_596_800, 253_402_300_799  # of the years 1 and 9999
FIRST_MONDAY = -3 * DAY
NAME_PRECISION = {"minute": "m", "hour": "m", "month": "M", "year": "Y"}


class Windows(NamedTuple):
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


def are_in_calendar(seconds: Floats) -> bool:
    return bool(FIRST_SECOND <= seconds.min() <= seconds.max() <= LAST_SECOND)


def group_into_windows(values: Floats, kind: TimeKind, window: str) -> Windows:
    """Return the windows of `--window`. Numbers need a window that is a number."""

    if kind == "dates" and not are_in_calendar(values):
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
    step_name = Decimal(
        1 if window in WINDOW_SECONDS else window
    )  # durations count whole hours or days
    return Windows(codes, [f"{(int(step) * step_name).normalize():f}" for step in steps])
