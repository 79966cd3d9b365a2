"""Time formats such as `%d/%m/%Y`: reading texts by one, and proposing those that a text may have.

The codes are those of `strptime`, with `%q` for a quarter. That function is not used, because it
drops in silence what it cannot place, such as PM beside `%H`, or a week without a weekday.
Formats are proposed from a time's shape, which is its text with every digit as 0.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache

import numpy as np
import pyarrow as pa

from clumpcli.support.arrays import (
    TEXT,
    Floats,
    Ints,
    Mask,
    call,
    cast,
    compute,
    select,
    text_bounds,
    text_bytes,
    to_numpy,
)

DAY = 86_400
DEFAULT_YEAR = 1900  # of a format without a year, as in strptime
FIRST_SHORT_YEAR = 1969  # two digits stand for this year or one of the next 99, as in strptime
MONTH_NAMES = (
    "january february march april may june july august september october november december"
).split()
WEEKDAY_NAMES = "monday tuesday wednesday thursday friday saturday sunday".split()
MONTH_NUMBERS = {"sept": 9} | {
    word: number for number, name in enumerate(MONTH_NAMES, 1) for word in (name, name[:3])
}
WEEKDAY_NUMBERS = {"tues": 1, "thur": 3, "thurs": 3} | {
    word: number for number, name in enumerate(WEEKDAY_NAMES) for word in (name, name[:3])
}
# Hours ahead of UTC. Names in wide use for several zones, such as CST, IST and BST, are left out.
ZONE_HOURS = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
ZONE_HOURS |= {"edt": -4, "est": -5, "cdt": -5, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8}
ZONE_HOURS |= {"jst": 9, "kst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
OFFSET = r"(?:utc|gmt)? ?[+-](?:[0-9]{1,2}|[0-9]{4}|[0-9]{6})(?::[0-9]{2}){0,2}"
ZONE = rf"(?:{OFFSET}|{'|'.join(ZONE_HOURS)})"

SHORTHANDS = {"F": "%Y-%m-%d", "T": "%H:%M:%S", "X": "%H:%M:%S", "R": "%H:%M", "D": "%m/%d/%y"}
SHORTHANDS |= {"x": "%m/%d/%y", "c": "%a %b %d %H:%M:%S %Y", "e": "%d", "Z": "%z"}
SHORTHANDS |= {"B": "%b", "h": "%b", "A": "%a"}
# For each code that is a number: its digits, and its lowest and highest value.
NUMBER_CODES = {
    "Y": (4, 1, 9999),
    "G": (4, 1, 9999),
    "y": (2, 0, 99),
    "q": (1, 1, 4),
    "m": (2, 1, 12),
    "d": (2, 1, 31),
    "j": (3, 1, 366),
    "V": (2, 1, 53),
    "W": (2, 0, 53),
    "U": (2, 0, 53),
    "u": (1, 1, 7),
    "w": (1, 0, 6),
    "H": (2, 0, 23),
    "I": (2, 1, 12),
    "M": (2, 0, 59),
    "S": (2, 0, 61),
}
OTHER_CODES = {
    "b": rf"(?P<b>{'|'.join(MONTH_NUMBERS)})",
    "a": rf"(?P<a>{'|'.join(WEEKDAY_NUMBERS)})",
    "p": r"(?P<p>[ap])\.?m\.?",
    "f": "(?P<f>[0-9]{1,6})[0-9]*",
    "z": rf"(?P<z>{ZONE})(?: \([^()]*\))?",  # as in an email's "-0700 (PDT)"
}
# A code, the codes of which it needs one, and what to say if it has none of them.
COMPANIONS = (
    ("I", "p", "%I is an hour from 1 to 12, so it needs %p for AM or PM; a 24-hour clock is %H"),
    ("V", "G", "%V is an ISO week, so its year is %G"),
    ("G", "V", "%G is the year of an ISO week, so it needs %V; an ordinary year is %Y"),
    ("W", "Yy", "the week %W needs a year, %Y"),
    ("U", "Yy", "the week %U needs a year, %Y"),
)
Fields = Mapping[str, Ints]  # by code, a number for each text


def _tokens(time_format: str) -> list[str]:
    """Split a format into codes, runs of blanks and single characters, without shorthands."""
    in_full = re.sub(
        "%-?(.)", lambda code: SHORTHANDS.get(code[1], f"%{code[1]}"), time_format.strip()
    )
    return re.findall(r"%.?|\s+|.", in_full)


def codes_in(time_format: str) -> list[str]:
    """Return the letters of a format's codes, with its shorthands written out."""
    return [token[1:] for token in _tokens(time_format) if token[0] == "%" and token != "%%"]


