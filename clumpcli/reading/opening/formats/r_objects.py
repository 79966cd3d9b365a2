"""Parse R's serialised objects with rdata, as plain values with attributes. Nothing is evaluated.

rdata trusts the lengths in a file, and stops at a few kinds of object that a workspace may hold
beside a network. So its parsers are extended here. The format is in "R Internals", section 1.8.
"""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray
from rdata.parser import CharFlags, RExtraInfo, RObject, RObjectInfo, RObjectType, RVersions
from rdata.parser._ascii import ParserASCII
from rdata.parser._binary import ParserBinary
from rdata.parser._parser import BYTECODE_SPECIAL_SET, Parser
from rdata.parser._xdr import ParserXDR

from clumpcli.errors import one_line
from clumpcli.reading.opening.text.source import require_room_to_expand
from clumpcli.reading.refusals import ReadError, require_room

# The codes of types. rdata has no names for the last three.
PAIRLIST, CHARACTERS, TEXTS, WEAK_REFERENCE, RAW = 2, 9, 16, 23, 24
BASE_NAMESPACE, PACKAGE, UNBOUND = 250, 248, 252
BYTE_CODE = {kind.value for kind in BYTECODE_SPECIAL_SET}
HAS_ATTRIBUTES, HAS_TAG = 1 << 9, 1 << 10
NUMBERS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL)
COMPACT_FORMS = {
    "compact_intseq": RObjectType.INT,
    "compact_realseq": RObjectType.REAL,
    "deferred_string": RObjectType.STR,
}
MEMORY_PER_BYTE, BYTES_PER_TEXT, BYTES_PER_OBJECT = 3, 100, 500
REMEDY = "in R, save the network alone, with saveRDS(x, 'x.rds')"
References = list[RObject] | None
Repeats = list[RObject | None] | None


def _object(kind: RObjectType, value: Any = None, attributes: RObject | None = None) -> RObject:
    return RObject(RObjectInfo(kind, False, attributes is not None, False, 0, 0), value, attributes)


class CheckedParser(Parser):
    """What we add to each of rdata's parsers. A character vector becomes a list of `str`."""

    size: int
    _native_encoding = "utf-8"
    _unread: int | None = None  # an integer that was looked at, and is still to be parsed
    _objects = 0

    def _next_int(self) -> int:
        return super().parse_int()

    def parse_int(self) -> int:
        number, self._unread = self._unread, None
        return self._next_int() if number is None else number

    def _peek(self) -> int:
        self._unread = self.parse_int()
        return self._unread

    def _checked(self, length: int, bytes_each: int = 0) -> int:
        if not 0 <= length <= self.size:
            raise ValueError(f"it declares {length:,} values, and the data is not there")
        require_room(length * bytes_each, f"its {length:,} values", REMEDY)
        return length

    def _parse_array(self, dtype: DTypeLike) -> NDArray[Any]:
        length = self._checked(self.parse_int())
        if len(values := self._parse_array_values(dtype, length)) < length:
            raise ValueError(f"it declares {length:,} values, and the data is not there")
        return values

    def _parse_bytecode(self, reference_list: References, bytecode_rep_list: Repeats = None) -> Any:
        if bytecode_rep_list is None:
            self._checked(self._peek())
        return super()._parse_bytecode(reference_list, bytecode_rep_list)

    def parse_extra_info(self, versions: RVersions) -> RExtraInfo:
        extra = super().parse_extra_info(versions)
        self._native_encoding = extra.encoding or "utf-8"
        return extra

    def _text(self) -> str | None:
        flags, length = self._next_int(), self._next_int()
        if flags & 0xFF != CHARACTERS or length < -1:
            raise ValueError("a character vector holds something else")
        if length == -1:
            return None
        if len(raw := self.parse_string(length)) < length:
            raise ValueError("a text is cut short")
        if raw.isascii():
            return raw.decode()
        if flags >> 12 & CharFlags.LATIN1:
            encoding = "cp1252"  # which is what R means by it
        else:
            encoding = "utf-8" if flags >> 12 & CharFlags.UTF8 else self._native_encoding
        for attempt in (encoding, "utf-8"):
            with suppress(UnicodeError, LookupError):
                return raw.decode(attempt)
        return raw.decode("latin-1")

    def _texts(self) -> list[str | None]:
        return [self._text() for _ in range(self._checked(self.parse_int(), BYTES_PER_TEXT))]

    def _skip_bytes(self, count: int) -> None:
        self.parse_string(count)

    def _pairlist(self, references: References) -> RObject:
        """Parse it in a loop, as rdata would recurse once for each variable of a workspace."""
        pairs = []
        while self._peek() & 0xFF == PAIRLIST:
            flags = self.parse_int()
            if flags & HAS_ATTRIBUTES:
                self.parse_R_object(references)
            tag = self.parse_R_object(references) if flags & HAS_TAG else None
            pairs.append((tag, self.parse_R_object(references)))
        if (end := self.parse_R_object(references)).info.type != RObjectType.NILVALUE:
            pairs.append((None, end))
        return _object(RObjectType.LIST, pairs)

    def parse_R_object(
        self,
        reference_list: References = None,
        bytecode_rep_list: Repeats = None,
        info_int: int | None = None,
    ) -> RObject:
        references = [] if reference_list is None else reference_list
        self._objects += 1
        if self._objects % 100_000 == 0:
            what = f"its {self._objects:,} or more objects"
            require_room(self._objects * BYTES_PER_OBJECT, what, REMEDY)
        if info_int in BYTE_CODE:  # its type has been read already
            return super().parse_R_object(references, bytecode_rep_list, info_int)
        kind = self._peek() & 0xFF
        if kind == PAIRLIST:
            return self._pairlist(references)
        if kind not in (TEXTS, RAW, WEAK_REFERENCE, BASE_NAMESPACE, PACKAGE, UNBOUND):
            return super().parse_R_object(references)
        flags = self.parse_int()
        parsed = _object(RObjectType.NILVALUE)
        if kind == TEXTS:
            parsed = _object(RObjectType.STR, self._texts())
        elif kind == RAW:
            self._skip_bytes(self._checked(self.parse_int()))
        elif kind == PACKAGE:
            self.parse_int()
            self._texts()
        if kind in (WEAK_REFERENCE, PACKAGE):
            references.append(parsed)
        if flags & HAS_ATTRIBUTES:
            parsed.attributes = self.parse_R_object(references)
        return parsed


