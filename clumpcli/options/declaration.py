"""How an option is declared: as one field of a group.

The flag, the Python keyword, the entry in a manifest and both references follow from that field.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, NamedTuple, Self, dataclass_transform

from clumpcli.options.value_kinds import SWITCH, Kind

# What the user gave, by keyword and not yet checked. None is the same as leaving it out.
Given = Mapping[str, Any]


class Option(NamedTuple):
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