def date_part(time_format: str) -> str:
    """Return the stretch of a format that holds the date, such as `%d/%m/%Y`, or else ''."""
    date = re.search("%[YGyqmbdjVWU](.*%[YGyqmbdjVWU])?", "".join(_tokens(time_format)))
    return date[0] if date else ""


def mistake_in(time_format: str) -> str | None:
    """Return why a format cannot give the right time, if that is so."""
    codes = codes_in(time_format)

    def has(any_of: str) -> bool:
        return not set(any_of).isdisjoint(codes)

    if not codes:
        return "it has no codes, such as those of %d/%m/%Y"
    for code in codes:
        if code not in NUMBER_CODES and code not in OTHER_CODES:
            return f"%{code} is not a code for a part of a date or time"
        if codes.count(code) > 1:
            hint = " (%m is the month, and %M the minute)" if code in "mM" else ""
            return f"it has %{code} twice{hint}"
    if has("M") and not has("HI") and date_part(time_format):
        return "%M is the minute, and there is no hour; the month is %m"
    if has("m") and has("HI") and not has("YydM"):
        return "%m is the month, and there is no year or day; the minute is %M"
    if has("d") and has("Yy") and not has("mbj"):
        return "it has a year and a day, but no month, %m"
    if has("S") and has("HI") and not has("M"):
        return "it has hours and seconds, but no minutes, %M"
    return next((why for code, needs, why in COMPANIONS if has(code) and not has(needs)), None)


def _number_pattern(before: str, code: str, after: str) -> str:
    """Return the pattern of a number, which may lack its leading zero if that leaves no doubt."""
    follows_number, precedes_number = before[1:] in NUMBER_CODES, after[1:] in NUMBER_CODES
    digits = NUMBER_CODES[code][0]
    if code in "YGy":
        is_full = follows_number or not (code == "y" and precedes_number)
    else:
        is_full = follows_number and (precedes_number or before not in ("%Y", "%G"))
    number = f"(?P<{code}>[0-9]{{{digits if is_full else 1},{digits}}})"
    return f" ?{number}(?:st|nd|rd|th)?" if code == "d" else number


@lru_cache(maxsize=256)
def _pattern(time_format: str) -> str:
    tokens, parts = _tokens(time_format), []
    for before, token, after in zip(["", *tokens], tokens, [*tokens[1:], ""], strict=False):
        if token.isspace():
            parts.append(r"[\s\p{Zs}]+")
        elif token[1:] in NUMBER_CODES:
            parts.append(_number_pattern(before, token[1:], after))
        else:
            parts.append(OTHER_CODES.get(token[1:]) or rf"\x{{{ord(token[0]):x}}}")
    return f"(?i)^{''.join(parts)}$"


def _zone_seconds(zone: str) -> int:
    """Return how far a zone is ahead of UTC."""
    if zone in ZONE_HOURS:
        return ZONE_HOURS[zone] * 3600
    parts = map(int, re.findall("[0-9]{1,2}", zone))
    seconds = sum(part * unit for part, unit in zip(parts, (3600, 60, 1), strict=False))
    return -seconds if "-" in zone else seconds


WORD_VALUES: dict[str, Callable[[str], int]] = {
    "b": lambda word: MONTH_NUMBERS.get(word, 0),
    "a": lambda word: WEEKDAY_NUMBERS.get(word, 0),
    "p": lambda word: word == "p",
    "z": _zone_seconds,
}


def _field(code: str, texts: pa.Array) -> Ints:
    if code in WORD_VALUES:
        encoded = call("dictionary_encode", texts)
        values = [WORD_VALUES[code](word.casefold()) for word in encoded.dictionary.to_pylist()]
        return np.array(values, np.int64)[to_numpy(encoded.indices)]
    numbers = to_numpy(cast(texts, pa.int64()))
    if code == "f":  # in microseconds
        return numbers * 10 ** (6 - np.diff(text_bounds(texts)))
    return numbers


