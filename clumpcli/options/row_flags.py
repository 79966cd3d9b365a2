"""The `flags` of a row of `--inputs`: splitting them, and laying them over the command line's.

They are only ever split and looked up. Nothing in them is expanded or run.
"""

import shlex
from collections import deque
from collections.abc import Mapping
from functools import cache
from typing import Any

from clumpcli.errors import InputError
from clumpcli.options.declaration import Given, Option
from clumpcli.options.read_options import ReadOptions
from clumpcli.options.running import BatchOptions
from clumpcli.wording import quoted

(ACCEPT,) = BatchOptions.options("accept")
# These cannot both hold, so a row that gives one of a pair sets aside the command line's other.
RIVALS = (
    ("directed", "undirected"),
    ("directed", "symmetrise"),
    ("undirected_layers", "directed"),
    ("undirected_layers", "undirected"),
    ("undirected_layers", "symmetrise"),
    ("columns", "read_as"),
    ("supra", "split_labels"),
    ("sheet", "part"),
)


@cache
def _allowed() -> dict[str, Option]:
    """Return the options that a row may give, by each of their spellings."""
    options = *ReadOptions.options(), ACCEPT
    return {flag: each for each in options for flag in "/".join(each.flags).split("/")}


def _unknown_flag(word: str) -> InputError:
    if not word.startswith("-"):
        return InputError(f"{quoted(word)} follows no flag; put quotes around a value with blanks")
    import difflib

    near = difflib.get_close_matches(word, _allowed(), n=1, cutoff=0.8)
    remedy = f"did you mean {near[0]}?" if near else "give any other flag on the command line"
    return InputError(f"{quoted(word)} is neither a reading flag nor --accept; {remedy}")


def _converted(flag: str, text: str, flag_type: Any) -> Any:
    if flag_type not in (int, float):
        return text
    try:
        return flag_type(text)
    except ValueError:
        noun = "a whole number" if flag_type is int else "a number"
        raise InputError(f"{flag} must be {noun}, not {quoted(text)}") from None


def parse_flags(text: str) -> dict[str, Any]:
    """Return what the flags give, by keyword, as the command line would."""
    try:
        words = deque(shlex.split(text))
    except ValueError:
        cause = f"the flags {quoted(text)} end inside a quote, or with a backslash"
        raise InputError(f"{cause}; write them as for a shell") from None
    given: dict[str, Any] = {}
    while words:
        flag, equals, value = words.popleft().partition("=")
        if (declared := _allowed().get(flag)) is None:
            raise _unknown_flag(flag)
        flag_type = declared.kind.flag_type
        if flag_type is bool:
            if equals:
                raise InputError(f"{flag} takes no value; drop {quoted(equals + value)}")
            given[declared.name] = not flag.startswith("--no-")
            continue
        if not equals:
            if not words:
                raise InputError(f"{flag} needs a value, as in {flag} {declared.usage.split()[-1]}")
            value = words.popleft()
        if flag_type == list[str]:
            given.setdefault(declared.name, []).append(value)
        else:
            given[declared.name] = _converted(flag, value, flag_type)
    return given


def reading_of_row(own: Mapping[str, Any], command_line: Given) -> ReadOptions:
    """Return the checked reading options of a row, whose `own` flags win."""
    both_ways = [*RIVALS, *(pair[::-1] for pair in RIVALS)]
    set_aside = {rival: None for name, rival in both_ways if name in own}
    if own.get("read_as") == "edges":  # that is what --columns means too
        del set_aside["columns"]
    return ReadOptions.parse({**command_line, **set_aside, **own})
