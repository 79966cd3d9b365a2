"""Errors, warnings, and the small pieces of wording that they share."""

import importlib
import os
import re
from collections.abc import Iterable, Mapping
from types import ModuleType

# Controls, line separators, overrides of the writing direction, and what is not Unicode text.
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
# How libraries and threads fail to start under a limit on address space.
NO_ROOM = re.compile("failed to map segment|[Cc]annot allocate memory|can't start new thread")


class InputError(ValueError):
    """Bad data or a bad option. The message names the cause and the remedy."""


class InputWarning(UserWarning):
    """How a `Caution` reaches a Python caller."""


class Caution(str):
    """A note that the result may not be what the user meant. It outlives `--quiet`."""


def about_file(name: str | None, note: str) -> str:
    """The note with its file's name, if any. A warning stays one."""
    return type(note)(f"{name}: {note}") if name else note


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


def one_line(error: BaseException) -> str:
    """What a library or the system gave as its reason."""
    reason = getattr(error, "strerror", None) or str(error).strip() or type(error).__name__
    return reason.splitlines()[0][:200]


def describe(error: Exception, about: str | None = None) -> str:
    """Any failure as a message. An `InputError` already says what it is about."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError) or NO_ROOM.search(str(error)):
        message = "out of memory; lower --jobs, ask for less at once, or raise the limit"
    elif os.environ.get("CLUMP_TRACEBACK"):
        raise error
    else:
        message = f"internal error, {type(error).__name__}: {one_line(error)}"
    return f"{about}: {message}" if about else message


def choose(
    flag: str, value: object, valid: Iterable[str], aliases: Mapping[str, str] | None = None
) -> str:
    """The main name of `value`, or an error that lists the valid ones."""
    names = list(valid)
    name = str(value).strip().lower().replace("_", "-")
    spellings = {known.replace("_", "-"): known for known in names} | dict(aliases or {})
    if name in spellings:
        return spellings[name]
    import difflib

    close = difflib.get_close_matches(name, spellings, n=1)
    hint = f" (did you mean {close[0]}?)" if close else ""
    raise InputError(
        f"{flag} {quoted(str(value))} is unknown{hint}; choose from {', '.join(names)}"
    )


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {module}; install it with: pip install 'clumpcli[{extra}]'"
        ) from None
