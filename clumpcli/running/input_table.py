"""The table of `--inputs`: a row for each network, with its file, its flags and other columns."""

import os
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from clumpcli.errors import InputError
from clumpcli.notes import Notes
from clumpcli.options.declaration import Given
from clumpcli.options.read_options import ReadOptions
from clumpcli.options.row_flags import ACCEPT, parse_flags, reading_of_row
from clumpcli.reading import Columns, LabelNames, Source, load_names, read_side_table
from clumpcli.running.inputs import Input, TableRow
from clumpcli.running.strictness import Strictness
from clumpcli.wording import listed, quoted
from clumpcli.writing.style import without_formula_guard

PATH_KEYWORDS = ("node_labels", "layer_labels")
LONGEST_ROW_LABEL = 30


class _Reading(NamedTuple):
    """All that follows from one cell of flags. Rows that are read alike share it."""

    options: ReadOptions
    label_names: LabelNames
    label_hashes: dict[str, str]


class InputTable:
    """A table of inputs, which checks its rows as it makes an `Input` of each."""

    def __init__(self, table: object, command_line: Given) -> None:
        side_table = read_side_table(table, "inputs", known_heading="file")
        self.table = side_table.with_header(True)
        self.name, self.sha256 = side_table.name, side_table.sha256
        self.path = os.fsdecode(table) if isinstance(table, str | os.PathLike) else None
        self.folder = os.path.dirname(self.path or "") if os.path.isfile(self.path or "") else ""
        self.command_line = command_line
        self._readings: dict[str, _Reading] = {}  # by the text of the options
        self._by_flags: dict[str, tuple[_Reading, tuple[str, ...]]] = {}

        header = self.table.header
        if not self.table.rows:
            raise InputError(f"{self.name}: it has only a header; add a row for each network")
        self.file_column, self.flags_column = map(self._column_named, ("file", "flags"))
        # A column without a name holds the row numbers that pandas and R add.
        self.carried = [
            column
            for column, name in enumerate(header)
            if name and column not in (self.file_column, self.flags_column)
        ]
        for name, count in Counter(header[column] for column in self.carried).items():
            if count > 1:
                raise InputError(f"{self.name}: two columns are named {quoted(name)}; rename one")

    def _column_named(self, name: str) -> int | None:
        columns = [at for at, each in enumerate(self.table.header) if each.lower() == name]
        if len(columns) > 1:
            raise InputError(f"{self.name}: two columns are named {quoted(name)}; rename one")
        return columns[0] if columns else None

    def _cell(self, row: int, column: int | None) -> str:
        return "" if column is None else self.table.rows[row][column]

    @contextmanager
    def _blaming(self, row: int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.name}, {self.table.place_of(row)}: {error}") from None

    # Paths

    def _existing_path(self, cell: str) -> str | None:
        """Return the file that a cell names, from the table's folder or else the current one."""
        # Cells have their accents composed, which a file's name may not.
        for text in cell, without_formula_guard(cell), unicodedata.normalize("NFD", cell):
            candidates = dict.fromkeys([os.path.join(self.folder, text), text])
            if found := list(filter(os.path.exists, candidates)):
                if len(found) > 1 and not os.path.samefile(*found):
                    cause = f"{quoted(cell)} may be {found[0]} or ./{text}, which are two files"
                    raise InputError(f"{cause}; rename one, or run this in the table's folder")
                return "./-" if found[0] == "-" else found[0]
        return None

    def _path(self, cell: str) -> str:
        if not cell:
            raise InputError("it names no file; give one, or remove the row")
        if path := self._existing_path(cell):
            return path
        where = f"in {self.folder} or the current folder" if self.folder else "here"
        remedy = "check the path"
        if "*" in cell:
            remedy = "no pattern is expanded, so give a row for each file, or a folder and --stack"
        raise InputError(f"there is no file {quoted(cell, 200)} {where}; {remedy}")

    # Flags

    def _flags(self, row: int) -> str:
        cell = self._cell(row, self.flags_column)
        # R writes NA for an empty cell.
        return "" if cell == "NA" else without_formula_guard(cell)

    def _reading(self, flags: str) -> tuple[_Reading, tuple[str, ...]]:
        """Return how a row with these flags is read, and the kinds of warning that it accepts."""
        if flags not in self._by_flags:
            own = parse_flags(flags)
            own |= {name: self._path(own[name]) for name in PATH_KEYWORDS if name in own}
            options = reading_of_row(own, self.command_line)
            if (key := repr(options)) not in self._readings:
                Columns.parse(options.columns)
                hashes: dict[str, str] = {}
                self._readings[key] = _Reading(options, load_names(options, hashes), hashes)
            self._by_flags[flags] = self._readings[key], ACCEPT.read(own)
        return self._by_flags[flags]

    # Rows

    def _every_row(self) -> list[tuple[str, int]]:
        if self.file_column is None:
            cause = f"it has no column named file, only {listed(self.table.header)}"
            raise InputError(f"{self.name}: {cause}; add one, or name the files too")
        paths = []
        for row, cell in enumerate(self.table.column(self.file_column)):
            with self._blaming(row):
                paths.append((self._path(cell), row))
                self._reading(self._flags(row))
        return paths

    def _rows_by_path(self) -> dict[str, list[int]]:
        """Return the rows whose `file` exists, by its real path. Check every row's flags."""
        rows = defaultdict(list)
        for row in range(len(self.table.rows)):
            with self._blaming(row):
                self._reading(self._flags(row))
                cell = self._cell(row, self.file_column)
                if cell and (path := self._existing_path(cell)):
                    rows[os.path.realpath(path)].append(row)
        return rows

    def _rows_of(self, files: Sequence[str], notes: Notes) -> list[tuple[str, int]]:
        """Return each file with each of its rows, which name it by its path or else by an id."""
        by_path = self._rows_by_path()
        rows = [by_path.get(os.path.realpath(path), []) for path in files]
        if not all(rows):
            from clumpcli.studies.matching import rows_of_files

            by_id = rows_of_files(self.table, files, notes)
            rows = [exact or other for exact, other in zip(rows, by_id, strict=True)]
        return [(path, row) for path, own in zip(files, rows, strict=True) for row in own]

    def _row_labels(self, rows: Sequence[int]) -> list[str]:
        """Return what tells the rows of one file apart: a short carried column, or their lines."""
        for column in self.carried:
            cells = [self._cell(row, column) for row in rows]
            is_short = all(0 < len(cell) <= LONGEST_ROW_LABEL for cell in cells)
            if is_short and len(set(cells)) == len(rows):
                return cells
        return list(map(self.table.place_of, rows))

    def _names(self, chosen: Sequence[tuple[str, int]]) -> dict[tuple[str, int], str]:
        rows_of = defaultdict(list)
        for path, row in chosen:
            rows_of[path].append(row)
        names: dict[tuple[str, int], str] = {}
        for path, rows in rows_of.items():
            labels = [f" ({label})" for label in self._row_labels(rows)] if rows[1:] else [""]
            names |= {(path, row): path + label for row, label in zip(rows, labels, strict=True)}
        return names

    def _telling_folders(self) -> dict[str, str]:
        """Return the folder in each `file` cell that only its folder tells from another."""
        cells_by_stem = defaultdict(set)
        for row in range(len(self.table.rows)):
            cell = self._cell(row, self.file_column)
            cells_by_stem[os.path.splitext(Source(cell).plain_name)[0].casefold()].add(cell)
        namesakes = (cell for cells in cells_by_stem.values() if len(cells) > 1 for cell in cells)
        return {cell: os.path.dirname(cell.rstrip("/")) for cell in namesakes}

    def inputs(self, files: Sequence[str], strictness: Strictness, notes: Notes) -> list[Input]:
        """Return an input for each row, or for each row of the `files` if any are given."""
        chosen = self._rows_of(list(dict.fromkeys(files)), notes) if files else self._every_row()
        names, folders, table = self._names(chosen), self._telling_folders(), self.table
        inputs = []
        for path, row in chosen:
            cells, flags = table.rows[row], self._flags(row)
            reading, accepted = self._reading(flags)
            cell = self._cell(row, self.file_column)
            file = path if files else without_formula_guard(cell)
            item = Input(
                names[path, row],
                Source(path),
                reading.options,
                reading.label_names,
                columns={"file": file} | {table.header[at]: cells[at] for at in self.carried},
                strictness=strictness.accepting(accepted),
                row=TableRow(
                    self.name, table.row_word, table.lines[row], flags, folders.get(cell, "")
                ),
                label_hashes=reading.label_hashes,
            )
            inputs.append(item)
        return inputs
