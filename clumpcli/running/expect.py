"""`--expect`: comparing a run with a saved table, cell by cell, and summing up in a few lines."""

import math
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pyarrow as pa

from clumpcli.core.formulas import (
    CLASS_ALIASES,
    CLASSES,
    PATTERNS,
    SPANS,
    WEIGHTING_ALIASES,
    WEIGHTINGS,
)
from clumpcli.errors import InputError, choose
from clumpcli.notes import Notes
from clumpcli.reading import Source, clean, read_saved
from clumpcli.request import Measure, Request
from clumpcli.result_columns import COEFFICIENTS, COUNTS, KEYS, LEVELS, SCALES, USUAL_SCALES
from clumpcli.running.printed_numbers import NUMBER, Tolerance, printed_number
from clumpcli.wording import counted, joined, listed, quoted
from clumpcli.writing.style import guard_formula
from clumpcli.writing.wide import split_wide_name

UNDEFINED = ("", "-", "--", "\u2013", "\u2014", "\u2212", "na", "nan", "null")
CHOICES = {
    "scale": (SCALES, {}),
    "weighting": (WEIGHTINGS, WEIGHTING_ALIASES),
    "class": ([*CLASSES, *PATTERNS], CLASS_ALIASES),
    "span": (SPANS, {}),
    "coefficient": (COEFFICIENTS, {}),
}
SCALE_BY_LABELS = dict(
    zip([(True, True), (True, False), (False, True), (False, False)], USUAL_SCALES, strict=True)
)


MOST_DIFFERENCES, MOST_ROWS = 7, 2


def _row_words(keys: Mapping[str, str]) -> str:
    nouns = {
        "file": "file",
        "node": "group" if keys["scale"] == "group" else "node",
        "layer": "layer",
    }
    named = [f"{noun} {quoted(keys[key])}" for key, noun in nouns.items() if keys.get(key)]
    named += ["global"] * (keys["scale"] == "global")
    named += [keys[key] for key in ("weighting", "class", "coefficient") if key in keys]
    return ", ".join([*named, *(f"{key} {keys[key]}" for key in (*LEVELS, "span") if key in keys)])


class Difference(NamedTuple):
    place: str
    column: str
    expected: str  # as written; empty for undefined
    value: float | None

    @property
    def size(self) -> float:
        is_numeric = self.expected and self.value is not None
        return abs((self.value or 0) - float(self.expected.lstrip("<"))) if is_numeric else math.inf

    def __str__(self) -> str:
        figures = min(17, max(6, len(self.expected) + 1))
        found = "undefined" if self.value is None else f"{self.value:.{figures}g}"
        gap = f" (off by {self.size:.2g})" if self.size < math.inf else ""
        return (
            f"{self.place}: {self.column} is {found}, expected {self.expected or 'undefined'}{gap}"
        )


def _unmatched_rows(rows: Sequence[str], claim: str, in_full: bool) -> Iterator[str]:
    if not rows:
        return
    heading = f"{counted(len(rows), 'row')} {claim}:"
    if in_full:
        yield heading
        yield from (f"  {row}" for row in rows)
    else:
        yield f"{heading} {'; '.join(rows[:MOST_ROWS])}" + "; ..." * (len(rows) > MOST_ROWS)


@dataclass
class Verdict:
    """How a run differs from the saved table, if it does."""

    name: str
    cells: int
    bound: str
    differences: list[Difference] = field(default_factory=list)
    missing_cells: int = 0
    missing_columns: set[str] = field(default_factory=set)
    only_expected: list[str] = field(default_factory=list)
    # Not failures, as a saved table may omit rows. They can reveal a missing row's new name.
    only_measured: list[str] = field(default_factory=list)
    weightings: set[str] = field(default_factory=set)  # of the run, if the table names none

    @property
    def failures(self) -> int:
        return len(self.differences) + self.missing_cells

    def lines(self, in_full: bool) -> Iterator[str]:
        """Yield the lines that describe any differences, and then the overall verdict."""
        if not self.failures:
            yield f"{self.name}: all {counted(self.cells, 'cell')} agree {self.bound}"
            return
        worst = sorted(self.differences, key=lambda difference: -difference.size)
        yield from map(str, worst if in_full else worst[:MOST_DIFFERENCES])
        if len(worst) > MOST_DIFFERENCES and not in_full:
            yield f"... and {len(worst) - MOST_DIFFERENCES:,} more, none of them worse"
        if self.weightings and 2 * len(worst) > self.cells:
            used = joined(sorted(self.weightings))
            yield f"this run used the weighting {used}; -w chooses another"
        if self.missing_columns:
            yield f"missing from this run: {', '.join(sorted(self.missing_columns))}"
        yield from _unmatched_rows(
            self.only_expected, "of the table missing from this run", in_full
        )
        yield from _unmatched_rows(
            self.only_measured, "of this run not in the table (allowed)", in_full
        )
        longest = max(len(self.only_expected), len(self.only_measured))
        is_short = not in_full and (len(worst) > MOST_DIFFERENCES or longest > MOST_ROWS)
        share = f"{self.failures:,} of {counted(self.cells, 'cell')}"
        verb = "does" if self.cells == 1 else "do"
        yield f"{self.name}: {share} {verb} not agree {self.bound}" + "; -v lists all" * is_short


