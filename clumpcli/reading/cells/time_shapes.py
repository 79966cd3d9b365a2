"""Propose the formats that a time could have, from its shape: the text with every digit as 0."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import pyarrow as pa

from clumpcli.reading.cells.time_formats import MONTH_NUMBERS, WEEKDAY_NUMBERS, ZONE
from clumpcli.support.arrays import TEXT, Ints, text_bounds, text_bytes, to_numpy
from clumpcli.support.arrow import call

LONGEST_TIME = 100  # characters
# The codes that a date's parts could have. Y is four digits, n one or two, and b a month's name.
DATE_CODES = {
    "Ynn": ["Ymd"],
    "nnY": ["dmY", "mdY"],
    "nnn": ["dmy", "mdy", "ymd"],
    "Ybn": ["Ybd"],
    "nbY": ["dbY"],
    "bnY": ["bdY"],
    "nbn": ["dby"],
    "bnn": ["bdy"],
    "Yb": ["Yb"],
    "bY": ["bY"],
}
# Dates that are known by their separators too. Their formats have these in the same places.
FIXED_DATES = {
    r"0000([-/]|-?[Mm])00?": r"%Y\1%m",
    r"0000\u5e7400?\u6708": "%Y\u5e74%m\u6708",
    r"00?([-/])0000": r"%m\1%Y",
    r"0000([-/_: ]?[Qq])0": r"%Y\1%q",
    r"([Qq])0([-/_ ])0000": r"\1%q\2%Y",
    r"0([Qq][-/ ]?)0000": r"%q\1%Y",
    r"0000(-?W)00": r"%G\1%V",
    r"0000(-?W)00(-?)0": r"%G\1%V\2%u",
    r"0000-000": "%Y-%j",
    r"00000000": "%Y%m%d",
}
# Words that may stand between the parts: English ones, and the CJK signs for year, month and day.
FILLERS = {"t", "at", "of", *"\u5e74\u6708\u65e5\ub144\uc6d4\uc77c"}
PART = re.compile(r"(0+)(?:st|nd|rd|th)?|([^\W\d_]+)|%", re.IGNORECASE)
AFTER_CLOCK = rf"(?:(?P<gap>\s*)(?P<half>[ap]\.?m\b\.?))?(?:(?P<zone>\s*){ZONE}(?: \(.*\))?)?"
CLOCK = re.compile(
    r"(?<!0)(?P<clock>00?(?::00?(?::00?(?:[.,]0+|:000+)?)?|(?=\s*[ap]\.?m\b)))"
    rf"{AFTER_CLOCK}(?![\w:])",
    re.IGNORECASE,
)
# Without colons, a clock is known only by following a date that has its year first.
BARE_CLOCK = re.compile(
    r"(?:0000-00-00|00000000|0000-W00-0)[T _-](?P<clock>00|0000|000000(?:[.,]0+)?)" + AFTER_CLOCK,
    re.IGNORECASE,
)
CLOCK_MARK = "\0"  # holds the clock's place while the date around it is examined


def _clock_format(match: re.Match[str]) -> str:
    whole, *fraction = re.split("([.,]|:(?=000))", match["clock"])
    codes = iter(["%I" if match["half"] else "%H", "%M", "%S"])
    clock = re.sub("00?", lambda _: next(codes), whole)
    if fraction:
        clock += fraction[0] + "%f"
    if match["half"]:
        clock += " %p" if match["gap"] else "%p"
    return clock if match["zone"] is None else clock + match["zone"] + "%z"


def _kind_of(part: re.Match[str]) -> str:
    """Return a part's letter in `DATE_CODES`, `a` for a weekday, '' for a filler, or else `?`."""
    if part[1]:
        return {1: "n", 2: "n", 4: "Y"}.get(len(part[1]), "?")
    if (word := part[0].lower()) in FILLERS:
        return ""
    return "b" if word in MONTH_NUMBERS else "a" if word in WEEKDAY_NUMBERS else "?"


def _with_codes(shape: str, codes: str) -> str:
    remaining = iter(codes)

    def code_for(part: re.Match[str]) -> str:
        kind = _kind_of(part)
        return "%a" if kind == "a" else f"%{next(remaining)}" if kind else part[0]

    return PART.sub(code_for, shape)


def _date_formats(shape: str) -> list[str]:
    date, rest = re.split(f"(?=.?{CLOCK_MARK}$|$)", shape, maxsplit=1)
    for pattern, template in FIXED_DATES.items():
        if fixed := re.fullmatch(pattern, date):
            return [fixed.expand(template) + rest]
    parts = [part for part in PART.finditer(shape) if _kind_of(part) not in ("", "a")]
    choices = DATE_CODES.get("".join(map(_kind_of, parts)), [])
    if any(part[0] == "0" for part in parts):  # dates that start with a short year are padded
        choices = [codes for codes in choices if codes != "ymd"]
    return [_with_codes(shape, codes) for codes in choices]


def _clocks(shape: str) -> Iterator[re.Match[str]]:
    """Yield each stretch that could be the clock, since a date may have colons too."""
    if bare := BARE_CLOCK.fullmatch(shape):
        yield bare
    start = 0
    while match := CLOCK.search(shape, start):
        yield match
        start = match.start() + 1


@lru_cache(maxsize=1024)
def formats_for(shape: str) -> tuple[str, ...]:
    """Return the formats that a text of this shape could have."""
    if len(shape) > LONGEST_TIME or CLOCK_MARK in shape or not shape.strip("0"):
        return ()
    for match in _clocks(shape):
        clock = _clock_format(match)
        around = shape[: match.start("clock")] + CLOCK_MARK + shape[match.end() :]
        if around == CLOCK_MARK:
            return (clock, "%M:%S") if clock == "%H:%M" else (clock,)
        if dates := _date_formats(around):
            return tuple(date.replace(CLOCK_MARK, clock) for date in dates)
    return tuple(_date_formats(shape))


def _shapes(texts: pa.Array) -> pa.Array:
    data, bounds = text_bytes(texts).copy(), text_bounds(texts).astype(np.int64)
    data[(data > ord("0")) & (data <= ord("9"))] = ord("0")
    buffers = [None, pa.py_buffer(bounds - bounds[0]), pa.py_buffer(data)]
    return pa.Array.from_buffers(TEXT, len(texts), buffers)


def proposed_formats(texts: pa.Array) -> Iterator[tuple[str, Ints]]:
    """Yield each format that some of the texts could have, with the positions of those."""
    encoded = call("dictionary_encode", _shapes(texts))
    shapes_by_format = defaultdict(list)
    for code, shape in enumerate(encoded.dictionary.to_pylist()):
        for time_format in formats_for(shape):
            shapes_by_format[time_format].append(code)
    for time_format, codes in shapes_by_format.items():
        yield time_format, np.flatnonzero(np.isin(to_numpy(encoded.indices), codes))
