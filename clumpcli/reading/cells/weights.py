"""Parsing weights from text, with the units and marks that published tables write around them.

The decimal mark is decided once, from the whole file.
"""

import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import field
from decimal import Decimal
from functools import lru_cache
from itertools import islice, pairwise

import numpy as np
import pyarrow as pa

from clumpcli.reading.cells.records import Lines
from clumpcli.reading.refusals import ReadError
from clumpcli.support.arrays import (
    Floats,
    Ints,
    Mask,
    call,
    cast,
    compute,
    is_among,
    matches,
    select,
    strings,
    text_bounds,
    text_bytes,
    to_numpy,
)
from clumpcli.support.data_classes import mutable
from clumpcli.support.jit import are_ready, kernel
from clumpcli.support.lazy_patterns import lazy_pattern
from clumpcli.support.sorting import concatenated
from clumpcli.wording import pasteable, quoted

CURRENCIES = "$\u20ac\u00a3\u00a5\u20b9"
UNITS = f"%{CURRENCIES}"
LONG_MINUS = "\u2212\u2013"  # typesetters use the en dash too
STARS = "*\u2020\u2021"
ANY_MARK = f"[{UNITS}{LONG_MINUS}{STARS}]"
BOOLEAN = "(?i)^(true|false)$"
GAP = "[ \u00a0\u202f]?"
# Patterns and their replacements, which Python and Arrow both apply in this order.
REWRITES = [
    (f"[{LONG_MINUS}]", "-"),
    (f"{GAP}[{STARS}]{{1,4}}$", ""),
    (f"^([+-]?)[{CURRENCIES}]{GAP}([^{UNITS}]+)$|^([^{UNITS}]*[0-9.]){GAP}[{UNITS}]$", r"\1\2\3"),
]
MARKED = lazy_pattern(ANY_MARK)


def plain_number(text: str) -> str:
    """Return the text without its unit and significance marks, and with an ASCII minus."""
    if MARKED.search(text):
        for pattern, replacement in REWRITES:
            text = re.sub(pattern, replacement, text)
    return text


def _plain_numbers(texts: pa.Array) -> pa.Array:
    """Apply `plain_number` to a column, and turn TRUE and FALSE into 1 and 0."""
    for pattern, replacement in [*REWRITES, ("(?i)^true$", "1"), ("(?i)^false$", "0")]:
        options = compute.ReplaceSubstringOptions(pattern, replacement)
        texts = call("replace_substring_regex", texts, options=options)
    return texts


SMALLEST = float(np.finfo(np.float64).smallest_normal)
ZERO, POINT = ord("0"), ord(".")
POWERS_OF_TEN = np.array([float(10**power) for power in range(16)])
ARROW_LOSS = 1e-8  # seconds for each number
LONGEST_MISSING_MARK = 10
POINTS_TRIED = 64  # in a block, for one that cannot mark thousands
ANY_POINT = lazy_pattern(rb"\.")
OTHER_MARK = {".": ",", ",": "."}
GROUPING = "' \u00a0\u202f\u2019"
NOT_FINITE = lazy_pattern(r"[+-]?(inf|infinity|nan)$", re.IGNORECASE)

NEGATIVE_REMEDY = (
    "say what to do with such weights: --negative signed (triangles keep their signs), "
    "--negative absolute, --negative drop or --negative only"
)
# How people and programs write "no value".
BLANK_CELLS = frozenset(
    ["", "na", "n/a", "#n/a", "nan", "-", "--", ".", "..", "...", *"\u2013\u2014\u2026"]
)


def _pattern(mark: str) -> str:
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{OTHER_MARK[mark]}{GROUPING}][0-9]{{3}})+)"
    return f"^[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?$"


PATTERNS = {mark: lazy_pattern(_pattern(mark)) for mark in OTHER_MARK}
ANY_NUMBER = lazy_pattern(f"{_pattern('.')}|{_pattern(',')}|{NOT_FINITE.pattern}", re.IGNORECASE)


@lru_cache(1 << 10)  # the files of a batch have many cells in common
def is_number(text: str) -> bool:
    """Return whether the text is a number, which may have a unit or significance marks."""
    return bool(ANY_NUMBER.match(plain_number(text.strip())))


def is_weight(text: str) -> bool:
    """Return whether the text is a number, TRUE or FALSE."""
    return is_number(text) or text.strip().lower() in ("true", "false")


