"""`--expect`: comparing a run with a saved table, cell by cell."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from clumpcli.batch.printed_numbers import NUMBER, Tolerance, printed_number
from clumpcli.batch.verdict import Difference, Verdict, row_words
from clumpcli.errors import InputError, choose
from clumpcli.formulas import CLASS_ALIASES, CLASSES, PATTERNS, SPANS, WEIGHTING_ALIASES, WEIGHTINGS
from clumpcli.notes import Notes
from clumpcli.reading import Source, clean, read_saved
from clumpcli.request import Request, TableCommand
from clumpcli.result_columns import COEFFICIENTS, COUNTS, KEYS, LEVELS, SCALES, USUAL_SCALES
from clumpcli.wording import listed, quoted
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
    def __init__(self, path: str, tolerance: float | None, command: TableCommand) -> None:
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

    def check_against(self, request: Request, sources: Sequence[Source]) -> None:
        """Refuse a comparison that could not tell which cell is meant."""
        counts = {"file": len(sources)} | {
            key: len(values) for key, values in request.variants.items()
        }
        for key, count in counts.items():
            if count > 1 and key not in self.rows[0].keys:
                cause = f"it has no {key} column, and the run has {count} to choose from"
                raise InputError(f"{self.name}: {cause}; add the column, or select one")
        owners: dict[int, str] = {}
        left_out = []
        for name in (source.name for source in sources):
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
                    where = f"{row.where}: {row_words(row.keys)}"
                    self.verdict.differences.append(Difference(where, column, text, value))
        unlisted = [key for key, is_there in zip(keys, is_listed, strict=True) if not is_there]
        self.unlisted.append((name, unlisted))

    def conclude(self) -> Verdict:
        """Complete and return the verdict. Call this after every input has been compared."""
        verdict = self.verdict
        for row in (row for row in self.rows if not row.is_found):
            verdict.only_expected.append(f"{row_words(row.keys)} ({row.where})")
            verdict.missing_cells += len(row.cells)
        for name, rows in self.unlisted if verdict.failures else ():
            file = {"file": name} if len(self.unlisted) > 1 else {}
            for labels in rows:
                keys = {key: label or "" for key, label in zip(self.keys, labels, strict=True)}
                verdict.only_measured.append(row_words(file | keys))
        return verdict
