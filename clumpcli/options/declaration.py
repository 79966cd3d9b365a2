"""How an option is declared: as one field of a group, with a `Kind` that checks its value.

The flag, the Python keyword, the entry in a manifest and both references follow from that field.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, NamedTuple, Self, dataclass_transform

from clumpcli.errors import InputError, choose
from clumpcli.wording import quoted

NUMERAL = r"-?[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?"


def _unchecked(flag: str, value: Any) -> Any:
    return value


class Kind(NamedTuple):
    """What an option may be given: its types, its check, and how help and messages show it."""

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
    """Return the kind whose value is one of these names, or an alias of one."""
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
    """Return the kind whose value is an integer from `least` to `most`."""

    def check(flag: str, value: int) -> int:
        if not hasattr(value, "__index__") or not least <= value <= most:
            end = "up" if most == math.inf else f"to {most}"
            raise InputError(f"{flag} must be a whole number from {least} {end}, not {value}")
        return value

    return Kind(int, "int", check, pattern=NUMERAL)


def number(is_allowed: Callable[[float], bool], rule: str) -> Kind:
    """Return the kind whose value is a number. `rule` says in words what `is_allowed` accepts."""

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


# What the user gave, by keyword and not yet checked. None is the same as leaving it out.
Given = Mapping[str, Any]


class Option(NamedTuple):
    """All that is declared about one flag and its Python keyword."""

    usage: str  # its flags, then a placeholder if it takes a value: "-w --weighting NAMES"
    help: str  # one or more sentences, in which {choices} stands for the valid values
    kind: Kind = SWITCH
    default: Any = None  # as a user would give it
    keyword: str = ""  # in Python, where that is not the flag's own name
    methods: str = ""  # of a reading option: its sentence in a methods paragraph; {} is its value
    is_required: bool = False
    section: str = ""  # of the help, where that is not its group's
    field_name: str = ""  # in its group, and so in a manifest

    @property
    def flags(self) -> list[str]:
        """Every spelling, such as `-w` and `--weighting`."""
        return [word for word in self.usage.split() if word.startswith("-")]

    @property
    def flag(self) -> str:
        """The first long flag, by which messages name the option."""
        return next(flag for flag in self.flags if flag.startswith("--")).partition("/")[0]

    @property
    def name(self) -> str:
        """The keyword in Python, and its key in what the user gave."""
        return self.keyword or self.flag.removeprefix("--").replace("-", "_")

    @property
    def description(self) -> str:
        """The help, with the valid values filled in."""
        return self.help.replace("{choices}", ", ".join(self.kind.choices))

    def read(self, given: Given) -> Any:
        """Return the checked value, or else the default. An empty list counts as not given."""
        for value in given.get(self.name), self.default:
            checked = None if value is None else self.kind.check(self.flag, value)
            if checked is not None and not (isinstance(checked, tuple) and not checked):
                return checked
        return () if self.kind.is_list else None


def option(usage: str, help: str, kind: Kind, default: Any = None, **more: Any) -> Any:
    """Declare a field of an `OptionGroup`. `more` are further fields of `Option`."""
    declared = Option(usage, help, kind, default, **more)
    return field(default=declared.read({}), metadata={"option": declared})


def switch(usage: str, help: str, **more: Any) -> Any:
    """Declare an option that is off unless it is given."""
    return option(usage, help, SWITCH, False, **more)


@dataclass_transform(kw_only_default=True, frozen_default=True)
class OptionGroup:
    """The checked values of a few options that belong together. Every subclass is a dataclass.

    They share the three methods below, since generating them for each would slow every start.
    """

    section: ClassVar[str]  # of the help
    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        dataclass(cls, init=False, eq=False, repr=False)

    def __init__(self, **values: Any) -> None:
        vars(self).update({each.name: each.default for each in fields(self)}, **values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OptionGroup) and vars(self) == vars(other)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({vars(self)})"

    @classmethod
    def options(cls, *field_names: str) -> list[Option]:
        """Return the declarations of these fields, or of all."""
        declared = {
            each.name: each.metadata["option"] for each in fields(cls) if "option" in each.metadata
        }
        return [
            declared[name]._replace(section=declared[name].section or cls.section, field_name=name)
            for name in field_names or declared
        ]

    @classmethod
    def parse(cls, given: Given, offered: Iterable[Option] | None = None) -> Self:
        """Check what the user gave. A command may have `offered` only some of the options."""
        own = cls.__dataclass_fields__
        options = [each for each in offered or cls.options() if each.field_name in own]
        return cls(**{each.field_name: each.read(given) for each in options}).settled()

    def settled(self) -> Self:
        """Check the options against each other, and fill in defaults that depend on others."""
        return self