def is_blank(texts: pa.Array) -> Mask:
    """Return which cells are empty, or have a usual mark for no value such as NA."""
    lowered = call("ascii_lower", call("utf8_trim_whitespace", texts))
    return is_among(lowered, strings(BLANK_CELLS))


def without_mark(value: float) -> str:
    """Format a number so that it reads the same under any decimal mark: 2.125 is `2125e-3`."""
    if not np.isfinite(value):
        return str(value)
    is_negative, digits, exponent = Decimal(str(value)).as_tuple()
    sign = "-" if is_negative else ""
    return f"{sign}{''.join(map(str, digits))}e{exponent}"


@mutable
class Weights:
    """A batch of weights under each decimal mark; NaN where the mark cannot read one."""

    readings: dict[str, Floats]
    # The first row that only "." reads, that only "," reads, and that they read differently ("?").
    # Each is a line and a text, by the block of the table that it is in.
    examples: dict[str, dict[int, tuple[int, str]]] = field(default_factory=dict)
    # The line and text of the first weight in each unit. Under "" is the first without a unit.
    units: dict[str, tuple[int, str]] = field(default_factory=dict)
    starred: int = 0  # the number of weights with significance marks
    lines: Lines = range(0)

    def under(self, mark: str) -> Floats:
        """Return the values under a decimal mark, or under the only one that was tried."""
        return self.readings.get(mark, next(iter(self.readings.values())))

    def unreadable(self) -> Mask:
        """Return which weights no decimal mark can read."""
        return np.logical_and.reduce([np.isnan(values) for values in self.readings.values()])

    def negative(self) -> Mask:
        """Return which weights are below 0."""
        return np.logical_or.reduce([values < 0 for values in self.readings.values()])


def _nan_if_out_of_range(values: Floats, texts: pa.Array | None = None) -> Floats:
    """Return the values, with NaN for any outside float64's normal range. Signs are not checked."""
    size = values if values.min(initial=1) > 0 else np.abs(values)
    if size.min(initial=1) >= SMALLEST and size.max(initial=1) < np.inf:
        return values
    is_zero = values == 0
    if texts is not None:
        is_zero[is_zero] = ~matches(select(texts, is_zero), "^[^eE]*[1-9]")
    return np.where(is_zero | ((size >= SMALLEST) & (size < np.inf)), values, np.nan)


def _read(texts: pa.Array, mark: str) -> Floats:
    is_valid = matches(texts, PATTERNS[mark].pattern)
    ungroup = compute.ReplaceSubstringOptions(f"[{OTHER_MARK[mark]}{GROUPING}]", "")
    digits = call("replace_substring_regex", select(texts, is_valid), options=ungroup)
    digits = call("replace_substring", digits, options=compute.ReplaceSubstringOptions(",", "."))
    values = np.full(len(texts), np.nan)
    values[is_valid] = to_numpy(cast(digits, pa.float64()))
    return _nan_if_out_of_range(values, texts)


@kernel("u1[:] i4[:] f8[:] f8[:]")
def _read_short(data: Ints, bounds: Ints, powers: Floats, values: Floats) -> int:
    """Fill `values`, and return whether every text has 1 to 15 digits and at most one point.

    For such numbers, a single division gives the correctly rounded result.
    """
    for row in range(len(values)):
        start, end = bounds[row] - bounds[0], bounds[row + 1] - bounds[0]
        whole, digits, point = 0, 0, end - 1
        for place in range(start, end):
            digit = int(np.int64(data[np.uint64(place)]) - ZERO)
            if 0 <= digit <= 9:
                whole, digits = whole * 10 + digit, digits + 1
            elif digit == POINT - ZERO and digits == place - start:
                point = place
            else:
                return 0
        if not 0 < digits < len(powers):
            return 0
        values[row] = whole / powers[end - 1 - point]
    return 1


def as_floats(texts: pa.Array) -> Floats:
    """Parse bare numbers with a decimal point. Any other text raises `pa.ArrowInvalid`."""
    if texts.type == pa.string() and are_ready(ARROW_LOSS * len(texts), _read_short):
        values = np.empty(len(texts))
        if _read_short(text_bytes(texts), text_bounds(texts), POWERS_OF_TEN, values):
            return values
    return to_numpy(cast(texts, pa.float64()))


