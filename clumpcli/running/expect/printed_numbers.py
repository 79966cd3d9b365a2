"""Numbers as a saved or published table prints them."""

import math
import re
from decimal import Decimal

from clumpcli.reading import plain_number

DASHES = ("-", "--", "---", "\u2013", "\u2014", "\u2212")
UNDEFINED = frozenset(["", *DASHES, "na", "n/a", "n.a.", "nan", "null", "undefined"])
NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
SHORT_NUMBER = re.compile(r"-?[0-9]{1,20}(\.[0-9]+)?")
BOUNDS = {"<=": "\u2264", ">=": "\u2265", **{sign: sign for sign in "<>\u2264\u2265"}}
SIGNS = "<>\u2264\u2265"
RAISED = "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079\u207b"
LOWERED = str.maketrans(RAISED + "\u2212\u2013", "0123456789---")
POWER = re.compile(
    rf"(?:(.*?\d) ?[x*\u00d7\u00b7\u22c5] ?)?10(?:\^\{{?([-+\u2212\u2013]?\d+)\}}?|([{RAISED}]+))"
)
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,' \u00a0\u2009\u202f])\d{3}(\1\d{3})*(\.\d+)?")
MARKS = "*\u2217\u2020\u2021\u00a7\u00b6"
RAISED_LETTERS = "\u1d43\u1d47\u1d9c\u1d48\u1d49\u1da0"
FOOTNOTE = re.compile(
    rf"( ?([{MARKS}{RAISED}{RAISED_LETTERS}]|\^\{{(\w(, ?\w)*|[{MARKS}]*)\}}|\^\w\^?"
    r"|\[(\^\w+|[a-z])\])){1,6}$"
)
WITH_SECOND = re.compile(r"(.*?) ?(?:(?:\u00b1|\+/-) ?(.+)|[(\[](.+)[)\]](\W*))")
LONGEST_NUMBER = 500


def without_footnote(text: str) -> str:
    """Return a number or heading without the marks that point to a footnote."""
    return FOOTNOTE.sub("", text) or text if len(text) <= LONGEST_NUMBER else text


def printed_number(text: str) -> str | None:
    """Return a printed number as Python would spell it, or None if it is no number.

    A bound, as in <0.01, keeps its sign.
    """
    if SHORT_NUMBER.fullmatch(text):
        return text
    if len(text) > LONGEST_NUMBER:
        return None
    sign = next((sign for sign in BOUNDS if text.startswith(sign)), "")
    text = text.removeprefix(sign).strip()
    if power := POWER.match(text):
        exponent = (power[2] or power[3]).translate(LOWERED)
        text = f"{power[1] or 1}e{exponent}{text[power.end() :]}"
    number = plain_number(re.sub(r"(?<=\.\d\d)(\d*)[a-d]$", r"\1", without_footnote(text)))
    number = re.sub(r"^([+-]) ", r"\1", number)
    if grouped := GROUPED.fullmatch(number):
        number = number.replace(grouped[1], "")
    if not NUMBER.fullmatch(number) or math.isinf(float(number)):
        return None
    return BOUNDS.get(sign, "") + (as_share(number) if "%" in text else number)


def as_share(percentage: str) -> str:
    """Divide a number by 100, and keep its digits."""
    number = percentage.lstrip(SIGNS)
    return percentage.removesuffix(number) + f"{Decimal(number).scaleb(-2):f}"


def is_undefined(text: str) -> bool:
    """Return whether a cell is blank, or says that its value is undefined."""
    return text.lower() in UNDEFINED or without_footnote(text) in DASHES


def split_pair(text: str) -> tuple[str, str] | None:
    """Split `0.52 (0.03)` or `0.52 ± 0.03` in two. The first may be blank, as in `(0.03)`."""
    pair = WITH_SECOND.fullmatch(text) if len(text) <= LONGEST_NUMBER else None
    if not pair or printed_number(text) or not (is_undefined(pair[1]) or printed_number(pair[1])):
        return None
    second = pair[2] or pair[3]
    if not re.search(r"\d", second) and not is_undefined(second):
        return None
    shares_percent_sign = pair[1] and pair[2] and "%" in second and "%" not in pair[1]
    return pair[1] + "%" * bool(shares_percent_sign), second


def is_figure(text: str) -> bool:
    """Return whether a cell holds a number, or two."""
    return printed_number(text) is not None or split_pair(text) is not None