@dataclass
class Row:
    where: str
    keys: dict[str, str]
    cells: dict[str, str]  # as written; empty for undefined
    is_found: bool = False


def _fields_by_variant(
    header: list[str], keys: Sequence[str], known: Sequence[str], path: str
) -> list[dict[str, int | str]]:
    """Map field names to their sources, for each variant of a `--wide` table or once otherwise.

    A source is a position in the row, or the field's text if the column name gave it.
    """
    shared: dict[str, int | str] = {}
    own: defaultdict[tuple[tuple[str, str], ...], dict[str, int | str]] = defaultdict(dict)
    # An unnamed column holds the row names that pandas and R add.
    for position, text in ((at, name.strip()) for at, name in enumerate(header) if name.strip()):
        name, variant = split_wide_name(text, known) or (
            choose(f"{path}: the column", text, [*keys, *known]),
            {},
        )
        fields = own[tuple(variant.items())] if name in known else shared
        if name in fields:
            raise InputError(f"{path}: two columns are named {text}; keep one")
        fields[name] = position
    if len({tuple(dict(variant)) for variant in own}) > 1:
        raise InputError(f"{path}: only some columns name their variant; name it in all or none")
    return [shared | dict(variant) | fields for variant, fields in own.items()] or [shared]


class Expectation:
    """A saved table, with which the tables of a run are compared as they come."""

    def __init__(self, path: str, tolerance: float | None, command: Measure) -> None:
        self.notes = Notes()
        tables, self.name = read_saved(path, self.notes), Source(path).name
        further_keys = (*command.variant_columns, *command.constant_columns)
        known, keys = command.all_columns, (*KEYS[:4], *further_keys)
        variants = _fields_by_variant(tables[0].header, keys, known, self.name)
        names = {name for fields in variants for name in fields}
        self.columns = [name for name in known if name in names]
        named_variants = [key for key in further_keys if key in names]
        self.keys = ["scale", *command.label_columns, *named_variants]
        self.rows = [
            self._row(
                table.place_of(record),
                {
                    name: at if isinstance(at, str) else record.fields[at]
                    for name, at in fields.items()
                },
            )
            for table in tables
            for record in table.rows
            for fields in variants
        ]
        cells = [cell for row in self.rows for cell in row.cells.items()]
        if not any(text for _, text in cells):
            remedy = f"give numbers in a column such as {known[0]}"
            raise InputError(f"{self.name}: there is nothing to compare; {remedy}")
        self.tolerance = Tolerance.of(cells, tolerance)
        self.verdict = Verdict(self.name, len(cells), self.tolerance.words)
        own_keys = {"scale", *command.label_columns, *command.request({}).variants}
        if tolerance is None and (bound := self.tolerance.loosest) > 0.001 and own_keys <= names:
            remedy = "if this table was saved unrounded, pass --tolerance 1e-9"
            self.notes.warn("loose-tolerance", f"short values make the bound {bound:g}", remedy)
        self.by_file = defaultdict(list)
        for row in self.rows:
            self.by_file[os.path.normpath(row.keys["file"]) if "file" in names else None].append(
                row
            )
        self.unlisted: list[tuple[str, list[tuple[str | None, ...]]]] = []

    def _row(self, where: str, texts: dict[str, str]) -> Row:
        keys = {
            key: texts[key] if key == "file" else clean(texts[key]) for key in KEYS if key in texts
        }
        has_labels = bool(keys.setdefault("node", "")), bool(keys.setdefault("layer", ""))
        keys["scale"] = keys.get("scale") or SCALE_BY_LABELS[has_labels]
        for key, (valid, aliases) in CHOICES.items():
            if key in keys:
                keys[key] = choose(f"{where}: the {key}", keys[key], valid, aliases)
        for key in (key for key in LEVELS if key in keys):
            if not NUMBER.fullmatch(keys[key]):
                raise InputError(
                    f"{where}: the {key} {quoted(keys[key])} is not a number; correct it"
                )
            keys[key] = repr(float(keys[key]))
        for key in "node", "layer":
            if key not in keys["scale"].replace("group", "node") and keys[key].lower() in UNDEFINED:
                keys[key] = ""
        cells = {name: texts[name].strip() for name in self.columns if name in texts}
        for name, text in cells.items():
            if text.lower() in UNDEFINED:
                cells[name] = ""
            elif number := printed_number(text):
                cells[name] = number
            else:
                cause = f"the {name} {quoted(text)} is not a number"
                raise InputError(f"{where}: {cause}; use a decimal point, or - for undefined")
        return Row(where, keys, cells)

    def selection(self) -> dict[str, object]:
        """Return the options that the saved table implies, as defaults for flags not given."""
        named = {
            key: tuple(dict.fromkeys(row.keys[key] for row in self.rows))
            for key in (*CHOICES, *LEVELS)
            if key in self.keys
        }
        return {
            **named,
            "triangle_class": named.get("class"),
            "ratio": any(name.endswith("_ratio") for name in self.columns),
            "counts": any(name in COUNTS for name in self.columns),
        }

    def check_against(self, request: Request, input_names: Sequence[str]) -> None:
        """Refuse a comparison that could not tell which cell is meant."""
        counts = {"file": len(input_names)} | {
            key: len(values) for key, values in request.variants.items()
        }
        for key, count in counts.items():
            if count > 1 and key not in self.rows[0].keys:
                cause = f"it has no {key} column, and the run has {count} to choose from"
                raise InputError(f"{self.name}: {cause}; add the column, or select one")
        owners: dict[int, str] = {}
        left_out = []
        for name in input_names:
            if not (rows := self._rows_for(name)):
                left_out.append(name)
                continue
            owner = owners.setdefault(id(rows), name)
            if os.path.normpath(owner) != os.path.normpath(name):
                cause = f"{quoted(rows[0].keys['file'])} may be {owner} or {name}"
                raise InputError(f"{rows[0].where}: {cause}; write the paths in full")
        if left_out:
            self.notes.warn("not-expected", f"{self.name} has no rows for {listed(left_out, 3)}")
        if not request.significance.null and any(
            name.startswith(tuple(f"{c}_" for c in COEFFICIENTS)) for name in self.columns
        ):
            raise InputError(
                f"{self.name}: it has null-model columns; repeat its --null and --seed"
            )

    def _rows_for(self, name: str) -> list[Row]:
        candidates = None, os.path.normpath(name), guard_formula(name), os.path.basename(name)
        return next((self.by_file[key] for key in candidates if key in self.by_file), [])

    def compare(self, name: str, table: pa.Table) -> None:
        """Compare the table of the input of that name with its saved rows."""
        if not (rows := self._rows_for(name)):
            return
        labels = (
            map(repr, table[key].to_pylist())
            if key in LEVELS
            else table[key].cast(pa.string()).to_pylist()
            for key in self.keys
        )
        keys = list(zip(*labels, strict=True))
        place_of = {
            tuple(guard_formula(label or "") for label in key): at for at, key in enumerate(keys)
        }
        place_of |= {tuple(label or "" for label in key): at for at, key in enumerate(keys)}
        values = {
            name: table[name].to_pylist() for name in self.columns if name in table.column_names
        }
        if "weighting" in table.column_names and "weighting" not in self.keys:
            self.verdict.weightings.add(table["weighting"][0].as_py())
        is_listed = [False] * len(keys)
        for row in rows:
            place = place_of.get(tuple(row.keys[key] for key in self.keys))
            if place is None:
                continue
            row.is_found = is_listed[place] = True
            for column, text in row.cells.items():
                if column not in values:
                    self.verdict.missing_columns.add(column)
                    self.verdict.missing_cells += 1
                elif not self.tolerance.admits(column, text, value := values[column][place]):
                    where = f"{row.where}: {_row_words(row.keys)}"
                    self.verdict.differences.append(Difference(where, column, text, value))
        unlisted = [key for key, is_there in zip(keys, is_listed, strict=True) if not is_there]
        self.unlisted.append((name, unlisted))

    def conclude(self) -> Verdict:
        """Complete and return the verdict. Call this after every input has been compared."""
        verdict = self.verdict
        for row in (row for row in self.rows if not row.is_found):
            verdict.only_expected.append(f"{_row_words(row.keys)} ({row.where})")
            verdict.missing_cells += len(row.cells)
        for name, rows in self.unlisted if verdict.failures else ():
            file = {"file": name} if len(self.unlisted) > 1 else {}
            for labels in rows:
                keys = {key: label or "" for key, label in zip(self.keys, labels, strict=True)}
                verdict.only_measured.append(_row_words(file | keys))
        return verdict
