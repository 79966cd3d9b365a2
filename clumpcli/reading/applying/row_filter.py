"""Telling the arcs among rows of text from comments, and from rows of the wrong shape."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from clumpcli.notes import Count, Notes
from clumpcli.reading.applying.rows import RowRules
from clumpcli.reading.cells.records import BLANKS, DELIMITER_NAMES, TAG, Problem, Record
from clumpcli.reading.cells.roles import role_of
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import Piece
from clumpcli.wording import counted, quoted


class RowFilter:
    """Sorts the rows of one edge list. `first_rows` gives a sample, with its comments."""

    def __init__(
        self, layout: ListLayout, first_rows: Callable[[], Sequence[Record]], rules: RowRules
    ) -> None:
        self.layout, self.first_rows, self.rules = layout, first_rows, rules
        self.label_columns = [
            at for at, role in layout.used.items() if role not in ("weight", "time")
        ]
        self.arc_like_comments: list[int] = []  # their line numbers

    def _later_labels(self, record: Record) -> list[str]:
        """Return the labels after the first field, where a # or % cannot start a comment."""
        return [record.fields[index].strip() for index in self.label_columns if index]

    @cached_property
    def _label_style(self) -> tuple[tuple[str, ...], bool]:
        """Which of # and % start labels in this file, and whether its labels are all integers."""
        layout = self.layout
        arcs = [
            row for row in self.first_rows() if row.line >= layout.first_line and layout.is_arc(row)
        ]
        marks = {label[0] for row in arcs for label in self._later_labels(row) if TAG.match(label)}
        unmarked = [label for row in arcs if not row.marked for label in self._later_labels(row)]
        return tuple(marks), bool(unmarked) and all(map(str.isdigit, unmarked))

    def _is_comment(self, record: Record) -> bool:
        if self.rules.options.comments or not self.layout.fits(record):
            return True
        if all(map(role_of, record.fields)):  # a header, commented out
            return True
        label_marks, has_numeric_ids = self._label_style
        is_arc, is_tagged = self.layout.is_arc(record), TAG.match(record.text)
        if self.layout.delimiter == BLANKS:
            # When split at blanks, ordinary prose often has as many fields as an arc.
            is_prose = has_numeric_ids and not all(map(str.isdigit, self._later_labels(record)))
            if is_prose or not (is_arc and is_tagged):
                return True
        if not is_tagged:
            if is_arc:
                self.arc_like_comments.append(record.line)
            return True
        if record.text.startswith(label_marks):
            return False
        raise ReadError(
            f"{quoted(record.text)} may be a comment, or an arc whose label starts with "
            f"{record.text[0]}",
            "pass --comments to skip such lines or --no-comments to read them",
            record.line,
        )

    def _has_extra_weight(self, record: Record) -> bool:
        """Return whether the row seems to add a weight to a headerless list of two columns."""
        is_bare_list = self.layout.header is None and self.layout.width == 2 == record.filled - 1
        is_spaced = self.layout.delimiter in (BLANKS, "\t")
        return is_bare_list and is_spaced and all(map(is_number, record.fields[:3]))

    def _lacks_only_weight(self, record: Record) -> bool:
        return self.rules.optional_weights and 2 <= record.filled < self.layout.width

    def _lacks_only_targets(self, record: Record) -> bool:
        """Return whether a short row just names fewer targets than there are columns for."""
        layout, length = self.layout, len(record.fields)
        if "target" not in layout.several or not 0 < length < layout.width:
            return False
        return all(layout.used.get(at) == "target" for at in range(length, layout.width))

    def without_comments(self, records: Iterable[Record]) -> list[Record]:
        """Return the records that are neither comments nor titles."""
        return [
            record
            for record in records
            if record.line not in self.layout.title_lines
            and not (record.marked and self._is_comment(record))
        ]

    def _problem(self, record: Record) -> Problem:
        """Say why a row does not fit the layout."""
        if not record.fields:
            cause = f"text follows a closing quote in {quoted(record.text)}"
            return Problem(record.line, cause, 'quote the whole field, with "" inside')
        cause = f"{counted(record.filled, 'field')} where {self.layout.width} are expected"
        cause += f" in {quoted(record.text)}"
        if self._has_extra_weight(record):
            remedy = "if only some rows have a weight, pass --columns source,target,weight"
            return Problem(record.line, cause, remedy, may_skip=False)
        separator = DELIMITER_NAMES.get(self.layout.delimiter or "", "as given")
        return Problem(record.line, cause, f"correct the row, check --delimiter (now {separator})")

    def piece(self, records: Iterable[Record]) -> Piece:
        """Return the records as columns, with a problem for each that is too short or too long."""
        rows, problems, layout = [], [], self.layout
        for record in records:
            if layout.fits(record):
                rows.append((record.line, record.fields))
            elif self._lacks_only_weight(record) or self._lacks_only_targets(record):
                rows.append((record.line, record.fields + [""] * layout.width))
            else:
                problems.append(self._problem(record))
        return Piece.of_rows(rows, layout, problems)

    def notes(self) -> Notes:
        """Return the warning about comments that look like arcs, once every row has been seen."""
        notes = Notes()
        if self.arc_like_comments:
            notes.add(
                "comments-like-arcs",
                f"skipped {{}} shaped like an arc, the first on line {self.arc_like_comments[0]}",
                "pass --no-comments to read them as arcs, or --comments to confirm",
                Count(len(self.arc_like_comments), "comment"),
            )
        return notes
