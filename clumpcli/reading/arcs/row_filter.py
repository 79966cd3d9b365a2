"""Telling arcs from comments and from rows of the wrong shape."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property

from clumpcli.notes import Count
from clumpcli.reading.arcs.rows import Problem, RowBatch, convert_fields
from clumpcli.reading.cells.weights import is_number, unit_weight_note
from clumpcli.reading.columns.delimiter import NAME_OF
from clumpcli.reading.columns.layout import Layout
from clumpcli.reading.columns.roles import role_of
from clumpcli.reading.context import Context
from clumpcli.reading.text.fields import BLANKS, Record
from clumpcli.wording import counted, quoted

# A mark with a word attached may start a label; one that stands alone starts a comment.
TAG = re.compile(r"[#%][^\s#%]")


class RowFilter:
    def __init__(self, layout: Layout, sample: Sequence[Record], context: Context) -> None:
        self.layout, self.context = layout, context
        self.labels = [at for at, role in layout.used.items() if role not in ("weight", "time")]
        self.sample = sample
        self.doubtful: list[int] = []
        self.unweighted = 0

    def _later_labels(self, record: Record) -> list[str]:
        """Those after the first field, which no comment mark can affect."""
        return [record.fields[index].strip() for index in self.labels if index]

    @cached_property
    def _habits(self) -> tuple[tuple[str, ...], bool]:
        """The marks that start labels in this file, and whether its labels are all numbers."""
        layout = self.layout
        arcs = [row for row in self.sample if row.line >= layout.first_line and layout.is_arc(row)]
        marks = {label[0] for row in arcs for label in self._later_labels(row) if TAG.match(label)}
        sure = [label for row in arcs if not row.marked for label in self._later_labels(row)]
        return tuple(marks), bool(sure) and all(map(str.isdigit, sure))

    def _is_comment(self, record: Record) -> bool:
        if self.context.options.comments or not self.layout.fits(record):
            return True
        if all(map(role_of, record.fields)):  # a header, commented out
            return True
        label_marks, has_numeric_ids = self._habits
        is_arc, is_tagged = self.layout.is_arc(record), TAG.match(record.text)
        if self.context.found.delimiter == BLANKS:
            # Between blanks, ordinary prose often has the width of an arc.
            is_prose = has_numeric_ids and not all(map(str.isdigit, self._later_labels(record)))
            if is_prose or not (is_arc and is_tagged):
                return True
        if not is_tagged:
            self.doubtful += [record.line] * is_arc
            return True
        if record.text.startswith(label_marks):
            return False
        raise self.context.error(
            f"{quoted(record.text)} may be a comment, or an arc whose label starts with "
            f"{record.text[0]}; pass --comments to skip such lines or --no-comments to read them",
            record.line,
        )

    def _is_late_weight(self, record: Record) -> bool:
        is_bare_list = self.layout.header is None and self.layout.width == 2 == record.filled - 1
        is_spaced = self.context.found.delimiter in (BLANKS, "\t")
        return is_bare_list and is_spaced and all(map(is_number, record.fields[:3]))

    def batch(self, records: Iterable[Record]) -> list[RowBatch]:
        rows, problems, layout = [], [], self.layout
        for record in records:
            if record.marked and self._is_comment(record):
                continue
            if self.context.row_format.optional_weights and 2 <= record.filled < layout.width:
                self.unweighted += record.filled == 2
                fields = [*record.fields[: record.filled], "1", ""]
                rows.append((record.line, fields if record.filled == 2 else [*fields[:3], ""]))
            elif layout.fits(record):
                rows.append((record.line, record.fields))
            elif record.fields:
                cause = f"{counted(record.filled, 'field')} where {layout.width} are expected"
                cause += f" in {quoted(record.text)}"
                separator = NAME_OF.get(self.context.found.delimiter or "", "as given")
                remedy = f"correct the row, check --delimiter (now {separator})"
                if is_late_weight := self._is_late_weight(record):
                    remedy = "if only some rows have a weight, pass --columns source,target,weight"
                problems.append(Problem(record.line, cause, remedy, may_skip=not is_late_weight))
            else:
                cause = f"text follows a closing quote in {quoted(record.text)}"
                problems.append(
                    Problem(record.line, cause, 'quote the whole field, with "" inside')
                )
        return convert_fields(rows, layout, self.context, problems)

    def finish(self) -> None:
        if self.unweighted:
            self.context.notes.append(unit_weight_note(self.unweighted))
        if self.doubtful:
            self.context.notes.warn(
                "comments-like-arcs",
                f"skipped {{}} shaped like an arc, the first on line {self.doubtful[0]}",
                "pass --no-comments to read them as arcs, or --comments to confirm",
                Count(len(self.doubtful), "comment"),
            )