class XdrParser(CheckedParser, ParserXDR):
    def _next_int(self) -> int:
        return struct.unpack(">i", self.file.read(4))[0]  # far quicker than through numpy


class NativeParser(CheckedParser, ParserBinary):
    pass


class AsciiParser(CheckedParser, ParserASCII):
    def _skip_bytes(self, count: int) -> None:
        for _ in range(count):
            self.file.readline()


def _symbol(parsed: RObject | None) -> str:
    symbol = parsed and (parsed.referenced_object or parsed)
    if symbol is None or symbol.info.type != RObjectType.SYM:
        return ""
    try:
        return symbol.value.value.decode()
    except UnicodeError:
        return symbol.value.value.decode("latin-1")


def _number_text(number: float, penalty: float) -> str | None:
    """Spell a number as R does: as 1e+05, if that is shorter by more than the option `scipen`."""
    if np.isnan(number):
        return None
    rounded = float(f"{number:.15g}")
    fixed = np.format_float_positional(rounded, trim="-")
    scientific = np.format_float_scientific(rounded, trim="-")
    return scientific if len(fixed) - len(scientific) > penalty else fixed


class RValue:
    """An R object: a vector of numbers or texts, a list, or something opaque."""

    def __init__(self, parsed: RObject, parser: CheckedParser) -> None:
        self._parser, self._attributes = parser, parsed.attributes
        self.kind, self._value, self._compact_form = parsed.info.type, parsed.value, ""
        # R may store a sequence by its ends, texts as the numbers they spell, or a wrapped vector.
        if self.kind == RObjectType.ALTREP:
            description, state, self._attributes = parsed.value
            form = _symbol(description.value[0][1])
            if form.startswith("wrap_"):
                inner = next(RValue(state, parser).members())[1]
                self.kind, self._value = inner.kind, inner._value
                self._compact_form = inner._compact_form
            elif form in COMPACT_FORMS:
                self.kind = COMPACT_FORMS[form]
                self._value, self._compact_form = RValue(state, parser), form

    @property
    def is_numeric(self) -> bool:
        return self.kind in NUMBERS

    @property
    def is_text(self) -> bool:
        return self.kind == RObjectType.STR

    @property
    def is_list(self) -> bool:
        return self.kind in (RObjectType.VEC, RObjectType.LIST)

    @property
    def is_opaque(self) -> bool:
        """Whether it may hold data that we cannot reach."""
        return self.kind in (RObjectType.S4, RObjectType.ENV, RObjectType.ALTREP)

    @cached_property
    def attributes(self) -> dict[str, "RValue"]:
        if self._attributes is None:
            return {}
        return dict(RValue(self._attributes, self._parser).members())

    def attribute_texts(self, name: str) -> list[str]:
        """Return an attribute as text, or nothing if the value lacks it."""
        return self.attributes[name].labels() if name in self.attributes else []

    @property
    def classes(self) -> list[str]:
        return self.attribute_texts("class")

    @property
    def shape(self) -> tuple[int, ...]:
        """The dimensions of a matrix or array, or () for anything else."""
        return tuple(map(int, self.attribute_texts("dim")))

    def members(self) -> Iterator[tuple[str, "RValue"]]:
        """Yield the members of a list, each with its name or ""."""
        if self.kind == RObjectType.LIST:
            yield from ((_symbol(tag), RValue(item, self._parser)) for tag, item in self._value)
        elif self.kind == RObjectType.VEC:
            names = self.attribute_texts("names") or [""] * len(self._value)
            yield from zip(names, (RValue(x, self._parser) for x in self._value), strict=True)

    def _require_room(self, count: int, bytes_each: int) -> None:
        size = count * bytes_each
        require_room_to_expand(size, 4 * count, self._parser.size)

    def numbers(self) -> NDArray[Any]:
        """Return a numeric vector, with NaN for NA. Any other object gives no numbers."""
        if not self.is_numeric:
            return np.empty(0)
        if self._compact_form:
            count, start, step = self._value.numbers().tolist()
            self._require_room(int(count), BYTES_PER_TEXT)
            return start + step * np.arange(int(count))
        if np.ma.isMaskedArray(self._value):
            return np.ma.filled(self._value.astype(np.float64), np.nan)
        if self.kind != RObjectType.REAL:
            return self._value
        if "integer64" in self.classes:  # the bits of an integer, kept in a double
            whole = self._value.view(np.int64)
            is_missing = whole == np.iinfo(np.int64).min
            return np.where(is_missing, np.nan, whole) if is_missing.any() else whole
        self._value[np.isnan(self._value)] = np.nan  # R's own NA makes numpy warn
        return self._value

    def texts(self) -> list[str | None]:
        """Return a character vector, with None for NA."""
        if not self._compact_form:
            return self._value
        (_, source), (_, scipen) = self._value.members()
        penalty = np.inf if source.kind == RObjectType.INT else scipen.numbers()[0]
        return [_number_text(number, penalty) for number in source.numbers().tolist()]

    def labels(self) -> list[str]:
        """Return any vector as text, with "" for NA. A factor gives its levels."""
        if self.is_text:
            return [text or "" for text in self.texts()]
        numbers = (1 * self.numbers()).tolist()  # TRUE is 1
        if levels := self.attribute_texts("levels"):
            return [levels[int(code) - 1] if code > 0 else "" for code in numbers]
        return ["" if x != x else repr(x).removesuffix(".0") for x in numbers]


def parse(data: bytes) -> tuple[RValue, bool]:
    """Return the object in an R file, and whether it is a workspace: a list of variables."""
    require_room(MEMORY_PER_BYTE * len(data), "its objects", REMEDY)
    if not (start := re.match(rb"(RD[ABX][23]\r?\n)?([ABX])\r?\n", data)):
        raise ValueError("its format is unknown")
    parsers: dict[bytes, Any] = {b"A": AsciiParser, b"B": NativeParser, b"X": XdrParser}
    parser = parsers[start[2]](
        memoryview(data)[start.end() :], expand_altrep=False, altrep_constructor_dict={}
    )
    parser.size = len(data)
    try:
        parsed = parser.parse_all().object
    except RecursionError:
        raise ReadError("an object in it is nested too deep", REMEDY) from None
    except NotImplementedError as error:
        cause = f"it is damaged, or holds an object that is not read ({one_line(error)})"
        raise ReadError(cause, REMEDY) from None
    if parser.file.read(1):
        raise ValueError("there is more data after its end")
    return RValue(parsed, parser), bool(start[1])
