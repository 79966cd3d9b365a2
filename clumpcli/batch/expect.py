"""`--expect`: comparing a run with a saved table, cell by cell."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

import pyarrow as pa

from clumpcli.batch.saved import read_saved
from clumpcli.errors import Caution, InputError, choose, counted, listed, quoted
from clumpcli.formulas import CLASS_ALIASES, CLASSES, PATTERNS, SPANS, WEIGHTING_ALIASES, WEIGHTINGS
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.text.source import Source
from clumpcli.request import COEFFICIENTS, COUNTS, CUTS, KEYS, SCALES, Request
from clumpcli.writing.spelling import guard_formula

RELATIVE_FLOOR = 1e-9
# Room for the last bits of a sum, so that 0.0625 may be printed as 0.063 and 1 - 1e-16 is 1.
ROUNDING = 1e-13
UNDEFINED = ("", "-", "--", "\u2013", "\u2014", "\u2212", "na", "nan", "null")
NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
CHOICES = {
    "scale": (SCALES, {}),
    "weighting": (WEIGHTINGS, WEIGHTING_ALIASES),
    "class": ([*CLASSES, *PATTERNS], CLASS_ALIASES),
    "span": (SPANS, {}),
}
SCALE_BY_LABELS = dict(
    zip([(True, True), (True, False), (False, True), (False, False)], SCALES, strict=True)
)


@dataclass
class Row:
    line: int
    keys: dict[str, str]
    cells: dict[str, str]  # as written; empty for undefined
    is_found: bool = False

    def __str__(self) -> str:
        named = [
            f"{key} {quoted(self.keys[key])}"
            for key in ("file", "node", "layer")
            if self.keys.get(key)
        ]
        rest = [self.keys[key] for key in ("weighting", "class") if key in self.keys]
        rest += [f"{key} {self.keys[key]}" for key in (*CUTS, "span") if key in self.keys]
        return ", ".join([*named, *(["global"] if self.keys["scale"] == "global" else []), *rest])


class Expectation:
    def __init__(self, path: str, tolerance: float | None, command: str = "compute") -> None:
        if tolerance is not None and not 0 <= tolerance < math.inf:
            raise InputError(f"--tolerance must be a finite number from 0 up, not {tolerance}")
        header, records, self.context = read_saved(path)
        known = Request(command=command, counts=True, null=1, ratio=True).columns
        keys = KEYS if command == "compute" else (*KEYS[:4], *CUTS)
        # An unnamed column holds the row names that pandas and R add.
        names = [
            name.strip() and choose(f"{path}: the column", name, [*keys, *known]) for name in header
        ]
        if twice := [name for name in names if name and names.count(name) > 1]:
            raise self.context.error(None, f"two columns are named {twice[0]}; keep one")
        self.columns = [name for name in names if name in known]
        self.keys = [key for key in keys[1:] if key in names or key in KEYS[1:4]]
        if command == "multiplex":
            self.keys.remove("layer")
        self.rows = [
            self._row(row.line, dict(zip(names, row.fields, strict=False))) for row in records
        ]
        numbers = [Decimal(text) for row in self.rows for text in row.cells.values() if text]
        if not numbers:
            raise self.context.error(
                None, f"there is nothing to compare; give numbers in a column such as {known[0]}"
            )
        self._set_bound(numbers, tolerance)
        self.notes: list[str] = []
        if (
            tolerance is None
            and self.absolute > 0.001
            and {"scale", "node"} <= set(names)
            and (command != "compute" or {"layer", "weighting", "class"} <= set(names))
        ):
            remedy = "if this table was saved unrounded, pass --tolerance 1e-9"
            self.notes.append(Caution(f"short values make the bound {self.absolute:g}; {remedy}"))
        self.by_file = defaultdict(list)
        for row in self.rows:
            self.by_file[os.path.normpath(row.keys["file"]) if "file" in names else None].append(
                row
            )
        self.differences: list[tuple[int, str]] = []

    def _row(self, line: int, texts: dict[str, str]) -> Row:
        keys = {
            key: texts[key] if key == "file" else clean(texts[key]) for key in KEYS if key in texts
        }
        has_labels = bool(keys.setdefault("node", "")), bool(keys.setdefault("layer", ""))
        keys["scale"] = keys.get("scale") or SCALE_BY_LABELS[has_labels]
        for key, (valid, aliases) in CHOICES.items():
            if key in keys:
                keys[key] = choose(
                    f"{self.context.where(line)}: the {key}", keys[key], valid, aliases
                )
        for key in (key for key in CUTS if key in keys):
            if not NUMBER.fullmatch(keys[key]):
                raise self.context.error(
                    line, f"the {key} {quoted(keys[key])} is not a number; correct it"
                )
            keys[key] = repr(float(keys[key]))
        for key in "node", "layer":
            if key not in keys["scale"] and keys[key].lower() in UNDEFINED:
                keys[key] = ""
        cells = {name: texts[name].strip() for name in self.columns}
        for name, text in cells.items():
            if text.lower() in UNDEFINED:
                cells[name] = ""
            elif not NUMBER.fullmatch(text) or math.isinf(float(text)):
                cause = f"the {name} {quoted(text)} is not a number"
                raise self.context.error(line, f"{cause}; use a decimal point, or - for undefined")
        return Row(line, keys, cells)

    def _set_bound(self, numbers: list[Decimal], tolerance: float | None) -> None:
        self.absolute, self.relative = tolerance or 0.0, 0.0
        places = -min(int(number.as_tuple().exponent) for number in numbers)
        if tolerance is not None:
            self.bound = f"within {tolerance:g}, from --tolerance"
        elif places < 2 and all(number == number.to_integral_value() for number in numbers):
            self.bound = "exactly, as the table holds whole numbers"  # also when written as 1.0
        else:
            self.absolute, self.relative = 0.5 * 10.0**-places, RELATIVE_FLOOR
            self.bound = (
                f"within {self.absolute:g} (half a unit in decimal place {places}) or a relative "
                f"{RELATIVE_FLOOR:g}, whichever is wider"
            )

    def selection(self) -> dict[str, object]:
        """What to compute where no flag says, as arguments of `Request`."""
        named = {
            key: tuple(dict.fromkeys(row.keys[key] for row in self.rows))
            for key in (*CHOICES, *CUTS)
            if key in self.keys
        }
        return {
            "scales": named["scale"],
            "weightings": named.get("weighting", ()),
            "classes": named.get("class", ()),
            "spans": named.get("span", ()),
            **{key: named.get(key, ()) for key in CUTS},
            "ratio": any(name.endswith("_ratio") for name in self.columns),
            "counts": any(name in COUNTS for name in self.columns),
        }

    def check_against(self, request: Request, sources: Sequence[Source]) -> None:
        """Refuse a comparison that could not tell which cell is meant."""
        several = {"file": len(sources)} | {
            key: len(values) for key, values in request.variants.items()
        }
        for key, count in several.items():
            if count > 1 and key not in self.rows[0].keys:
                cause = f"it has no {key} column, and the run has {count} to choose from"
                raise self.context.error(None, f"{cause}; add the column, or select one")
        owners: dict[int, str] = {}
        left_out = []
        for name in (source.name for source in sources):
            if not (rows := self._rows_for(name)):
                left_out.append(name)
                continue
            owner = owners.setdefault(id(rows), name)
            if os.path.normpath(owner) != os.path.normpath(name):
                cause = f"{quoted(rows[0].keys['file'])} may be {owner} or {name}"
                raise self.context.error(rows[0].line, f"{cause}; write the paths in full")
        if left_out:
            self.notes.append(Caution(f"{self.context.name} has no rows for {listed(left_out, 3)}"))
        if not request.null and any(
            name.startswith(tuple(f"{c}_" for c in COEFFICIENTS)) for name in self.columns
        ):
            raise self.context.error(
                None, "it has null-model columns; repeat its --null and --seed"
            )

    def _rows_for(self, name: str) -> list[Row]:
        spellings = None, os.path.normpath(name), guard_formula(name), os.path.basename(name)
        return next((self.by_file[key] for key in spellings if key in self.by_file), [])

    def compare(self, name: str, table: pa.Table) -> None:
        if not (rows := self._rows_for(name)):
            return
        labels = (
            map(repr, table[key].to_pylist())
            if key in CUTS
            else table[key].cast(pa.string()).to_pylist()
            for key in self.keys
        )
        keys = list(zip(*labels, strict=True))
        place_of = {
            tuple(guard_formula(part or "") for part in key): at for at, key in enumerate(keys)
        }
        place_of |= {tuple(part or "" for part in key): at for at, key in enumerate(keys)}
        values = {
            name: table[name].to_pylist() for name in self.columns if name in table.column_names
        }
        for row in rows:
            place = place_of.get(tuple(row.keys[key] for key in self.keys))
            if place is None:
                continue
            row.is_found = True
            for column, text in row.cells.items():
                if column not in values:
                    self._differ(row, column, "is missing from this run")
                elif not self._agree(text, value := values[column][place]):
                    self._differ(row, column, "is undefined" if value is None else f"is {value!r}")

    def _agree(self, text: str, value: float | None) -> bool:
        if not text or value is None:
            return not text and value is None
        expected = float(text)
        bound = max(self.absolute, self.relative * abs(expected))
        return abs(value - expected) <= bound + min(ROUNDING * abs(expected), 0.1)

    def _differ(self, row: Row, column: str, finding: str) -> None:
        expected = f"expected {row.cells[column] or 'undefined'}"
        message = f"{self.context.where(row.line)}: {row}: {column} {finding}, {expected}"
        self.differences.append((row.line, message))

    def report(self) -> Iterator[str]:
        """A line per differing or missing cell."""
        for row in (row for row in self.rows if not row.is_found):
            for column in row.cells:
                self._differ(row, column, "is missing from this run")
        return (message for _, message in sorted(self.differences, key=lambda found: found[0]))

    def verdict(self) -> str:
        cells = counted(len(self.rows) * len(self.columns), "cell")
        outcome = (
            f"{len(self.differences):,} of {cells} do not" if self.differences else f"all {cells}"
        )
        return f"{self.context.name}: {outcome} agree {self.bound}"