def shows_decimal_point(text: str) -> bool:
    """Return whether a number has a point that cannot mark thousands."""
    return "." in text and not PATTERNS[","].match(text)


def _first_decimal_points(texts: pa.Array, block_rows: Sequence[int]) -> dict[int, int] | None:
    """Return, for each block that has a point, a row where that can only be a decimal point.

    Return None if a block has points, and its first few may all mark thousands.
    """
    data, bounds = text_bytes(texts), text_bounds(texts)
    bounds = bounds - bounds[0]
    rows = {}
    for block, (start, end) in enumerate(pairwise(bounds[block_rows].tolist())):
        if not ANY_POINT.search(data.data, start, end):
            continue
        for point in islice(ANY_POINT.finditer(data.data, start, end), POINTS_TRIED):
            row = int(bounds.searchsorted(bounds.dtype.type(point.start()), "right")) - 1
            if shows_decimal_point(texts[row].as_py()):
                rows[block] = row
                break
        else:
            return None
    return rows


def _read_plain(
    texts: pa.Array, lines: Lines, decimal: str | None, block_rows: Sequence[int]
) -> Weights | None:
    """Read the usual case, whole numbers or an unambiguous decimal point, or else return None."""
    try:
        values = _nan_if_out_of_range(as_floats(texts), texts)
    except pa.ArrowInvalid:
        return None
    if decimal == "." or not ANY_POINT.search(text_bytes(texts).data):
        return Weights({decimal or ".": values})
    if decimal or (rows := _first_decimal_points(texts, block_rows)) is None:
        return None
    examples = {block: (int(lines[row]), texts[row].as_py()) for block, row in rows.items()}
    return Weights({".": values}, {".": examples})


def read_weights(
    column: pa.Array, lines: Lines, decimal: str | None, block_lines: Sequence[int] = (0,)
) -> Weights:
    """Read a column of weights. `block_lines` has the first line of each block of its table."""
    block_rows = [0, *(bisect_left(lines, line) for line in block_lines[1:]), len(column)]
    if column.type not in (pa.string(), pa.large_string()):
        values = _nan_if_out_of_range(to_numpy(cast(column, pa.float64(), safe=False)))
        weights = Weights({".": values})
    elif plain := _read_plain(column, lines, decimal, block_rows):
        weights = plain
    else:
        texts = call("utf8_trim_whitespace", column)
        weights = _read_either_mark(texts, lines, decimal, block_rows)
        if weights.unreadable().any() and matches(texts, f"{ANY_MARK}|{BOOLEAN}").any():
            weights = _read_either_mark(_plain_numbers(texts), lines, decimal, block_rows)
            _record_marks(weights, texts, lines)
    weights.lines = lines
    return weights


def _record_marks(weights: Weights, texts: pa.Array, lines: Lines) -> None:
    """Record the units and the significance marks that the weights were read without."""
    is_read = ~weights.unreadable()
    weights.starred = int((is_read & matches(texts, f"[{STARS}]$")).sum())
    rows_by_unit = {unit: is_read & matches(texts, f"[{unit}]") for unit in UNITS}
    # Zero is the same in every unit, so it is often written without one.
    is_zero = np.logical_or.reduce([values == 0 for values in weights.readings.values()])
    rows_by_unit[""] = is_read & ~is_zero & ~matches(texts, f"[{UNITS}]")
    for unit, rows in rows_by_unit.items():
        if rows.any():
            row = int(rows.argmax())
            weights.units[unit] = int(lines[row]), texts[row].as_py()


def _read_either_mark(
    texts: pa.Array, lines: Lines, decimal: str | None, block_rows: Sequence[int]
) -> Weights:
    if decimal:
        return Weights({decimal: _read(texts, decimal)})
    point, comma = _read(texts, "."), _read(texts, ",")
    weights = Weights({".": point, ",": comma})
    evidence = {
        ".": np.isnan(comma) & ~np.isnan(point),
        ",": np.isnan(point) & ~np.isnan(comma),
        "?": np.abs(point - comma) > 0,
    }
    for kind, is_evidence in evidence.items():
        for block, (start, end) in enumerate(pairwise(block_rows)):
            if is_evidence[start:end].any():
                row = start + int(is_evidence[start:end].argmax())
                example = int(lines[row]), texts[row].as_py()
                weights.examples.setdefault(kind, {})[block] = example
    return weights


