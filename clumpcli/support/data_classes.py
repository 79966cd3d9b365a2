"""Dataclasses that are quick to define, for the modules that every run imports.

`dataclass` compiles up to six methods for each class, which took a tenth of a small run. Here it
compiles only `__init__`, and the others are ordinary functions.
"""

from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

Class = TypeVar("Class", bound=type)


def _repr(self: Any) -> str:
    shown = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"


def _make_dataclass(cls: Any, is_hashable: bool) -> None:
    dataclass(cls, eq=False, repr=False)
    compared = attrgetter(*(each.name for each in fields(cls) if each.compare))

    def equals(self: object, other: object) -> Any:
        return compared(self) == compared(other) if type(other) is type(self) else NotImplemented

    def hashed(self: object) -> int:
        return hash(compared(self))

    cls.__repr__ = _repr
    cls.__eq__ = equals
    cls.__hash__ = hashed if is_hashable else None


@dataclass_transform(field_specifiers=(field,))
def mutable(cls: Class) -> Class:
    """Do as `@dataclass` does."""
    _make_dataclass(cls, is_hashable=False)
    return cls


@dataclass_transform(field_specifiers=(field,), frozen_default=True)
def frozen(cls: Class) -> Class:
    """Do as `@dataclass(frozen=True)` does, but leave it to mypy to refuse an assignment."""
    _make_dataclass(cls, is_hashable=True)
    return cls
