"""The kinds of value that an option can take, each with its check."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from clumpcli.errors import InputError, choose
from clumpcli.wording import quoted

NUMERAL = r"-?[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?"


def _unchecked(flag: str, value: Any) -> Any:
    return value


class Kind(NamedTuple):
    flag_type: Any  # what the command line converts the text to
    python_type: str  # as signatures show it
    check: Callable[[str, Any], Any] = _unchecked  # takes a flag and its value; returns it tidied
    choices: tuple[str, ...] = ()  # for the help and for shell completion
    pattern: str = ""  # how a value other than a choice looks in a message, if it has no quotes
    is_list: bool = False  # its checked value is a tuple, which is empty if it was not given


def words_in(given: object) -> list[str]:
    """Flatten one value or several, each of which may be a comma-separated list."""
    lists = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [word for words in lists for word in str(words).split(",")]


def one_of(choices: Iterable[str], aliases: Mapping[str, str] | None = None) -> Kind:
    names = tuple(choices)
    return Kind(str, "str", lambda flag, value: choose(flag, value, names, aliases), names)


def several_of(
    choices: Iterable[str],
    aliases: Mapping[str, str] | None = None,
    groups: Mapping[str, Iterable[str]] | None = None,
    in_order_given: bool = True,
) -> Kind:
    """A list of choices, or of groups of them. The only group is `all`, unless others are given."""
    names = tuple(choices)
    members = groups or {"all": names}

    def check(flag: str, given: object) -> tuple[str, ...]:
        words = [choose(flag, word, [*names, *members], aliases) for word in words_in(given)]
        chosen = dict.fromkeys(name for word in words for name in members.get(word, [word]))
        return tuple(chosen if in_order_given else (name for name in names if name in chosen))

    return Kind(list[str], "str | Iterable[str]", check, (*names, *members), is_list=True)


def whole_number(least: int, most: float = math.inf) -> Kind:
    def check(flag: str, value: int) -> int:
        if not hasattr(value, "__index__") or not least <= value <= most:
            end = "up" if most == math.inf else f"to {most}"
            raise InputError(f"{flag} must be a whole number from {least} {end}, not {value}")
        return value

    return Kind(int, "int", check, pattern=NUMERAL)


def number(is_allowed: Callable[[float], bool], rule: str) -> Kind:
    def check(flag: str, value: float) -> float:
        if not is_allowed(value):
            raise InputError(f"{flag} must be {rule}, not {value}")
        return value

    return Kind(float, "float", check, pattern=NUMERAL)


def _check_switch(flag: str, value: Any) -> Any:
    """Refuse text and lists, which would count as True. Only a Python caller can give them."""
    if not isinstance(value, Iterable):
        return value
    keyword = flag.removeprefix("--").replace("-", "_")
    shown = quoted(value) if isinstance(value, str) else f"a {type(value).__name__}"
    remedy = f"pass {keyword}=True or {keyword}=False"
    if keyword == "undirected" and str(value).lower() not in ("true", "false", "yes", "no", ""):
        names = shown if isinstance(value, str) else "[...]"
        remedy = f"pass undirected=True for all layers, or undirected_layers={names} for some"
    raise InputError(f"{keyword} takes True or False, not {shown}; {remedy}")


SWITCH = Kind(bool, "bool", _check_switch)
ANY_TEXT = Kind(str, "str")
PATH = Kind(str, "str | PathLike[str]")
POSITIVE = number(lambda value: 0 < value < math.inf, "a positive, finite number")
PROBABILITY = number(lambda value: 0 <= value <= 1, "a probability, from 0 to 1")
