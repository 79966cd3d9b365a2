"""Parsing the usual `clump FILE... FLAGS` without Typer, which takes a tenth of a small run.

Anything else is left to Typer: help, other commands, `--flag=value`, and every mistake.
"""

import os
from collections.abc import Sequence
from typing import Any

from clumpcli.options.declaration import Given, Option


def starts_with_file(arguments: Sequence[str]) -> bool:
    """Return whether the first argument looks like a path, and so is no command's name."""
    return bool(arguments) and ("." in arguments[0] or "/" in arguments[0])


def parse_plain_call(arguments: Sequence[str], options: Sequence[Option]) -> Given | None:
    """Return what Typer would make of the arguments, or None if they are not plain."""
    if not starts_with_file(arguments) or os.name == "nt":  # on Windows, Typer expands wildcards
        return None
    option_of = {flag: each for each in options for flag in each.flags}
    files: list[str] = []
    given: dict[str, Any] = {"files": files} | dict.fromkeys(each.name for each in options)
    words = iter(arguments)
    for word in words:
        if not word.startswith("-"):
            files.append(word)
            continue
        if word not in option_of:
            return None
        name, kind = option_of[word].name, option_of[word].kind.flag_type
        try:
            if kind is bool:
                given[name] = True
            elif kind == list[str]:
                given[name] = [*(given[name] or ()), next(words)]
            elif kind in (str, int, float):
                given[name] = kind(next(words))
            else:
                return None
        except (StopIteration, ValueError):  # the value is missing, or is no number
            return None
    return given
