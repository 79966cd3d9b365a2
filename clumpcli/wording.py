"""Putting counts, lists and users' own text into the sentences of messages."""

from collections.abc import Iterable

from clumpcli.support.lazy_patterns import lazy_pattern

# Control characters, line separators, bidirectional overrides, surrogates and noncharacters.
UNPRINTABLE = lazy_pattern(
    "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, as in "1 arc" or "1,200 arcs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: str, limit: int = 60) -> str:
    """Quote a user's text for a message, truncating it and escaping control characters."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def listed(texts: Iterable[str], limit: int = 12) -> str:
    """Quote the first few of a user's texts for a message, and count the rest."""
    texts = list(texts)
    shown = ", ".join(quoted(text) for text in texts[:limit])
    return shown if len(texts) <= limit else f"{shown} and {len(texts) - limit:,} more"


def pasteable(text: str) -> str:
    """Quote a suggested flag's value in full, so that it is safe to paste into a shell."""
    return "'" + printable(text).replace("'", "'\"'\"'") + "'"


def printable(text: str) -> str:
    """Escape control characters, so that the text cannot control a terminal or break a row."""
    return UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def capital(text: str) -> str:
    """Capitalise the first letter, and leave the others as they are, unlike `str.capitalize`."""
    return text[:1].upper() + text[1:]


def joined(words: Iterable[str]) -> str:
    """Join the words as in "a, b and c"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last
