"""The errors that users see, and how any other failure is described."""

import importlib
import os
from collections.abc import Iterable, Mapping
from types import ModuleType

from clumpcli.support.lazy_patterns import lazy_pattern
from clumpcli.wording import quoted

# What libraries and threads report when a limit on address space stops them from starting.
OUT_OF_MEMORY = lazy_pattern(
    "failed to map segment|[Cc]annot allocate memory|can't start new thread"
)


class InputError(ValueError):
    """Bad data or a bad option. The message names the cause and the remedy."""


class InputWarning(UserWarning):
    """The result may not be what was meant. The command line prints these as warnings."""


def one_line(error: BaseException) -> str:
    """Return the first line of the error's reason, at most 200 characters long."""
    reason = getattr(error, "strerror", None) or str(error).strip() or type(error).__name__
    return reason.splitlines()[0][:200]


def describe(error: Exception, about: str | None = None) -> str:
    """Return a message for the error, prefixed with `about`. An `InputError` gets no prefix."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError) or OUT_OF_MEMORY.search(str(error)):
        message = "out of memory; lower --jobs, ask for less at once, or raise the limit"
    elif os.environ.get("CLUMP_TRACEBACK"):
        raise error
    else:
        message = f"internal error, {type(error).__name__}: {one_line(error)}"
    return f"{about}: {message}" if about else message


def choose(
    flag: str, value: object, valid: Iterable[str], aliases: Mapping[str, str] | None = None
) -> str:
    """Return the canonical name for `value`, or raise an error that lists the valid names."""
    names = list(valid)
    name = str(value).strip().lower().replace("_", "-")
    canonical = {known.lower().replace("_", "-"): known for known in names} | dict(aliases or {})
    if name in canonical:
        return canonical[name]
    import difflib

    close = difflib.get_close_matches(name, canonical, n=1)
    hint = f" (did you mean {close[0]}?)" if close else ""
    raise InputError(
        f"{flag} {quoted(str(value))} is unknown{hint}; choose from {', '.join(names)}"
    )


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra installs it and what it is needed for."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {module}; install it with: pip install 'clumpcli[{extra}]'"
        ) from None
