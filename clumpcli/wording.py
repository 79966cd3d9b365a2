"""The small pieces from which messages are written."""

import re
from collections.abc import Iterable

# Controls, line separators, overrides of the writing direction, and what is not Unicode text.
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: str, limit: int = 60) -> str:
    """Users' text inside a message: short, on one line, without control characters."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def listed(texts: Iterable[str], limit: int = 12) -> str:
    texts = list(texts)
    shown = ", ".join(quoted(text) for text in texts[:limit])
    return shown if len(texts) <= limit else f"{shown} and {len(texts) - limit:,} more"


def pasteable(text: str) -> str:
    """The value of a suggested flag, whole and safe in a shell."""
    return "'" + printable(text).replace("'", "'\"'\"'") + "'"


def printable(text: str) -> str:
    """Control characters spelt out, so that text cannot drive a terminal or break a row."""
    return UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def joined(words: Iterable[str]) -> str:
    """As in "a, b and c"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last
