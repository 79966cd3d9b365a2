"""Telling arcs from comments and from rows of the wrong shape."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property

from clumpcli.errors import Caution, counted, quoted
from clumpcli.reading.arcs.rows import Problem, RowBatch, convert_fields
from clumpcli.reading.columns.delimiter import NAME_OF
from clumpcli.reading.columns.layout import Layout
from clumpcli.reading.columns.roles import role_of
from clumpcli.reading.context import Context
from clumpcli.reading.text.fields import BLANKS, Record

# A mark with a word attached may start a label; one that stands alone starts a comment.
TAG = re.compile(r"[#%][^\s#%]")


class Sieve:
    def __init__(self, layout: Layout, sample: Sequence[Record], context: Context) -> None:
        self.layout, self.context = layout, context
        self.labels = [index for role, index in layout.roles.items() if role != "weight"]
        self.sample = sample
        self.doubtful: list[int] = []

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
            record.line,
            f"{quoted(record.text)} may be a comment, or an arc whose label starts with "
            f"{record.text[0]}; pass --comments to skip such lines or --no-comments to read them",
        )

    def batch(self, records: Iterable[Record]) -> RowBatch:
        rows, problems, layout = [], [], self.layout
        for record in records:
            if record.marked and self._is_comment(record):
                continue
            if layout.fits(record):
                rows.append((record.line, record.fields))
            elif record.fields:
                cause = f"{counted(record.filled, 'field')} where {layout.width} are expected"
                cause += f" in {quoted(record.text)}"
                separator = NAME_OF.get(self.context.found.delimiter or "", "as given")
                remedy = f"correct the row, check --delimiter (now {separator})"
                problems.append(Problem(record.line, cause, remedy))
            else:
                cause = f"text follows a closing quote in {quoted(record.text)}"
                problems.append(
                    Problem(record.line, cause, 'quote the whole field, with "" inside')
                )
        return convert_fields(rows, layout.roles, self.context.options.decimal, problems)

    def finish(self) -> None:
        if self.doubtful:
            self.context.notes.append(
                Caution(
                    f"skipped {counted(len(self.doubtful), 'comment')} shaped like an arc, the "
                    f"first on line {self.doubtful[0]}; pass --no-comments to read them as arcs, "
                    "or --comments to confirm"
                )
            )