def missing_flag(marks: Sequence[str]) -> str:
    """Return --missing with these marks, ready to be pasted into a shell."""
    value = ",".join(marks)
    return f"--missing {value if re.fullmatch('[A-Z]+', value) else pasteable(value)}"


def may_mean_missing(text: str) -> bool:
    """Return whether a cell could be a mark for no value, such as NA, null, ? or #DIV/0!."""
    is_short = 0 < len(text) <= LONGEST_MISSING_MARK and text.isprintable()
    return is_short and not re.search(r"[^\D0]|,|(?i:inf)", text) and not is_weight(text)


def why_unreadable(text: str, decimal: str | None) -> tuple[str, str]:
    """Return why a weight cannot be read, and the remedy."""
    text = text.strip()
    if not text:
        return "the weight is missing", "fill it in"
    as_missing = f"pass {missing_flag([text])} if it means no arc, or "
    if NOT_FINITE.fullmatch(text):
        remedy = f"{as_missing if 'nan' in text.lower() else ''}correct it"
        return f"the weight {quoted(text)} is not finite", remedy
    if not is_number(text):
        remedy = f"{as_missing if may_mean_missing(text) else ''}correct it or check --columns"
        return f"the weight {quoted(text)} is not a number", remedy
    if decimal and not PATTERNS[decimal].match(plain_number(text)):
        return f"the weight {quoted(text)} does not fit --decimal '{decimal}'", "correct it"
    return f"the weight {quoted(text)} is beyond the range of float64", "rescale the weights"


def why_negative(text: str) -> tuple[str, str]:
    """Return why a negative weight is refused, and the remedy."""
    return f"the weight {quoted(text.strip())} is negative", NEGATIVE_REMEDY


def require_one_unit(batches: Sequence[Weights], mark: str) -> None:
    """Refuse weights of which some are in one unit, such as %, and others in another or none."""
    if not any(unit for batch in batches for unit in batch.units):
        return
    first: dict[str, tuple[int, str]] = {}
    for batch in batches:
        first = batch.units | first
        if not batch.units and len(rows := np.flatnonzero(batch.under(mark))):
            first.setdefault("", (int(batch.lines[rows[0]]), f"{batch.under(mark)[rows[0]]:g}"))
    if len(first) > 1:
        (early, early_text), (late, late_text) = sorted(first.values())[:2]
        raise ReadError(
            f"the weight {quoted(late_text)} is not in the same unit as {quoted(early_text)} "
            f"on line {early}",
            "write all weights in one unit",
            late,
        )


def _first_examples(batches: Sequence[Weights], block: int) -> dict[str, tuple[int, str]]:
    first: dict[str, tuple[int, str]] = {}
    for batch in batches:
        for kind, by_block in batch.examples.items():
            if block in by_block:
                first.setdefault(kind, by_block[block])
    return first


def decimal_mark(
    batches: Sequence[Weights], block: int = 0, commas_expected: bool = False
) -> str | None:
    """Return the decimal mark of one block's weights, or None if they show none."""
    first = _first_examples(batches, block)
    remedy = "say which is meant with --decimal . or --decimal ,"
    if "." in first and "," in first:
        (early, early_text), (late, late_text) = sorted([first["."], first[","]])
        raise ReadError(
            f"the weight {quoted(late_text)} has another decimal mark than {quoted(early_text)} "
            f"on line {early}",
            f"correct it, or {remedy}",
            late,
        )
    if first.keys() == {"?"} and ("," in first["?"][1] or commas_expected):
        line, text = first["?"]
        cause = f"the weight {quoted(text)} is ambiguous"
        raise ReadError(f"{cause}, as its separator may mark decimals or thousands", remedy, line)
    if not first:
        return None
    return "," if "," in first else "."


def joined_weights(batches: Sequence[Weights], mark: str) -> Floats:
    """Return the weights of all batches as one array, under this decimal mark."""
    return concatenated([batch.under(mark) for batch in batches], np.float64)


def point_for_thousands(batches: Sequence[Weights], block: int, rows: slice) -> str | None:
    """Return an example if a block's weights are like 637 and 1.316, and none settles the point."""
    first = _first_examples(batches, block)
    if first.keys() != {"?"}:
        return None
    by_point, by_comma = (joined_weights(batches, mark)[rows] for mark in ".,")
    has_hundreds = ((by_point == by_comma) & (by_point >= 100)).any()
    return first["?"][1] if has_hundreds else None