def first_day(year: Ints | int, month: Ints | int = 1) -> Ints:
    """Return the first day of a month, counted from 1970. Month 13 is the next January."""
    months = np.asarray((year - 1970) * 12 + month - 1)
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def _monday_of(days: Ints) -> Ints:
    return days - (days + 3) % 7  # day 0 was a Thursday


def _weekday(fields: Fields) -> Ints | None:
    """Return the days since Monday, if the format has a weekday."""
    number = fields.get("u", fields.get("w"))
    return fields.get("a") if number is None else (number - 1) % 7


def _days_by_week(fields: Fields, year: Ints | int) -> tuple[Ints, Mask]:
    """Return the day that a week and a weekday name, and whether the year has that week."""
    weekday = _weekday(fields)
    new_year, next_year = first_day(year), first_day(year, 13)
    if "V" in fields:  # week 1 holds the 4th of January
        monday = _monday_of(new_year + 3) + 7 * (fields["V"] - 1)
        return monday + (0 if weekday is None else weekday), monday + 3 < next_year
    # Week 1 starts on the year's first Monday for %W, and on its first Sunday for %U.
    lead = int("U" in fields)
    start = _monday_of(new_year + 6 + lead) - lead + 7 * (fields["U" if lead else "W"] - 1)
    if weekday is None:  # its Monday, as windows start then, or its nearest day within the year
        return np.clip(start + lead, new_year, next_year - 1), start < next_year
    return start + (weekday + lead) % 7, start < next_year


def _days(fields: Fields) -> tuple[Ints, Mask]:
    """Return the days since 1970, and whether each date exists."""
    year: Ints | int = fields.get("Y", fields.get("G", DEFAULT_YEAR))
    if "y" in fields and "Y" not in fields:
        year = FIRST_SHORT_YEAR + (fields["y"] - FIRST_SHORT_YEAR) % 100
    if "j" in fields:
        days = first_day(year) + fields["j"] - 1
        return days, days < first_day(year, 13)
    if "d" not in fields and fields.keys() & set("VWU"):
        return _days_by_week(fields, year)
    month = fields.get("m", fields.get("b", 3 * fields.get("q", 1) - 2))
    days = first_day(year, month) + fields.get("d", 1) - 1
    if not fields.keys() & set("Yyqmbd") and (weekday := _weekday(fields)) is not None:
        days = days + weekday  # the default year starts on a Monday
    return days, days < first_day(year, month + 1)


def _seconds(fields: Fields) -> Floats:
    days, is_valid = _days(fields)
    for code in fields.keys() & NUMBER_CODES.keys():
        _, lowest, highest = NUMBER_CODES[code]
        is_valid = is_valid & (lowest <= fields[code]) & (fields[code] <= highest)
    hour = fields.get("H", fields.get("I", 0))
    if "p" in fields:
        is_valid = is_valid & ((hour <= 12) | (fields["p"] == 1))
        hour = hour % 12 + 12 * fields["p"]
    offset = fields.get("z", 0)
    second = np.minimum(fields.get("S", 0), 59)  # a leap second stays in its minute
    whole = days * DAY + hour * 3600 + fields.get("M", 0) * 60 + second - offset
    return np.where(is_valid & (np.abs(offset) < DAY), whole + fields.get("f", 0) / 1e6, np.nan)


def read_by_format(texts: pa.Array, time_format: str) -> Floats:
    """Return the seconds since 1970, with NaN where a text does not fit or is no real time."""
    seconds = np.full(len(texts), np.nan)
    if mistake_in(time_format) or not len(texts):
        return seconds
    options = compute.ExtractRegexOptions(_pattern(time_format))
    groups = call("extract_regex", texts, options=options)
    if (fits := to_numpy(call("is_valid", groups))).any():
        groups = select(groups, fits)
        fields = {code: _field(code, groups.field(code)) for code in codes_in(time_format)}
        seconds[fits] = _seconds(fields)
    return seconds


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
    if word in MONTH_NUMBERS:
        return "b"
    return "a" if word in WEEKDAY_NUMBERS else "?"


def _with_codes(shape: str, codes: str) -> str:
    remaining = iter(codes)

    def code_for(part: re.Match[str]) -> str:
        kind = _kind_of(part)
        if not kind:
            return part[0]
        return "%a" if kind == "a" else f"%{next(remaining)}"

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
